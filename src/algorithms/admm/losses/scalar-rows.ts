// A loss of one score, over many rows: in a kernel if it is built in, and smoothed if it has kinks.
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import { type Loss, searchSlope } from './loss.ts';
import { type RowLoss, type RowVectors, SUM } from './row-loss.ts';
import { KERNEL_LOSSES, LOSSES } from './table.ts';

const kernel =
  lazyKernel<Record<'evaluate' | 'multiply' | 'probabilities', (...args: number[]) => void>>('admm/losses');

/**
 * The Moreau envelope that the method of multipliers puts in place of a loss with kinks: at a score s it is the least
 * of loss(u) + (s + stepSize·multiplier − u)²/(2·stepSize), whose slope is also a slope of the loss, at that u.
 */
export interface Envelope {
  stepSize: number;
  /** One for each row. */
  multipliers: Float64Array;
  /** A change of score that is small beside the width of a smoothed kink, over `stepSize`. */
  nudge: number;
}

export class ScalarRows implements RowLoss {
  readonly outputs = 1;
  /** Whether a kernel evaluates it. Its curvature is then above 0 everywhere. */
  readonly isBuiltIn: boolean;
  /** Otherwise every row gets this much more, as in Levenberg's method. */
  damping = 0;
  envelope?: Envelope;

  constructor(readonly loss: Loss) {
    this.isBuiltIn = loss.curvature !== undefined && KERNEL_LOSSES.includes(loss);
  }

  evaluate(rows: RowVectors, first: number, count: number, sums: Float64Array): void {
    const { loss, envelope, damping } = this;
    const { y, weights, scores, slopes, curvatures } = rows;
    if (this.isBuiltIn) {
      const addresses = [y, weights, scores, slopes, curvatures].map(({ byteOffset }) => byteOffset + 8 * first);
      kernel().evaluate(KERNEL_LOSSES.indexOf(loss), count, ...addresses, sums.byteOffset);
      return;
    }
    sums[SUM.pearson] = Number.POSITIVE_INFINITY;
    for (let row = first; row < first + count; row++) {
      const weight = weights[row];
      if (weight === 0) continue;
      const value = loss.value(y[row], scores[row]);
      if (envelope) this.smooth(envelope, rows, row, value, sums);
      else {
        slopes[row] = weight * loss.gradient(y[row], scores[row]);
        curvatures[row] = weight * (loss.curvature?.(y[row], scores[row]) ?? 0);
      }
      curvatures[row] += weight * damping;
      sums[SUM.loss] += weight * value;
      sums[SUM.absoluteSlopes] += Math.abs(slopes[row]);
      sums[SUM.squaredSlopes] += slopes[row] * slopes[row];
      sums[SUM.curvature] += curvatures[row];
    }
  }

  /** The slope s with s = gradient(y, score − stepSize·s). */
  proximalSlope(y: number, score: number, stepSize: number, guess: number): number {
    const { loss } = this;
    return loss.proximalSlope?.(y, score, stepSize, guess) ?? searchSlope(loss, y, score, stepSize, guess);
  }

  private smooth(envelope: Envelope, rows: RowVectors, row: number, value: number, sums: Float64Array): void {
    const { stepSize, multipliers, nudge } = envelope;
    const y = rows.y[row];
    const weight = rows.weights[row];
    const score = rows.scores[row];
    const old = multipliers[row];
    const shifted = score + stepSize * old;
    const slope = this.proximalSlope(y, shifted, stepSize, old);
    const nearby = this.proximalSlope(y, shifted + nudge * stepSize, stepSize, slope);
    const u = shifted - stepSize * slope;
    const excess = value - this.loss.value(y, u);
    rows.slopes[row] = weight * slope;
    rows.curvatures[row] = (weight * Math.min(Math.max((nearby - slope) / nudge, 0), 1)) / stepSize;
    sums[SUM.smoothing] += weight * ((stepSize * (slope * slope - old * old)) / 2 - excess);
    sums[SUM.fenchelGap] += weight * Math.max(0, excess - slope * (score - u));
  }

  multiplyHessian({ curvatures }: RowVectors, first: number, count: number, changes: Float64Array): void {
    kernel().multiply(count, changes.byteOffset + 8 * first, curvatures.byteOffset + 8 * first);
  }
}

/** What the scores stand for: probabilities or means, if the loss has those, and otherwise themselves. */
export function valuesOf(loss: Loss, scores: Float64Array): Float64Array {
  if (loss === LOSSES.poisson) return scores.map(Math.exp);
  if (loss !== LOSSES.logistic)
    return loss.probability ? scores.map((score) => loss.probability?.(score) ?? score) : scores;
  return withScratch((space) => {
    const values = space.copy(scores);
    kernel().probabilities(values.byteOffset, values.length);
    return values.slice();
  });
}
