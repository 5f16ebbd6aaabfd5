// A loss over many rows at once, which is how the solvers use it.
import type { Loss } from './loss.ts';

/** On the heap, over a rank's rows. Where a row has several scores, those of each class follow each other. */
export interface RowVectors {
  y: Float64Array;
  /** A row of weight 0 plays no part. */
  weights: Float64Array;
  scores: Float64Array;
  /** The weight times the loss's first and second derivatives in the score. */
  slopes: Float64Array;
  curvatures: Float64Array;
}

/** The positions in a vector of sums over the rows. */
export const SUM = {
  loss: 0,
  /** Σ slope²/curvature, Pearson's statistic. It is infinite unless it bounds the conjugate; see certificate.ts. */
  pearson: 1,
  absoluteSlopes: 2,
  squaredSlopes: 3,
  curvature: 4,
  /** For a loss that is smoothed: how far the smoothed loss is above the loss. */
  smoothing: 5,
  /** Likewise: Σ loss(score) + loss*(slope) − slope·score, which is 0 where the slopes are the loss's own. */
  fenchelGap: 6,
} as const;
export const SUMS = 7;

export interface RowLoss {
  /** The number of scores that a row has. */
  outputs: number;
  /** Writes the slopes and curvatures of `count` rows from `first` on, and adds to `sums`, which is on the heap. */
  evaluate(rows: RowVectors, first: number, count: number, sums: Float64Array): void;
  /** Multiplies those rows of `changes`, a vector like the scores, by the loss's Hessian in the scores. */
  multiplyHessian(rows: RowVectors, first: number, count: number, changes: Float64Array): void;
  /** With several outputs: minus the Hessian's entry for two of them, for every row. */
  crossCurvatures?(rows: RowVectors, a: number, b: number, out: Float64Array): void;
}

/** The multinomial loss has one score for each class, and so is not a `Loss`. */
export interface MultinomialLoss extends Pick<Loss, 'name' | 'target'> {
  overClasses(classes: number): RowLoss;
}

export type AnyLoss = Loss | MultinomialLoss;

export function isScalar(loss: AnyLoss): loss is Loss {
  return 'value' in loss;
}

export function hasKinks(loss: AnyLoss): boolean {
  return isScalar(loss) && loss.curvature === undefined;
}

export function hasProbabilities(loss: AnyLoss): boolean {
  return !isScalar(loss) || loss.probability !== undefined;
}
