import type { AnyLoss } from '../losses/row-loss.ts';

/** A rank's part of Σ weight·loss(y, offset + x·w + b): for one class or all, and for all rows or all but a fold. */
export interface Problem {
  loss: AnyLoss;
  /** The scores that a row has: 1, or for the multinomial loss one for each class. */
  outputs: number;
  y: Float64Array;
  /** A row of weight 0 plays no part. */
  weights: Float64Array;
  offsets?: Float64Array;
  /** What was taken from every y, and so belongs in the intercept. */
  origin: number;
  /** Problems that differ only in their fold have the same number. */
  part: number;
  /** The weights of the fold that is left out, and 0 for all other rows. */
  heldOut?: Float64Array;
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

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
