import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';

/**
 * This rank's rows of one factor, which may be none. The first mode's factor carries the components' weights; in
 * every other mode each whole column sums to 1, or has length 1 if the fit is signed.
 * All ranks are called together, so collectives on `comm` are allowed.
 */
export interface FactorSlice {
  comm: Communicator;
  /** A row for each of `rows` and a column for each component. No entry is negative, unless the fit is signed. */
  values: Matrix;
  /** Which rows of the whole factor these are. They are neither consecutive nor in order, and no rank has
   * the empty rows of a long mode that is mostly empty. */
  rows: Int32Array;
  /** The number of rows of the whole factor. */
  size: number;
  /** What each entry would be if the factor were even. */
  evenEntry: number;
  /** Σx for the Poisson loss and ½Σx² for the squared. A penalty in these units keeps its effect as the data grows. */
  lossScale: number;
}

/** A differentiable penalty on one mode's factor. */
export interface SmoothRegulariser {
  /** Counted from 0. */
  mode: number;
  /** Adds the penalty's gradient to `gradient`, and returns this rank's part of its value. */
  penalty(slice: FactorSlice, gradient: Matrix): number | Promise<number>;
}

/** A constraint or a penalty that is applied by its proximal step, once the fit has settled without it. */
export interface ProximalRegulariser {
  /** Counted from 0. */
  mode: number;
  /**
   * Replaces the values v, in place, by the z that minimises h(z) + Σ (z − v)²/(2·step), where each entry has a step
   * of its own. A projection needs no `steps`. Entries set to 0 stay 0, and columns that summed to 1 are rescaled to.
   */
  proximal(slice: FactorSlice, steps: Matrix): void | Promise<void>;
  /** This rank's part of h. A constraint has none. */
  value?(slice: FactorSlice): number | Promise<number>;
  /** Takes the step only once, on the best start, and then refits the entries that it left. By default it follows every update. */
  once?: boolean;
}

export type Regulariser = SmoothRegulariser | ProximalRegulariser;

export function requireStrength(name: string, strength: number): void {
  if (Number.isFinite(strength) && strength >= 0) return;
  throw new RankwiseError('usage', `the strength of the ${name} penalty is ${strength}; give a number, 0 or more`);
}
