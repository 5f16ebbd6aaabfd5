// The scratch columns through which a link's kernel and a family's kernel pass a chunk of rows, as offsets from the
// first. src/algorithms/glm/equations/working-values.ts lists them in the same order.
import { expPair } from '../../inline/exponential';
import { logPair } from '../../inline/logarithm';

const COLUMN_BYTES: usize = 8 * 520;
export const MEAN: usize = 0;
/** 1 − μ, which keeps its digits where μ has rounded to 1. Only the binomial family reads it. */
export const REST: usize = COLUMN_BYTES;
/** dμ/dη */
export const SLOPE: usize = 2 * COLUMN_BYTES;
/** Where 1 − μ was raised to keep it from underflowing, the logarithm of the factor; where μ was, minus that. */
export const EXCESS: usize = 3 * COLUMN_BYTES;
export const VARIANCE: usize = 4 * COLUMN_BYTES;
/** y − μ */
export const RESIDUAL: usize = 5 * COLUMN_BYTES;
/** For a weight of 1. It is NaN where the mean is not valid. */
export const DEVIANCE: usize = 6 * COLUMN_BYTES;

/** A limit on exponents, which keeps a power and its product with a weight finite. */
export const MAX_POWER: f64 = 600;

export function storeLink(row: usize, mean: v128, slope: v128): void {
  v128.store(row, mean, MEAN);
  v128.store(row, f64x2.sub(f64x2.splat(1), mean), REST);
  v128.store(row, slope, SLOPE);
}

/** For a link that is symmetric about ½, from the smaller of μ and 1 − μ. */
export function storeSymmetricLink(row: usize, eta: v128, tail: v128, slope: v128, excess: v128): void {
  const isHigh = f64x2.gt(eta, f64x2.splat(0));
  const other = f64x2.sub(f64x2.splat(1), tail);
  v128.store(row, v128.bitselect(other, tail, isHigh), MEAN);
  v128.store(row, v128.bitselect(tail, other, isHigh), REST);
  v128.store(row, slope, SLOPE);
  v128.store(row, v128.bitselect(excess, f64x2.neg(excess), isHigh), EXCESS);
}

export function storeFamily(row: usize, variance: v128, residual: v128, halfDeviance: v128): void {
  v128.store(row, variance, VARIANCE);
  v128.store(row, residual, RESIDUAL);
  v128.store(row, f64x2.add(halfDeviance, halfDeviance), DEVIANCE);
}

/** x, or NaN unless it is above 0. */
export function positive(x: v128): v128 {
  return v128.or(x, f64x2.le(x, f64x2.splat(0)));
}

export function boundedExp(x: v128): v128 {
  return inline.always(expPair(f64x2.pmax(f64x2.pmin(x, f64x2.splat(MAX_POWER)), f64x2.splat(-MAX_POWER))));
}

/** x·ln(x/y). logPair gives a finite number for 0, so this is 0 where x is. */
export function xLogRatio(x: v128, y: v128): v128 {
  return f64x2.mul(x, inline.always(logPair(f64x2.div(x, y))));
}

/** ln(ratio), to full precision near 1 by way of `change`, which is ratio − 1. */
export function logNearOne(ratio: v128, change: v128): v128 {
  const lost = f64x2.sub(change, f64x2.sub(ratio, f64x2.splat(1)));
  return f64x2.add(inline.always(logPair(ratio)), v128.and(lost, f64x2.lt(f64x2.abs(change), f64x2.splat(0.5))));
}

/** The last stage: from the scratch columns to the working weights and the scores. Returns the deviance. */
export function combine(row: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  let sums = f64x2.splat(0);
  for (let i = 0; i < count; i += 2, row += 16, prior += 16, weight += 16, score += 16) {
    let priors = v128.load(prior);
    if (i + 1 === count) priors = f64x2.replace_lane(priors, 1, 0);
    const isFitted = f64x2.gt(priors, f64x2.splat(0));
    const slope = v128.load(row, SLOPE);
    const factor = f64x2.mul(priors, f64x2.div(slope, v128.load(row, VARIANCE)));
    const weights = f64x2.mul(factor, slope);
    v128.store(weight, v128.and(weights, isFitted));
    v128.store(score, v128.and(f64x2.mul(factor, v128.load(row, RESIDUAL)), isFitted));
    // A weight that is not finite makes the deviance NaN.
    const deviances = f64x2.add(f64x2.mul(priors, v128.load(row, DEVIANCE)), f64x2.sub(weights, weights));
    sums = f64x2.add(sums, v128.and(deviances, isFitted));
  }
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}
