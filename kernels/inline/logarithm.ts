// V8 loads a vector from memory faster than it builds a constant one.
const CONSTANTS = memory.data<f64>([
  1,
  Math.SQRT1_2,
  Math.LN2,
  4503599627370496,
  4503599627371519,
  2.0 / 3,
  2.0 / 5,
  2.0 / 7,
  2.0 / 9,
  2.0 / 11,
  2.0 / 13,
  2.0 / 15,
  2.0 / 17,
]);

function constant(index: usize): v128 {
  return v128.load64_splat(CONSTANTS + 8 * index);
}

/** The terms `index` and the next of a series in z. */
function twoTerms(z: v128, index: usize): v128 {
  return f64x2.add(constant(index), f64x2.mul(z, constant(index + 1)));
}

/**
 * The natural logarithms of two positive, normal numbers, to within 1e-15 or so. With x = 2^k·f and f between
 * √½ and √2, log f = 2·atanh(s) for s = (f − 1)/(f + 1), whose series converges quickly.
 */
export function logPair(x: v128): v128 {
  const one = constant(0);
  const exponent = i64x2.shr_u(i64x2.add(x, i64x2.sub(one, constant(1))), 52);
  // The exponent's bits, placed at the foot of 2^52, make 2^52 + 1023 + k.
  const k = f64x2.sub(v128.or(exponent, constant(3)), constant(4));
  const f = i64x2.sub(i64x2.add(x, one), i64x2.shl(exponent, 52));
  const s = f64x2.div(f64x2.sub(f, one), f64x2.add(f, one));
  const z = f64x2.mul(s, s);
  const zz = f64x2.mul(z, z);
  const early = f64x2.add(inline.always(twoTerms(z, 5)), f64x2.mul(zz, inline.always(twoTerms(z, 7))));
  const late = f64x2.add(inline.always(twoTerms(z, 9)), f64x2.mul(zz, inline.always(twoTerms(z, 11))));
  const tail = f64x2.mul(f64x2.mul(s, z), f64x2.add(early, f64x2.mul(f64x2.mul(zz, zz), late)));
  return f64x2.add(f64x2.add(f64x2.mul(k, constant(2)), f64x2.add(s, s)), tail);
}
