// For each family of glm, with its canonical link: from the linear predictor η, the target y and the prior
// weight w of `count` rows, store the working weight w·V(μ) and the score w·(y − μ), and give the deviance.
// Rows go two at a time, so an odd count stores one number more, and its deviance is left out.
// Long formulas are split over short loops, of which the processor overlaps several turns.
import { expPair, logPair } from './inline/exp-log';

/** Keeps e^η, and its product with a weight, finite. */
const MOST_EXPONENT: f64 = 600;

/** Σ w·term. */
function weightedSum(terms: usize, prior: usize, count: i32): f64 {
  const end: usize = (count & ~1) * 8;
  let sums = f64x2.splat(0);
  for (let at: usize = 0; at < end; at += 16) {
    sums = f64x2.add(sums, f64x2.mul(v128.load(terms + at), v128.load(prior + at)));
  }
  const last = count & 1 ? load<f64>(terms + end) * load<f64>(prior + end) : 0;
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1) + last;
}

/** It gives −2·log-likelihood, which is the deviance where y is 0 or 1. */
export function binomial(eta: usize, y: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  const end: usize = count * 8;
  const one = f64x2.splat(1);
  const zero = f64x2.splat(0);
  for (let at: usize = 0; at < end; at += 16) {
    const size = f64x2.pmin(f64x2.abs(v128.load(eta + at)), f64x2.splat(MOST_EXPONENT));
    v128.store(weight + at, inline.always(expPair(f64x2.neg(size))));
  }
  for (let at: usize = 0; at < end; at += 16) {
    const predictor = v128.load(eta + at);
    const linear = f64x2.sub(f64x2.pmax(predictor, zero), f64x2.mul(v128.load(y + at), predictor));
    v128.store(score + at, f64x2.add(linear, inline.always(logPair(f64x2.add(one, v128.load(weight + at))))));
  }
  const deviance = 2 * weightedSum(score, prior, count);
  for (let at: usize = 0; at < end; at += 16) {
    // The smaller of μ and 1 − μ keeps its digits where the other has rounded to 1.
    const odds = v128.load(weight + at);
    const larger = f64x2.div(one, f64x2.add(one, odds));
    const smaller = f64x2.mul(odds, larger);
    const target = v128.load(y + at);
    const isHigh = f64x2.gt(v128.load(eta + at), zero);
    const residual = v128.bitselect(f64x2.add(f64x2.sub(target, one), smaller), f64x2.sub(target, smaller), isHigh);
    v128.store(weight + at, f64x2.mul(v128.load(prior + at), f64x2.mul(smaller, larger)));
    v128.store(score + at, f64x2.mul(v128.load(prior + at), residual));
  }
  return deviance;
}

export function poisson(eta: usize, y: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  const end: usize = count * 8;
  for (let at: usize = 0; at < end; at += 16) {
    const bounded = f64x2.pmax(
      f64x2.pmin(v128.load(eta + at), f64x2.splat(MOST_EXPONENT)),
      f64x2.splat(-MOST_EXPONENT),
    );
    v128.store(weight + at, inline.always(expPair(bounded)));
  }
  for (let at: usize = 0; at < end; at += 16) {
    const target = v128.load(y + at);
    const mean = v128.load(weight + at);
    // logPair(0) is finite, so a count of 0 contributes just μ.
    const surprise = f64x2.mul(target, inline.always(logPair(f64x2.div(target, mean))));
    v128.store(score + at, f64x2.sub(surprise, f64x2.sub(target, mean)));
  }
  const deviance = 2 * weightedSum(score, prior, count);
  for (let at: usize = 0; at < end; at += 16) {
    const mean = v128.load(weight + at);
    v128.store(weight + at, f64x2.mul(v128.load(prior + at), mean));
    v128.store(score + at, f64x2.mul(v128.load(prior + at), f64x2.sub(v128.load(y + at), mean)));
  }
  return deviance;
}

export function gaussian(eta: usize, y: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  const end: usize = count * 8;
  for (let at: usize = 0; at < end; at += 16) {
    const residual = f64x2.sub(v128.load(y + at), v128.load(eta + at));
    v128.store(weight + at, residual);
    v128.store(score + at, f64x2.mul(v128.load(prior + at), residual));
  }
  const deviance = weightedSum(weight, score, count);
  memory.copy(weight, prior, end);
  return deviance;
}
