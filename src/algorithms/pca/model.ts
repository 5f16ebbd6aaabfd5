// A fitted model, and the scores that it gives to rows.

import { RankwiseError } from '../../errors.ts';
import { type Matrix, matrixOf, zeros } from '../../linalg/dense/matrix.ts';
import { multiply } from '../../linalg/dense/products.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import {
  allocateTable,
  type LineTable,
  linesOf,
  packTable,
  tableAsMatrix,
} from '../../linalg/sparse/sparse-products.ts';
import type { PcaCluster, Responsibilities } from './mixture/responsibilities.ts';
import { responsibilities } from './mixture/responsibilities.ts';
import { CentredRows, multiplyTile, TILE_ROWS, type Tile } from './rows/centred-rows.ts';
import { RowPosterior } from './rows/row-posterior.ts';
import type { RowSource } from './rows/row-source.ts';
import type { RowSteps } from './rows/row-steps.ts';
import { afterSteps } from './rows/row-steps.ts';

/** All that is needed to score rows. It is plain data. */
export interface PcaModel {
  columns: number;
  /** The orthonormal components, one after another: `components[i * columns + j]` is column j's loading in the i-th. */
  components: Float64Array;
  /** The variance of each component's scores, over N − 1, in descending order. */
  explainedVariance: Float64Array;
  /** The mean variance in the directions that the components leave out: probabilistic PCA's estimate of the noise. */
  noiseVariance: number;
  mean: Float64Array;
  /** What each centred column is divided by, if the columns were standardised. */
  scale?: Float64Array;
  /** Whether scores are divided by their standard deviations. */
  whiten: boolean;
  /** Whether a missing cell is inferred from the rest of its row. If not, it is taken to be its column's mean. */
  infersMissing: boolean;
  /** What is done to each row first. The other fields describe the rows after that. */
  steps?: RowSteps;
  /** For a mixture, its clusters in descending order of weight. The other fields are those of all rows together. */
  clusters?: PcaCluster[];
}

/** A tile's scores, a row for each of its rows. They are valid until the next are asked for. */
export interface ScoredTile {
  tile: Tile;
  scores: Matrix;
}

/** The rows after the model's steps, centred and scaled as its own were. */
export function modelRows(space: Workspace, model: PcaModel, source: RowSource): CentredRows {
  const { columns, mean } = model;
  if (source.columns !== columns) {
    throw new RankwiseError('input', `the data has ${source.columns} columns, but the model was fitted to ${columns}`);
  }
  const none = new Float64Array(columns);
  const centre = source.isDense ? { shift: mean, remainder: none } : { shift: none, remainder: mean };
  return new CentredRows(space, afterSteps(source, model.steps), centre, model.scale);
}

/** One pass over the local rows. */
export function* scoreTiles(model: PcaModel, source: RowSource): Generator<ScoredTile> {
  const { columns, explainedVariance } = model;
  const count = explainedVariance.length;
  const space = new Workspace();
  try {
    const rows = modelRows(space, model, source);
    const [v, t, origin] = [columns, TILE_ROWS, 1].map((lines) => allocateTable(space, lines, count, 'double'));
    packTable(v, matrixOf(space.copy(model.components), count, columns));
    multiply(tableAsMatrix(origin), matrixOf(rows.offset, 1, columns), tableAsMatrix(v), { alpha: -1 });
    const addInferred = model.infersMissing ? inference(space, model, v) : undefined;
    const whitening = explainedVariance.map((variance) => (variance > 0 ? 1 / Math.sqrt(variance) : 0));

    for (const tile of rows.shortTiles()) {
      multiplyTile(t, tile, v, origin);
      const scores = tableAsMatrix(linesOf(t, 0, tile.rows), count);
      for (let row = 0; row < tile.rows && (addInferred || model.whiten); row++) {
        const line = scores.data.subarray(row * t.width, row * t.width + count);
        addInferred?.(line, tile, row);
        if (model.whiten) for (let i = 0; i < count; i++) line[i] *= whitening[i];
      }
      yield { tile, scores };
    }
  } finally {
    space.release();
  }
}

/** A function that adds to a row's scores those of its missing cells, each at its expected value. */
function inference(
  space: Workspace,
  model: PcaModel,
  v: LineTable,
): (scores: Float64Array, tile: Tile, row: number) => void {
  const { columns, explainedVariance } = model;
  const count = explainedVariance.length;
  // With a component for every column, the last variance is the noise.
  const noise = Math.max(
    count < columns ? model.noiseVariance : explainedVariance[count - 1],
    1e-12 * explainedVariance[0],
  );
  const lengths = explainedVariance.map((variance) => Math.sqrt(Math.max(0, variance - noise)));
  const c = zeros(space, columns, count);
  for (let j = 0; j < columns; j++) for (let i = 0; i < count; i++) c.set(j, i, v.data[j * v.width + i] * lengths[i]);
  const posterior = new RowPosterior(c, noise);
  return (scores, tile, row) => {
    posterior.visit(tile, row);
    if (posterior.missing.length === 0) return;
    posterior.infer(scores.map((score, i) => score * lengths[i]));
    for (const j of posterior.missing) {
      const expected = posterior.mean.reduce((sum, x, i) => sum + x * c.get(j, i), 0);
      for (let i = 0; i < count; i++) scores[i] += expected * v.data[j * v.width + i];
    }
  };
}

/** One pass over the local rows, for the model of a mixture. */
export function* assignTiles(model: PcaModel, clusters: PcaCluster[], source: RowSource): Generator<Responsibilities> {
  const space = new Workspace();
  try {
    const centred = clusters.map((cluster) => ({
      ...cluster,
      mean: cluster.mean.map((mean, j) => (mean - model.mean[j]) / (model.scale?.[j] ?? 1)),
    }));
    yield* responsibilities(modelRows(space, model, source), centred);
  } finally {
    space.release();
  }
}
