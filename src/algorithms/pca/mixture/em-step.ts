// One step of EM for a mixture: a pass adds up each cluster's weighted sums, and the M step takes them to new clusters.
// The pass gives G = S·Uᵀ for each cluster's covariance matrix S, which is never formed. The M step first finds the
// likeliest variances within the span of U (Rayleigh–Ritz), and then takes Tipping and Bishop's step W ← S·W·M⁻¹ from
// there. Neither half can lower the likelihood.

import { jacobiSvd } from '../../../linalg/arrays/orthogonal.ts';
import { addMultiple, dot } from '../../../linalg/columns/columns.ts';
import { symmetricEigen } from '../../../linalg/dense/eigen.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { matrixOf, rowOf, transposed, zeros } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { allocateTable, unpackTable } from '../../../linalg/sparse/sparse-products.ts';
import { divideRows, rowsOf } from '../basis/steps.ts';
import { addTransposedTile, type CentredRows } from '../rows/centred-rows.ts';
import type { PcaCluster } from './responsibilities.ts';
import { responsibilities } from './responsibilities.ts';

/** A component's variance is kept this far above the noise, since EM never revives one that has sunk to it. */
const MIN_EXCESS = 1e-6;

/** Over all rows, weighted by their responsibilities r. */
export interface MixtureSums {
  /** For each cluster, q + 1 rows: Σ r·s·z for each score s, and then Σ r·z. */
  products: Matrix;
  /** For each cluster: Σ r and Σ r·‖z − μ‖². */
  totals: Float64Array;
  logLikelihood: number;
}

export interface MixtureStep {
  clusters: PcaCluster[];
  /** How far the old clusters are from a stationary point: the largest relative residual of their equations. */
  optimality: number;
}

/** One pass over the local rows. All the sums lie in `all`, so that one allreduce adds them up. */
export function localSums(space: Workspace, rows: CentredRows, clusters: PcaCluster[]): Float64Array {
  const count = clusters[0].explainedVariance.length;
  const width = clusters.length * (count + 1);
  const all = space.allocate(Float64Array, width * rows.columns + 2 * clusters.length + 1);
  const { products, totals } = sumsIn(all, rows.columns, clusters);
  const z = allocateTable(space, rows.columns, width, 'double');
  const lineSums = new Float64Array(width);
  for (const { tile, lines, distances, logLikelihood } of responsibilities(rows, clusters)) {
    const t = lines.data;
    for (let row = 0; row < tile.rows; row++) {
      for (let k = 0, place = 0, at = row * lines.width; k < clusters.length; k++, place++, at++) {
        const chance = t[at + count];
        for (let i = 0; i < count; i++, place++, at++) {
          t[at] *= chance;
          lineSums[place] += t[at];
        }
        lineSums[place] += chance;
        totals[2 * k] += chance;
        totals[2 * k + 1] += chance * distances[row * clusters.length + k];
      }
    }
    addTransposedTile(z, tile, lines);
    all[all.length - 1] += logLikelihood;
  }
  unpackTable(products, z);
  for (const [i, sum] of lineSums.entries()) addMultiple(rowOf(products, i), -sum, rows.offset);
  return all;
}

export function sumsIn(all: Float64Array, columns: number, clusters: PcaCluster[]): MixtureSums {
  const products = matrixOf(all, clusters.length * (clusters[0].explainedVariance.length + 1), columns);
  return { products, totals: all.subarray(products.size, -1), logLikelihood: all[all.length - 1] };
}

/** The cluster with the loadings W, in which each row is a component times its length. */
export function clusterOf(
  space: Workspace,
  w: Matrix,
  rest: Omit<PcaCluster, 'components' | 'explainedVariance'>,
): PcaCluster {
  const { ut, values } = jacobiSvd(space, w);
  return {
    ...rest,
    components: ut.data.slice(),
    explainedVariance: values.map((length) => length ** 2 + rest.noiseVariance),
  };
}

function maximiseOne(
  space: Workspace,
  old: PcaCluster,
  products: Matrix,
  [size, squares]: Float64Array,
  weight: number,
  minNoise: number,
): { cluster: PcaCluster; residual: number } {
  const [count, columns] = [old.explainedVariance.length, old.mean.length];
  divideRows(products, new Float64Array(count + 1).fill(size));
  const [g, mean] = [rowsOf(products, 0, count), rowOf(products, count)];
  const u = matrixOf(space.copy(old.components), count, columns);
  const move = space.copy(mean.map((part, j) => part - old.mean[j]));
  const moveScores = old.explainedVariance.map((_, i) => dot(move, rowOf(u, i)));
  for (const [i, score] of moveScores.entries()) addMultiple(rowOf(g, i), -score, mean);
  const trace = squares / size - dot(move, move);
  const noiseBeside = (explained: number, directions: number): number =>
    Math.max(minNoise, (trace - explained) / directions);

  const t = zeros(space, count, count);
  multiply(t, g, transposed(u));
  const ritz = symmetricEigen(space, t);
  const noise = noiseBeside(sumOf(ritz.values), columns - count);
  const w = zeros(space, count, columns);
  multiply(w, ritz.vectors, g);
  const variances = ritz.values.map((value) => Math.max(value, (1 + MIN_EXCESS) * noise));
  divideRows(
    w,
    variances.map((variance) => variance / Math.sqrt(variance - noise)),
  );
  const cluster = clusterOf(space, w, {
    weight,
    mean: mean.slice(),
    noiseVariance: noiseBeside(dot(w.data, w.data), columns),
  });

  const residuals = old.explainedVariance.map((variance, i) => {
    addMultiple(rowOf(g, i), -variance, rowOf(u, i));
    return old.noiseVariance > minNoise ? Math.sqrt(dot(rowOf(g, i), rowOf(g, i))) / variance : 0;
  });
  const ofMean = Math.sqrt(dot(move, move) / old.explainedVariance[0]);
  const others = [weight / old.weight, noise / old.noiseVariance].map((ratio) => Math.abs(ratio - 1));
  return { cluster, residual: Math.max(ofMean, ...others, ...residuals) };
}

/** The M step. It uses up the sums. A cluster that has lost all its rows stays as it is, with no weight. */
export function maximise(
  space: Workspace,
  clusters: PcaCluster[],
  { products, totals }: MixtureSums,
  minNoise: number,
): MixtureStep {
  const lines = products.shape[0] / clusters.length;
  const rows = clusters.reduce((sum, _, k) => sum + totals[2 * k], 0);
  const steps = clusters.map((old, k) => {
    const own = totals.subarray(2 * k);
    if (own[0] < 1e-9) return { cluster: { ...old, weight: 0 }, residual: 0 };
    return maximiseOne(space, old, rowsOf(products, k * lines, lines), own, own[0] / rows, minNoise);
  });
  return {
    clusters: steps.map(({ cluster }) => cluster),
    optimality: Math.min(1, Math.max(...steps.map(({ residual }) => residual))),
  };
}
