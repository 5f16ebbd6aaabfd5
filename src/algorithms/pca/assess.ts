// How well a model describes some rows.

import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { rowOf } from '../../linalg/dense/matrix.ts';
import { sumOf } from '../../linalg/dense/vectors.ts';
import { withSpace } from './basis/steps.ts';
import { assignTiles, type PcaModel, scoreTiles } from './model.ts';
import { visitRawRow } from './rows/centred-rows.ts';
import { measureColumns } from './rows/moments.ts';
import { type RowSource, sampleRows } from './rows/row-source.ts';
import { afterSteps } from './rows/row-steps.ts';

/** The reconstruction error's sample is as many rows as this many operations pay for, within these bounds. */
const RECONSTRUCTION_WORK = 5e7;
const [MIN_SAMPLED, MAX_SAMPLED] = [20, 2000];

/** The paper's measure ‖Y − Ŷ‖₁ / ‖Y‖₁ on a sample of the rows, with each dense row of Ŷ made and dropped in turn. */
export async function reconstructionError(
  comm: Communicator,
  model: PcaModel,
  source: RowSource,
  seed: number,
): Promise<number | null> {
  const { columns, components, mean, scale } = model;
  const count = Math.min(MAX_SAMPLED, Math.max(MIN_SAMPLED, RECONSTRUCTION_WORK / components.length));
  const norms = new Float64Array(2);
  await withSpace(async (space) => {
    const sample = await sampleRows(comm, space, source, count, seed);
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
  });
  const [error, size] = await comm.allreduce(norms, 'sum');
  return size > 0 ? error / size : null;
}

export interface ScoreSample {
  scores: number[][];
  /** In a mixture, each row's likeliest cluster, from 0. */
  clusters: number[];
}

/** On rank 0, the scores of about `count` rows. */
export function sampledScores(
  comm: Communicator,
  model: PcaModel,
  source: RowSource,
  count: number,
  seed: number,
): Promise<ScoreSample> {
  return withSpace(async (space) => {
    const sample = await sampleRows(comm, space, source, count, seed);
    const own: ScoreSample = { scores: [], clusters: [] };
    for (const { tile, scores } of scoreTiles(model, sample)) {
      for (let row = 0; row < tile.rows; row++) own.scores.push(Array.from(rowOf(scores, row)));
    }
    for (const { tile, likeliest } of model.clusters ? assignTiles(model, model.clusters, sample) : []) {
      own.clusters.push(...likeliest.subarray(0, tile.rows));
    }
    const all = (await comm.gather(own, 0)) ?? [];
    return { scores: all.flatMap(({ scores }) => scores), clusters: all.flatMap(({ clusters }) => clusters) };
  });
}

export interface HeldOutFit {
  rows: number;
  /** Each component's share of the rows' squared distances from the model's mean. */
  explainedVarianceRatio: Float64Array;
  /** The share of all components together. */
  r2: number;
  /** For a mixture: summed over the rows. */
  logLikelihood?: number;
}

/** Missing cells count as being at the model's mean. */
export async function assessHeldOut(comm: Communicator, model: PcaModel, source: RowSource): Promise<HeldOutFit> {
  const captured = new Float64Array(model.explainedVariance.length);
  let logLikelihood = 0;
  await onEveryRank(comm, () => {
    for (const { tile, scores } of scoreTiles({ ...model, whiten: false, infersMissing: false }, source)) {
      for (let row = 0; row < tile.rows; row++)
        for (let i = 0; i < captured.length; i++) captured[i] += scores.get(row, i) ** 2;
    }
    for (const part of model.clusters ? assignTiles(model, model.clusters, source) : [])
      logLikelihood += part.logLikelihood;
  });
  await comm.allreduceInto(captured, 'sum');
  const { rows, total } = await withSpace(async (space) => {
    const { rows, squares, shift, remainder, missing } = await measureColumns(
      comm,
      space,
      afterSteps(source, model.steps),
    );
    const aboutModelMean = squares.map((sum, j) => {
      const drift = shift[j] - model.mean[j] + remainder[j];
      return (sum + (rows - missing[j]) * drift ** 2) / (model.scale?.[j] ?? 1) ** 2;
    });
    return { rows, total: sumOf(aboutModelMean) };
  });
  const explainedVarianceRatio = captured.map((sum) => sum / total);
  return {
    rows,
    explainedVarianceRatio,
    r2: sumOf(explainedVarianceRatio),
    ...(model.clusters && { logLikelihood: await comm.allreduce(logLikelihood, 'sum') }),
  };
}
