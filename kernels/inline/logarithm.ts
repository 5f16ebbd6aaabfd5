/** One step of Horner's rule. */
function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

/**
 * The natural logarithms of two positive, normal numbers, to within 1e-15 or so. With x = 2^k·f and f between
 * √½ and √2, log f = 2·atanh(s) for s = (f − 1)/(f + 1), whose series converges quickly.
 */
export function logPair(x: v128): v128 {
  const one = f64x2.splat(1);
  const rootHalf = f64x2.splat(Math.SQRT1_2);
  const shifted = i64x2.add(x, i64x2.sub(one, rootHalf));
  // The exponent's bits, placed at the foot of 2^52, make 2^52 + 1023 + k.
  const large = f64x2.splat(4503599627370496);
  const k = f64x2.sub(v128.or(i64x2.shr_u(shifted, 52), large), f64x2.splat(4503599627371519));
  const f = i64x2.add(v128.and(shifted, i64x2.splat(0xfffffffffffff)), rootHalf);
  const s = f64x2.div(f64x2.sub(f, one), f64x2.add(f, one));
  const z = f64x2.mul(s, s);
  let series = horner(f64x2.splat(2.0 / 17), z, 2.0 / 15);
  series = horner(horner(horner(series, z, 2.0 / 13), z, 2.0 / 11), z, 2.0 / 9);
  series = horner(horner(horner(horner(series, z, 2.0 / 7), z, 2.0 / 5), z, 2.0 / 3), z, 2);
  return f64x2.add(f64x2.mul(k, f64x2.splat(Math.LN2)), f64x2.mul(s, series));
}
