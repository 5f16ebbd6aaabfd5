// The logistic loss of many rows at once.

import { withScratch } from '../../../linalg/dense/vectors.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';

const kernel = lazyKernel<{
  totalLoss(y: number, weights: number, scores: number, count: number): number;
  curvatures(weights: number, scores: number, count: number, least: number, out: number): void;
  probabilities(scores: number, count: number): void;
}>('admm/logistic-loss');

/** Σ weight·ln(1 + e^(−y·score)). Each array is a whole allocation on the heap, which ends in zeros. */
export function totalLogisticLoss(y: Float64Array, weights: Float64Array, scores: Float64Array): number {
  return kernel().totalLoss(y.byteOffset, weights.byteOffset, scores.byteOffset, y.length);
}

/** out ← weight·(the second derivative + `least`), for arrays like those of `totalLogisticLoss`. */
export function logisticCurvatures(
  weights: Float64Array,
  scores: Float64Array,
  least: number,
  out: Float64Array,
): void {
  kernel().curvatures(weights.byteOffset, scores.byteOffset, out.length, least, out.byteOffset);
}

/** 1/(1 + e^−score), for scores that may be anywhere. */
export function logisticProbabilities(scores: Float64Array): Float64Array {
  return withScratch((space) => {
    const values = space.copy(scores);
    kernel().probabilities(values.byteOffset, values.length);
    return values.slice();
  });
}
