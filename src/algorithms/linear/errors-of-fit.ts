// How far predictions of a number fall from the target.
import type { Communicator } from '../../communicator.ts';
import type { Design, DesignBlock } from '../../features/design.ts';
import { collectRows } from './linear-predictor.ts';
import { sampleRows } from './row-sample.ts';
import { mergeSpreads, NO_SPREAD, spreadOf } from './spread.ts';

export interface RegressionScores {
  rows: number;
  /** 1 − Σ(y − ŷ)² / Σ(y − ȳ)², with ȳ the mean of these same rows. Null if the target is constant in them. */
  r2: number | null;
  /** The root of the mean squared error. Null if there are no rows. */
  rmse: number | null;
}

export interface SquaredErrors {
  rows: number;
  /** Σ(y − ŷ)² */
  residual: number;
  /** Σ(y − ȳ)² */
  total: number;
}

/** Some rows' targets, beside what a model gives for them. */
export interface FittedSample {
  observed: number[];
  fitted: number[];
}

export type BlockPredictor = (block: DesignBlock) => Float64Array;

const POINTS_TO_DRAW = 2000;

export function targetOf(block: DesignBlock): Float64Array {
  if (!block.target) throw new Error('these rows have no target');
  return block.target;
}

export function scoresOf({ rows, residual, total }: SquaredErrors): RegressionScores {
  return { rows, r2: total > 0 ? 1 - residual / total : null, rmse: rows > 0 ? Math.sqrt(residual / rows) : null };
}

/** Scores the rows of all ranks in one pass. Each row counts once, whatever its weight. */
export async function scoreRegression(
  comm: Communicator,
  design: Design,
  predict: BlockPredictor,
): Promise<RegressionScores> {
  const local = { spread: NO_SPREAD, residual: 0 };
  for (const block of design.blocks()) {
    const target = targetOf(block);
    const fitted = predict(block);
    for (let i = 0; i < block.rows; i++) local.residual += (target[i] - fitted[i]) ** 2;
    local.spread = mergeSpreads(local.spread, spreadOf(target));
  }
  const { spread, residual } = await comm.allreduce(local, (a, b) => ({
    spread: mergeSpreads(a.spread, b.spread),
    residual: a.residual + b.residual,
  }));
  return scoresOf({ rows: spread.weight, residual, total: spread.squares });
}

/** Enough rows for a plot of residuals. */
export async function sampleFitted(
  comm: Communicator,
  design: Design,
  predict: BlockPredictor,
  seed: number,
): Promise<FittedSample> {
  const sample = await sampleRows(comm, design, { rows: POINTS_TO_DRAW, seed, runLength: 1 });
  const local = { observed: [...collectRows(sample, targetOf)], fitted: [...collectRows(sample, predict)] };
  sample.release();
  const parts = await comm.allgather(local);
  return { observed: parts.flatMap((part) => part.observed), fitted: parts.flatMap((part) => part.fitted) };
}
