import { multiplyBlocks, type SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import type { Loss } from '../losses/loss.ts';

/** One rank's part of Σ weight·loss(y, x·w + b). */
export interface Problem {
  matrix: SparseBlocks;
  y: Float64Array;
  /** A row of weight 0 plays no part. */
  weights: Float64Array;
  loss: Loss;
  /** Whether the penalty is on the weights of the columns divided by their deviations. */
  standardize: boolean;
}

/** l1·‖w‖₁ + (l2/2)·‖w‖². */
export interface Penalty {
  l1: number;
  l2: number;
}

/** The score of a row is the intercept plus its cells at `columns` times `weights`. */
export interface LinearModel {
  intercept: number;
  /** The columns whose weight is not zero, ascending from 0. */
  columns: Int32Array;
  weights: Float64Array;
}

export function interceptOnly(intercept: number): LinearModel {
  return { intercept, columns: new Int32Array(0), weights: new Float64Array(0) };
}

/** x·w + b for each local row. */
export function scoresOf(matrix: SparseBlocks, { intercept, columns, weights }: LinearModel): Float64Array {
  if (columns.length === 0) return new Float64Array(matrix.rows).fill(intercept);
  return multiplyBlocks(matrix, columns, weights, intercept);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
