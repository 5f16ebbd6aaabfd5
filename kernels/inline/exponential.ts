// The exponential of two doubles at once, to within a few units in the last place.

const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;
/** Adding 1.5·2⁵² rounds a double to a whole number, which is then in its low bits. */
const ROUNDER: f64 = 6755399441055744;

/** low + high·x */
function linear(x: v128, low: f64, high: f64): v128 {
  return f64x2.add(f64x2.splat(low), f64x2.mul(x, f64x2.splat(high)));
}

/** a + b·x + c·x² + d·x³, in two independent halves. */
function cubic(x: v128, square: v128, a: f64, b: f64, c: f64, d: f64): v128 {
  return f64x2.add(inline.always(linear(x, a, b)), f64x2.mul(square, inline.always(linear(x, c, d))));
}

/** eˣ for |x| ≤ 700: with x = k·ln 2 + r, it is 2ᵏ times Taylor's series of eʳ. */
export function expPair(x: v128): v128 {
  const rounded = inline.always(linear(x, ROUNDER, Math.LOG2E));
  const k = f64x2.sub(rounded, f64x2.splat(ROUNDER));
  const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, f64x2.splat(LN2_HIGH))), f64x2.mul(k, f64x2.splat(LN2_LOW)));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  const low = inline.always(cubic(r, r2, 1.0, 1.0 / 2, 1.0 / 6, 1.0 / 24));
  const middle = inline.always(cubic(r, r2, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320));
  const high = inline.always(cubic(r, r2, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600));
  const series = f64x2.add(low, f64x2.mul(r4, f64x2.add(middle, f64x2.mul(r4, high))));
  return i64x2.add(f64x2.add(f64x2.splat(1), f64x2.mul(r, series)), i64x2.shl(rounded, 52));
}
