import { lazyKernel } from './kernel.ts';

export type FamilyName = 'binomial' | 'poisson' | 'gaussian';

/** Heap arrays for some rows, as many as `predictor` has. */
export interface FamilyRows {
  predictor: Float64Array;
  target: Float64Array;
  prior: Float64Array;
  /** Receives w·V(μ). Like `score`, it needs room for an even number of rows. */
  weight: Float64Array;
  /** Receives w·(y − μ). */
  score: Float64Array;
}

type Evaluate = (eta: number, y: number, prior: number, weight: number, score: number, count: number) => number;

const kernel: () => Record<FamilyName, Evaluate> = lazyKernel('families');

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
