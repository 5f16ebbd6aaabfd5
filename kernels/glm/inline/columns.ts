import { lanesTotal } from '../../inline/lanes';

// V8 loads a vector from memory faster than it builds a constant one. A limit of 600 on an exponent keeps e^η, and
// its product with a weight, finite.
export const ONE = memory.data<f64>([1, 1]);
export const MAX_EXPONENT = memory.data<f64>([600, 600]);
export const MIN_EXPONENT = memory.data<f64>([-600, -600]);
export const SIGN = memory.data<f64>([-0.0, -0.0]);

/** sum += x·y */
export function addProducts(sum: usize, x: usize, y: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    v128.store(sum + at, f64x2.add(v128.load(sum + at), f64x2.mul(v128.load(x + at), v128.load(y + at))));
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

/** out = x·y */
export function multiply(out: usize, x: usize, y: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    v128.store(out + at, f64x2.mul(v128.load(x + at), v128.load(y + at)));
  }
}

/** Σ score²/weight, over the rows whose weight is above 0. */
export function pearson(score: usize, weight: usize, count: i32): f64 {
  let sums = f64x2.splat(0);
  for (let row = 0; row < count; row += 2, score += 16, weight += 16) {
    let weights = v128.load(weight);
    if (row + 1 === count) weights = f64x2.replace_lane(weights, 1, 0);
    const square = f64x2.mul(v128.load(score), f64x2.div(v128.load(score), weights));
    sums = f64x2.add(sums, v128.and(square, f64x2.gt(weights, f64x2.splat(0))));
  }
  return inline.always(lanesTotal(sums));
}
