// A loss over all of a rank's rows. The logistic one, whose exponentials are dear, goes to a kernel.
import { logisticCurvatures, logisticProbabilities, totalLogisticLoss } from './logistic-kernel.ts';
import { curvatureOf, LOSSES, type Loss } from './loss.ts';

interface Targets {
  y: Float64Array;
  weights: Float64Array;
  loss: Loss;
}

/** Σ weight·loss. The scores and the targets' vectors are on the heap. */
export function totalLoss({ y, weights, loss }: Targets, scores: Float64Array): number {
  if (loss === LOSSES.logistic) return totalLogisticLoss(y, weights, scores);
  let sum = 0;
  for (let row = 0; row < y.length; row++)
    if (weights[row] !== 0) sum += weights[row] * loss.value(y[row], scores[row]);
  return sum;
}

/** Likewise, out ← weight·(curvature + `least`) for each row. `scale` is a large change of score. */
export function weighCurvatures(
  { y, weights, loss }: Targets,
  scores: Float64Array,
  { scale, least }: { scale: number; least: number },
  out: Float64Array,
): void {
  if (loss === LOSSES.logistic) logisticCurvatures(weights, scores, least, out);
  else {
    for (let row = 0; row < y.length; row++) {
      out[row] = weights[row] === 0 ? 0 : weights[row] * (curvatureOf(loss, y[row], scores[row], scale) + least);
    }
  }
}

/** The probabilities that the scores stand for, if the loss has those, and otherwise the scores. */
export function valuesOf(loss: Loss, scores: Float64Array): Float64Array {
  if (loss === LOSSES.logistic) return logisticProbabilities(scores);
  return loss.probability ? scores.map((score) => loss.probability?.(score) ?? score) : scores;
}
