// Where EM starts. A mixture's likelihood has many local maxima, so several starts are run on a small problem: a sample
// of the rows, as their scores on the leading principal components. The ranks divide the starts among them, and the
// likeliest result is mapped back to all the columns.

import { dot } from '../../../linalg/columns/columns.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { matrixOf, rowOf, zeros } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import { sumOf, withScratch } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed, uniformAt } from '../../../linalg/random.ts';
import { allocateTable, packTable } from '../../../linalg/sparse/sparse-products.ts';
import { placeReaching, rowsOf, withSpace } from '../basis/steps.ts';
import { CentredRows, multiplyTile, TILE_ROWS } from '../rows/centred-rows.ts';
import { sampleRows } from '../rows/row-source.ts';
import type { Answer, Problem } from '../solvers/problem.ts';
import { clusterOf, localSums, maximise, sumsIn } from './em-step.ts';
import type { PcaCluster } from './responsibilities.ts';

const STARTS = 16;
const MAX_STEPS = 60;
/** The sample has this many rows for each component and mean of each cluster, within these bounds. */
const ROWS_PER_VECTOR = 60;
const [MIN_SAMPLE, MAX_SAMPLE] = [2000, 20000];

interface Trial {
  clusters: PcaCluster[];
  logLikelihood: number;
}

/** Collective: the same rows of scores on every rank. */
async function sampleScores(space: Workspace, problem: Problem, axes: Matrix, count: number): Promise<Matrix> {
  const { partition, rows, moments, controls } = problem;
  const [size] = axes.shape;
  const sample = new CentredRows(
    space,
    await sampleRows(partition.comm, space, rows.source, count, controls.seed),
    moments,
    rows.scale,
  );
  const [v, t, origin] = [rows.columns, TILE_ROWS, 1].map((lines) => allocateTable(space, lines, size, 'double'));
  packTable(v, axes);
  for (let i = 0; i < size; i++) origin.data[i] = -dot(rows.offset, rowOf(axes, i));
  const own: Float64Array[] = [];
  for (const tile of sample.shortTiles()) {
    multiplyTile(t, tile, v, origin);
    for (let row = 0; row < tile.rows; row++)
      own.push(t.data.slice(row * t.width, row * t.width + size) as Float64Array);
  }
  const all = (await partition.comm.allgather(own.flatMap((row) => [...row]))).flat();
  return matrixOf(space.copy(Float64Array.from(all)), all.length / size, size);
}

/** Means by k-means++ (Arthur and Vassilvitskii, 2007). Odd starts also get long components, for clusters that cross. */
function randomStart(
  space: Workspace,
  { components }: Problem,
  scores: Matrix,
  count: number,
  seed: number,
  isLong: boolean,
): PcaCluster[] {
  const [rows, size] = scores.shape;
  const variance = dot(scores.data, scores.data) / scores.size;
  const nearest = new Float64Array(rows).fill(Number.MAX_VALUE / 2 / rows);
  let draws = 0;
  return Array.from({ length: count }, () => {
    const chosen = placeReaching(nearest, uniformAt(seed, draws++) * sumOf(nearest));
    const mean = rowOf(scores, Math.max(0, chosen)).slice();
    for (let row = 0; row < rows; row++) {
      nearest[row] = Math.min(
        nearest[row],
        rowOf(scores, row).reduce((sum, x, j) => sum + (x - mean[j]) ** 2, 0),
      );
    }
    const w = zeros(space, components, size);
    for (let i = 0; i < components; i++) {
      const other = rowOf(scores, Math.floor(rows * uniformAt(seed, draws++)));
      rowOf(w, i).set(other.map((x, j) => (x - mean[j]) * (isLong ? 1 : 0.01)));
    }
    return clusterOf(space, w, { weight: 1 / count, mean, noiseVariance: variance / 4 });
  });
}

function improve(rows: CentredRows, start: PcaCluster[], minNoise: number): Trial {
  const { localRows } = rows.source;
  let trial = { clusters: start, logLikelihood: Number.NEGATIVE_INFINITY };
  for (let step = 0, gain = 1; step < MAX_STEPS && gain > 1e-4; step++) {
    trial = withScratch((space) => {
      const sums = sumsIn(localSums(space, rows, trial.clusters), rows.columns, trial.clusters);
      gain = Math.abs(sums.logLikelihood - trial.logLikelihood) / localRows;
      return { clusters: maximise(space, trial.clusters, sums, minNoise).clusters, logLikelihood: sums.logLikelihood };
    });
  }
  return trial;
}

/** Whether a cluster has too few rows, or rows too much alike, for its likelihood to have a maximum. */
export function isDegenerate(
  { weight, explainedVariance, noiseVariance }: PcaCluster,
  rows: number,
  minNoise: number,
): boolean {
  return noiseVariance <= minNoise || weight * rows < explainedVariance.length + 1.5;
}

/** Collective. `pca` has the leading eigenpairs of all the rows. */
export function startingClusters(
  problem: Problem,
  count: number,
  pca: Answer,
  minNoise: number,
): Promise<PcaCluster[]> {
  const { partition, moments, squares, components, controls } = problem;
  const { comm, columns } = partition;
  return withSpace(async (space) => {
    const size = Math.max(components + 1, pca.rank ?? pca.values.length);
    const axes = matrixOf(space.copy(await partition.gather(rowsOf(pca.vectors, 0, size))), size, columns);
    const sampled = Math.min(MAX_SAMPLE, Math.max(MIN_SAMPLE, ROWS_PER_VECTOR * count * (components + 1)));
    const scores = await sampleScores(space, problem, axes, sampled);
    const [rows] = scores.shape;
    const none = new Float64Array(size);
    const source = {
      columns: size,
      localRows: rows,
      isDense: true,
      blocks: () => [{ rows, columns: size, values: scores.data }],
    };
    const small = new CentredRows(space, source, { shift: none, remainder: none });

    const own: Trial[] = [];
    for (let start = comm.rank; start < STARTS; start += comm.size) {
      const seed = deriveSeed(controls.seed, start);
      own.push(improve(small, randomStart(space, problem, scores, count, seed, start % 2 === 1), minNoise));
    }
    const byRank = await comm.allgather(own);
    const trials = Array.from(
      { length: STARTS },
      (_, start) => byRank[start % comm.size][Math.floor(start / comm.size)],
    );
    const sound = trials.filter((trial) => !trial.clusters.some((cluster) => isDegenerate(cluster, rows, minNoise)));
    // Rounding must not choose between starts that reach one maximum.
    const best = (sound.length > 0 ? sound : trials).reduce((a, b) =>
      b.logLikelihood > a.logLikelihood + 1e-6 * rows ? b : a,
    );

    const unseen = Math.max(0, sumOf(squares) - sumOf(pca.values.subarray(0, size))) / moments.rows;
    const inAllColumns = (vectors: Float64Array): Float64Array => {
      const whole = zeros(space, vectors.length / size, columns);
      multiply(whole, matrixOf(space.copy(vectors), whole.shape[0], size), axes);
      return whole.data.slice();
    };
    return best.clusters.map(({ weight, mean, components: vectors, explainedVariance, noiseVariance }) => ({
      weight,
      mean: inAllColumns(mean),
      components: inAllColumns(vectors),
      explainedVariance,
      noiseVariance: Math.max(minNoise, (noiseVariance * (size - components) + unseen) / (columns - components)),
    }));
  });
}
