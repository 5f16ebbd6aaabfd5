import { addMultiple } from '../../linalg/columns/columns.ts';
import { lazyKernel } from '../../linalg/memory/kernel.ts';

export type FamilyName = 'binomial' | 'poisson' | 'gaussian';

/** Heap arrays for some rows, as many as `predictor` has. */
export interface FamilyRows {
  predictor: Float64Array;
  target: Float64Array;
  prior: Float64Array;
  /** Receives w·V(μ). Like `predictor` and `score`, it needs room for an even number of rows. */
  weight: Float64Array;
  /** Receives w·(y − μ). */
  score: Float64Array;
}

type Evaluate = (eta: number, y: number, prior: number, weight: number, score: number, count: number) => number;

type Start = (eta: number, y: number, prior: number, count: number) => void;

const kernel = lazyKernel<
  Record<FamilyName, Evaluate> &
    Record<`${FamilyName}Start`, Start> & {
      countOnes(y: number, count: number): number;
      addWeightedPredictor(score: number, weight: number, eta: number, count: number): void;
    }
>('glm/families');

/** Fills in the working weights and scores. Gives the deviance, or for `binomial` −2·Σ w·log-likelihood. */
export function evaluateFamily(family: FamilyName, { predictor, target, prior, weight, score }: FamilyRows): number {
  return kernel()[family](
    predictor.byteOffset,
    target.byteOffset,
    prior.byteOffset,
    weight.byteOffset,
    score.byteOffset,
    predictor.length,
  );
}

/**
 * Fills in the working weights with each row at the mean where R starts it. That is no point of the model, so the
 * scores carry the whole working response, not just its residual. It overwrites the predictor.
 */
export function startFamily(family: FamilyName, rows: FamilyRows, offset?: Float64Array): void {
  const { predictor, target, prior, weight, score } = rows;
  kernel()[`${family}Start`](predictor.byteOffset, target.byteOffset, prior.byteOffset, predictor.length);
  evaluateFamily(family, rows);
  if (offset) addMultiple(predictor, -1, offset);
  kernel().addWeightedPredictor(score.byteOffset, weight.byteOffset, predictor.byteOffset, predictor.length);
}

/** How many of some targets on the heap are 1, or undefined unless all the others are 0. */
export function countOnes(target: Float64Array): number | undefined {
  const ones = kernel().countOnes(target.byteOffset, target.length);
  return ones < 0 ? undefined : ones;
}
