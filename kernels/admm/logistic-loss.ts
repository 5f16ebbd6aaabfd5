// The logistic loss of many rows. They go two at a time, so an odd count needs a weight of 0 after its last.
import { expPair } from '../inline/exponential';
import { lanesTotal } from '../inline/lanes';
import { logPair } from '../inline/logarithm';

/** e^−|score|, the odds of the less likely class. */
function smallOdds(scores: v128): v128 {
  return inline.always(expPair(f64x2.neg(f64x2.pmin(f64x2.abs(scores), f64x2.splat(700)))));
}

/** Σ weight·ln(1 + e^(−y·score)). */
export function totalLoss(y: usize, weights: usize, scores: usize, count: usize): f64 {
  const one = f64x2.splat(1);
  let sums = f64x2.splat(0);
  for (let at: usize = 0; at < count << 3; at += 16) {
    const margins = f64x2.mul(v128.load(y + at), v128.load(scores + at));
    const odds = inline.always(smallOdds(margins));
    const rounded = f64x2.add(one, odds);
    // What rounding took from small odds is put back, as log1p does.
    const lost = f64x2.div(f64x2.sub(odds, f64x2.sub(rounded, one)), rounded);
    const curved = f64x2.add(inline.always(logPair(rounded)), lost);
    const losses = f64x2.sub(curved, f64x2.min(margins, f64x2.splat(0)));
    sums = f64x2.add(sums, f64x2.mul(v128.load(weights + at), losses));
  }
  return inline.always(lanesTotal(sums));
}

/** out ← weight·(the loss's second derivative + `least`). */
export function curvatures(weights: usize, scores: usize, count: usize, least: f64, out: usize): void {
  for (let at: usize = 0; at < count << 3; at += 16) {
    const odds = inline.always(smallOdds(v128.load(scores + at)));
    const total = f64x2.add(f64x2.splat(1), odds);
    const curvature = f64x2.add(f64x2.div(odds, f64x2.mul(total, total)), f64x2.splat(least));
    v128.store(out + at, f64x2.mul(v128.load(weights + at), curvature));
  }
}

/** Turns scores into probabilities, in place. */
export function probabilities(scores: usize, count: usize): void {
  for (let at: usize = 0; at < count << 3; at += 8)
    store<f64>(scores + at, 1 / (1 + Math.exp(-load<f64>(scores + at))));
}
