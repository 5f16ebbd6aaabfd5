import type { Workspace } from '../../../linalg/memory/heap.ts';
import type { SquaredErrors } from '../../linear/errors-of-fit.ts';
import type { Penalty } from '../solvers/penalised-solve.ts';

/** A fit to some training rows, one entry for each term. */
export interface Solution {
  /** The prediction where every term is at its `means`. */
  targetMean: number;
  means: Float64Array;
  /** In the columns' own units. */
  weights: Float64Array;
  /** 0 for a term that is constant in those rows. */
  deviations: Float64Array;
  /** For a fit to all rows on principal components: those, as unit vectors over the standardised terms. */
  components?: Float64Array[];
}

/** All that ridge needs of the rows of all ranks, fold by fold. Nothing here communicates. */
export interface FoldedRows {
  /** The number of rows in each fold. */
  sizes: number[];
  /** Σ(y − ȳ)² over all rows, and 0 if the target is constant. */
  targetSquares: number;
  /** For each α, the fit to every fold but `heldOut`. */
  train(penalty: Penalty, heldOut?: number): Solution[];
  errors(solution: Solution, fold: number): SquaredErrors;
  /** Nearly (ZᵀZ + αI)⁻¹ for the standardised columns Z of all rows. It works in `space`. */
  approximateInverse(space: Workspace, alpha: number): (vector: Float64Array) => Float64Array;
}
