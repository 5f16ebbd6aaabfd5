// For each family of glm, with its canonical link: from the linear predictor η, the target y and the prior
// weight w of `count` rows, store the working weight w·V(μ) and the score w·(y − μ), and give the deviance.
// Rows go two at a time, so an odd count stores one number more, and its deviance is left out.
// Long formulas are split over short loops, of which the processor overlaps several turns.
import { dot } from '../inline/dot';
import { expPair } from '../inline/exponential';
import { lanesTotal } from '../inline/lanes';
import { logPair } from '../inline/logarithm';

// V8 loads a vector from memory faster than it builds a constant one. A limit of 600 on an exponent keeps e^η, and
// its product with a weight, finite.
const ONE = memory.data<f64>([1, 1]);
const MOST_EXPONENT = memory.data<f64>([600, 600]);
const LEAST_EXPONENT = memory.data<f64>([-600, -600]);
const SIGN = memory.data<f64>([-0.0, -0.0]);

/** So many factors from 1 to 2 have a finite product. */
const FACTORS_PER_LOG = 512;

function areAllOne(prior: usize, count: i32): bool {
  let others = i64x2.splat(0);
  const last = prior + 8 * (count - 1);
  for (; prior < last; prior += 16) others = v128.or(others, f64x2.ne(v128.load(prior), v128.load(ONE)));
  return !v128.any_true(others) && load<f64>(last) === 1;
}

/** A row's loss is this plus ln(1 + odds), where the odds are e^−|η|. */
function linearLoss(eta: v128, y: v128): v128 {
  return f64x2.sub(f64x2.pmax(eta, f64x2.splat(0)), f64x2.mul(y, eta));
}

/** Σ w·loss. It overwrites `losses`. */
function weightedLoss(eta: usize, y: usize, odds: usize, prior: usize, losses: usize, count: i32): f64 {
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    const curved = inline.always(logPair(f64x2.add(v128.load(ONE), v128.load(odds + at))));
    v128.store(losses + at, f64x2.add(inline.always(linearLoss(v128.load(eta + at), v128.load(y + at))), curved));
  }
  return dot(losses, prior, count);
}

/** Σ loss, for an even count. The sum of the logarithms is taken as the logarithm of a product. */
function unweightedLoss(eta: usize, y: usize, odds: usize, count: i32): f64 {
  const end: usize = count * 8;
  let sums = f64x2.splat(0);
  for (let at: usize = 0; at < end; ) {
    let product = v128.load(ONE);
    for (const stop = min(end, at + 16 * FACTORS_PER_LOG); at < stop; at += 16) {
      product = f64x2.mul(product, f64x2.add(v128.load(ONE), v128.load(odds + at)));
      sums = f64x2.add(sums, inline.always(linearLoss(v128.load(eta + at), v128.load(y + at))));
    }
    sums = f64x2.add(sums, inline.always(logPair(product)));
  }
  return inline.always(lanesTotal(sums));
}

/** It gives −2·log-likelihood, which is the deviance where y is 0 or 1. */
export function binomial(eta: usize, y: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  const end: usize = count * 8;
  const one = v128.load(ONE);
  const zero = f64x2.splat(0);
  for (let at: usize = 0; at < end; at += 16) {
    const negative = v128.or(v128.load(eta + at), v128.load(SIGN));
    v128.store(weight + at, inline.always(expPair(f64x2.pmax(negative, v128.load(LEAST_EXPONENT)))));
  }
  const plain = areAllOne(prior, count) ? count & ~1 : 0;
  const rest = 8 * plain;
  const loss =
    unweightedLoss(eta, y, weight, plain) +
    weightedLoss(eta + rest, y + rest, weight + rest, prior + rest, score, count - plain);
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
  return 2 * loss;
}

export function poisson(eta: usize, y: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  const end: usize = count * 8;
  for (let at: usize = 0; at < end; at += 16) {
    const bounded = f64x2.pmax(f64x2.pmin(v128.load(eta + at), v128.load(MOST_EXPONENT)), v128.load(LEAST_EXPONENT));
    v128.store(weight + at, inline.always(expPair(bounded)));
  }
  for (let at: usize = 0; at < end; at += 16) {
    const target = v128.load(y + at);
    const mean = v128.load(weight + at);
    // inline.always(logPair(0)) is finite, so a count of 0 contributes just μ.
    const surprise = f64x2.mul(target, inline.always(logPair(f64x2.div(target, mean))));
    v128.store(score + at, f64x2.sub(surprise, f64x2.sub(target, mean)));
  }
  const deviance = 2 * dot(score, prior, count);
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
  const deviance = dot(weight, score, count);
  memory.copy(weight, prior, end);
  return deviance;
}

/** η at the mean where R starts a row: (w·y + ½)/(w + 1), y + 0.1, or y. It is 0 for a row of weight 0. */
function storeStart(eta: usize, start: v128, prior: v128): void {
  v128.store(eta, v128.and(start, f64x2.gt(prior, f64x2.splat(0))));
}

export function binomialStart(eta: usize, y: usize, prior: usize, count: i32): void {
  const half = f64x2.splat(0.5);
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    const trials = v128.load(prior + at);
    const successes = f64x2.mul(trials, v128.load(y + at));
    const odds = f64x2.div(f64x2.add(successes, half), f64x2.add(f64x2.sub(trials, successes), half));
    storeStart(eta + at, inline.always(logPair(odds)), trials);
  }
}

export function poissonStart(eta: usize, y: usize, prior: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    storeStart(eta + at, inline.always(logPair(f64x2.add(v128.load(y + at), f64x2.splat(0.1)))), v128.load(prior + at));
  }
}

export function gaussianStart(eta: usize, y: usize, prior: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count * 8; at += 16)
    storeStart(eta + at, v128.load(y + at), v128.load(prior + at));
}

/** score += weight·η */
export function addWeightedPredictor(score: usize, weight: usize, eta: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    v128.store(score + at, f64x2.add(v128.load(score + at), f64x2.mul(v128.load(weight + at), v128.load(eta + at))));
  }
}

/** How many of the targets are 1, or −1 unless all the others are 0. */
export function countOnes(y: usize, count: i32): f64 {
  const one = v128.load(ONE);
  let ones = f64x2.splat(0);
  let others = ones;
  for (const end = y + 8 * (count & ~1); y < end; y += 16) {
    const pair = v128.load(y);
    ones = f64x2.add(ones, pair);
    others = v128.or(others, v128.and(f64x2.ne(pair, one), f64x2.ne(pair, f64x2.splat(0))));
  }
  const last = count & 1 ? load<f64>(y) : 0;
  return v128.any_true(others) || (last !== 0 && last !== 1) ? -1 : inline.always(lanesTotal(ones)) + last;
}
