// How well a model describes some rows.

import type { Communicator } from '../../communicator.ts';
import { rowOf } from '../../linalg/dense/matrix.ts';
import { sumOf } from '../../linalg/dense/vectors.ts';
import { deriveSeed, uniformAt } from '../../linalg/random.ts';
import { withSpace } from './basis/steps.ts';
import { type PcaModel, scoreTiles } from './model.ts';
import { visitRawRow } from './rows/centred-rows.ts';
import { measureColumns } from './rows/moments.ts';
import { type RowSource, selectRows } from './rows/row-source.ts';

/** The reconstruction error's sample is as many rows as this many operations pay for, within these bounds. */
const RECONSTRUCTION_WORK = 5e7;
const [MIN_SAMPLED, MAX_SAMPLED] = [20, 2000];
/** Keeps these samples unrelated to the solvers' random numbers. */
const SAMPLING_PURPOSE = -1;

/** About `count` of the rows, the same on any number of ranks. */
async function sampleRows(
  comm: Communicator,
  source: RowSource,
  count: number,
  seed: number,
): Promise<RowSource & { release(): void }> {
  const share = count / (await comm.allreduce(source.localRows, 'sum'));
  const stream = deriveSeed(seed, SAMPLING_PURPOSE);
  return selectRows(comm, source, (row) => uniformAt(stream, row) < share);
}

/** The paper's measure ‖Y − Ŷ‖₁ / ‖Y‖₁ on a sample of the rows, with each dense row of Ŷ made and dropped in turn. */
export async function reconstructionError(
  comm: Communicator,
  model: PcaModel,
  source: RowSource,
  seed: number,
): Promise<number | null> {
  const { columns, components, mean, scale } = model;
  const count = Math.min(MAX_SAMPLED, Math.max(MIN_SAMPLED, RECONSTRUCTION_WORK / components.length));
  const sample = await sampleRows(comm, source, count, seed);
  const norms = new Float64Array(2);
  try {
    const errors = new Float64Array(columns);
    for (const { tile, scores } of scoreTiles({ ...model, whiten: false }, sample)) {
      for (let row = 0; row < tile.rows; row++) {
        for (let j = 0; j < columns; j++) errors[j] = mean[j] / (scale?.[j] ?? 1);
        for (const [i, score] of rowOf(scores, row).entries()) {
          for (let j = 0; j < columns; j++) errors[j] += score * components[i * columns + j];
        }
        visitRawRow(tile, row, (j, value) => {
          const scaled = value / (scale?.[j] ?? 1);
          errors[j] = Number.isNaN(value) ? 0 : errors[j] - scaled;
          norms[1] += Math.abs(scaled) || 0;
        });
        for (let j = 0; j < columns; j++) norms[0] += Math.abs(errors[j]);
      }
    }
  } finally {
    sample.release();
  }
  const [error, size] = await comm.allreduce(norms, 'sum');
  return size > 0 ? error / size : null;
}

/** On rank 0, the scores of about `count` rows. */
export async function sampledScores(
  comm: Communicator,
  model: PcaModel,
  source: RowSource,
  count: number,
  seed: number,
): Promise<number[][]> {
  const sample = await sampleRows(comm, source, count, seed);
  const lines: number[][] = [];
  try {
    for (const { tile, scores } of scoreTiles(model, sample)) {
      for (let row = 0; row < tile.rows; row++) lines.push(Array.from(rowOf(scores, row)));
    }
  } finally {
    sample.release();
  }
  return (await comm.gather(lines, 0))?.flat() ?? [];
}

export interface HeldOutFit {
  rows: number;
  /** Each component's share of the rows' squared distances from the model's mean. */
  explainedVarianceRatio: Float64Array;
  /** The share of all components together. */
  r2: number;
}

/** Missing cells count as being at the model's mean. */
export async function assessHeldOut(comm: Communicator, model: PcaModel, source: RowSource): Promise<HeldOutFit> {
  const captured = new Float64Array(model.explainedVariance.length);
  for (const { tile, scores } of scoreTiles({ ...model, whiten: false, infersMissing: false }, source)) {
    for (let row = 0; row < tile.rows; row++)
      for (let i = 0; i < captured.length; i++) captured[i] += scores.get(row, i) ** 2;
  }
  await comm.allreduceInto(captured, 'sum');
  const { rows, total } = await withSpace(async (space) => {
    const { rows, squares, shift, remainder, missing } = await measureColumns(comm, space, source);
    const aboutModelMean = squares.map((sum, j) => {
      const drift = shift[j] - model.mean[j] + remainder[j];
      return (sum + (rows - missing[j]) * drift ** 2) / (model.scale?.[j] ?? 1) ** 2;
    });
    return { rows, total: sumOf(aboutModelMean) };
  });
  const explainedVarianceRatio = captured.map((sum) => sum / total);
  return { rows, explainedVarianceRatio, r2: sumOf(explainedVarianceRatio) };
}
