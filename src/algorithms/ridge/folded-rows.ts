import type { SquaredErrors } from '../linear/errors-of-fit.ts';
import type { Penalty } from './penalised-solve.ts';

/** A fit to some training rows, one entry for each term. */
export interface Solution {
  /** The prediction where every term is at its `means`. */
  targetMean: number;
  means: Float64Array;
  /** In the columns' own units. */
  weights: Float64Array;
  /** 0 for a term that is constant in those rows. */
  deviations: Float64Array;
}

/** All that ridge needs of the rows of all ranks, fold by fold. Nothing here communicates. */
export interface FoldedRows {
  /** The number of rows in each fold. */
  sizes: number[];
  /** For each α, the fit to every fold but `heldOut`. */
  train(penalty: Penalty, heldOut?: number): Solution[];
  /** On one fold, or on all. */
  errors(solution: Solution, fold?: number): SquaredErrors;
}
