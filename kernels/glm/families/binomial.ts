import { dot } from '../../inline/dot';
import { expPair } from '../../inline/exponential';
import { lanesTotal } from '../../inline/lanes';
import { logPair } from '../../inline/logarithm';
import { countOnes, MIN_EXPONENT, ONE, SIGN } from '../inline/columns';
import { EXCESS, MEAN, positive, REST, storeFamily, xLogRatio } from '../inline/stages';

/** So many factors from 1 to 2 have a finite product. */
const FACTORS_PER_LOG = 512;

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

/** Σ w·(y·ln y + (1 − y)·ln(1 − y)). It overwrites `losses`. */
function saturatedLoss(y: usize, prior: usize, losses: usize, count: i32): f64 {
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    const share = v128.load(y + at);
    const rest = f64x2.sub(v128.load(ONE), share);
    v128.store(
      losses + at,
      f64x2.add(f64x2.mul(share, inline.always(logPair(share))), f64x2.mul(rest, inline.always(logPair(rest)))),
    );
  }
  return dot(losses, prior, count);
}

export function binomial_logit(eta: usize, y: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  const end: usize = count * 8;
  const one = v128.load(ONE);
  const zero = f64x2.splat(0);
  for (let at: usize = 0; at < end; at += 16) {
    const negative = v128.or(v128.load(eta + at), v128.load(SIGN));
    v128.store(weight + at, inline.always(expPair(f64x2.pmax(negative, v128.load(MIN_EXPONENT)))));
  }
  const plain = countOnes(prior, count) === count ? count & ~1 : 0;
  const rest = 8 * plain;
  let loss =
    unweightedLoss(eta, y, weight, plain) +
    weightedLoss(eta + rest, y + rest, weight + rest, prior + rest, score, count - plain);
  if (countOnes(y, count) < 0) loss += saturatedLoss(y, prior, score, count);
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

export function binomial(row: usize, y: usize, count: i32): void {
  for (const end = y + 8 * count; y < end; y += 16, row += 16) {
    const target = v128.load(y);
    const failures = f64x2.sub(f64x2.splat(1), target);
    const mean = inline.always(positive(v128.load(row, MEAN)));
    const rest = inline.always(positive(v128.load(row, REST)));
    const excess = v128.load(row, EXCESS);
    const missed = f64x2.pmax(f64x2.mul(excess, failures), f64x2.neg(f64x2.mul(excess, target)));
    const loss = f64x2.add(
      f64x2.add(inline.always(xLogRatio(target, mean)), inline.always(xLogRatio(failures, rest))),
      missed,
    );
    inline.always(
      storeFamily(row, f64x2.mul(mean, rest), f64x2.sub(f64x2.mul(target, rest), f64x2.mul(failures, mean)), loss),
    );
  }
}
