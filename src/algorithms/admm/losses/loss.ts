/**
 * The loss of one row at its score x·w + b. It must be convex in the score, and never negative.
 * For `classes`, y is −1 or 1.
 */
export interface Loss {
  name: string;
  target: 'classes' | 'numbers';
  /** What a row with this target pays for this score. */
  value(y: number, score: number): number;
  /** The derivative in the score. At a kink, any slope between those on its two sides. */
  gradient(y: number, score: number): number;
  /** The second derivative. Leave it out if the loss has kinks. */
  curvature?(y: number, score: number): number;
  /**
   * The slope s with s = gradient(y, score − stepSize·s): the loss's proximal step, which is found by search if this
   * is left out. `guess` is the row's previous slope.
   */
  proximalSlope?(y: number, score: number, stepSize: number, guess: number): number;
  /** The chance of the positive class, if the score stands for one. */
  probability?(score: number): number;
}

const MAX_SEARCH_STEPS = 100;
const NARROW_BLUR = 0.15;
const WIDE_BLUR = 0.7;

/** `proximalSlope` for any loss. The root of s − gradient(y, score − stepSize·s) lies between a guess and its gradient. */
export function searchSlope(loss: Loss, y: number, score: number, stepSize: number, guess: number): number {
  let slope = guess;
  let low = Number.NEGATIVE_INFINITY;
  let high = Number.POSITIVE_INFINITY;
  for (let step = 1; step < MAX_SEARCH_STEPS; step++) {
    const at = score - stepSize * slope;
    const gradient = loss.gradient(y, at);
    low = Math.max(low, Math.min(slope, gradient));
    high = Math.min(high, Math.max(slope, gradient));
    if (!(high - low > 1e-12 * Math.max(Math.abs(low), Math.abs(high))) && Number.isFinite(high - low)) break;
    const newton = slope + (gradient - slope) / (1 + stepSize * (loss.curvature?.(y, at) ?? 0));
    if (newton !== slope && newton >= low && newton <= high && (step === 1 || (loss.curvature && step % 3 !== 0))) {
      slope = newton;
    } else {
      // Halving in asinh is plain halving near 0, and gets back from a huge gradient in a few steps.
      const [from, to] = [low, high].map((end) => Math.asinh(Math.min(Math.max(end, -1e300), 1e300)));
      slope = Math.sinh((from + to) / 2);
    }
  }
  return (low + high) / 2;
}

/** For a loss with kinks, the curvature of a blurred copy. `scale` is a large change of score. */
export function curvatureOf(loss: Loss, y: number, score: number, scale: number): number {
  const narrow = loss.gradient(y, score + NARROW_BLUR * scale) - loss.gradient(y, score - NARROW_BLUR * scale);
  const wide = loss.gradient(y, score + WIDE_BLUR * scale) - loss.gradient(y, score - WIDE_BLUR * scale);
  return (narrow / NARROW_BLUR + wide / WIDE_BLUR) / (4 * scale);
}
