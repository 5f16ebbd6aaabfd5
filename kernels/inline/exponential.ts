// V8 loads a vector from memory faster than it builds a constant one.
const CONSTANTS = memory.data<f64>([
  // Adding 1.5·2⁵² rounds a double to a whole number, which is then in its low bits.
  6755399441055744,
  Math.LOG2E,
  // ln 2, in two parts.
  0.6931471803691238,
  1.9082149292705877e-10,
  // 1/n!, from n = 1.
  1,
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
]);

function constant(index: usize): v128 {
  return v128.load64_splat(CONSTANTS + 8 * index);
}

/** The terms `index` to `index` + 3 of a series in x, in two independent halves. */
function fourTerms(x: v128, square: v128, index: usize): v128 {
  const low = f64x2.add(constant(index), f64x2.mul(x, constant(index + 1)));
  const high = f64x2.add(constant(index + 2), f64x2.mul(x, constant(index + 3)));
  return f64x2.add(low, f64x2.mul(square, high));
}

/**
 * eˣ for two numbers with |x| ≤ 700, to within a few units in the last place. With x = k·ln 2 + r, it is 2ᵏ times
 * Taylor's series of eʳ.
 */
export function expPair(x: v128): v128 {
  const rounded = f64x2.add(constant(0), f64x2.mul(x, constant(1)));
  const k = f64x2.sub(rounded, constant(0));
  const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, constant(2))), f64x2.mul(k, constant(3)));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  const late = f64x2.add(inline.always(fourTerms(r, r2, 8)), f64x2.mul(r4, inline.always(fourTerms(r, r2, 12))));
  const series = f64x2.add(inline.always(fourTerms(r, r2, 4)), f64x2.mul(r4, late));
  return i64x2.add(f64x2.add(constant(4), f64x2.mul(r, series)), i64x2.shl(rounded, 52));
}
