// The upper tail of the normal distribution is e^(−x²/2)·P(t)/(x + 4), with t = (x − 4)/(x + 4). These are the
// coefficients of the P that interpolates it at 22 Chebyshev points; the relative error is about 10⁻¹⁴.
const COEFFICIENTS = memory.data<f64>([
  0.7552851304157487, -0.6078966419718591, 0.38713740074288144, -0.18652185796232632, 0.06039657486589234,
  -0.0075401889049808365, -0.0034796920048367156, 0.001630817810093625, 0.0001333416361597854, -0.0002310912372465774,
  -1.8967724347941255e-6, 3.5132110472104536e-5, 6.860258178097534e-7, -5.893718004947666e-6, -5.773641863594423e-7,
  9.872320664395706e-7, 2.1453111416617912e-7, -1.290940086949955e-7, -4.6508251795206534e-8, 4.142665685239154e-9,
  4.632800648158247e-9, 1.7938542772423136e-9,
]);

/** Φ(−x)·e^(x²/2), for x ≥ 0. */
export function scaledTailPair(x: v128): v128 {
  const scale = f64x2.div(f64x2.splat(1), f64x2.add(x, f64x2.splat(4)));
  const t = f64x2.mul(f64x2.sub(x, f64x2.splat(4)), scale);
  const square = f64x2.mul(t, t);
  let even = f64x2.splat(0);
  let odd = even;
  for (let at = COEFFICIENTS + 160; at >= COEFFICIENTS; at -= 16) {
    even = f64x2.add(f64x2.mul(even, square), v128.load64_splat(at));
    odd = f64x2.add(f64x2.mul(odd, square), v128.load64_splat(at, 8));
  }
  return f64x2.mul(f64x2.add(even, f64x2.mul(odd, t)), scale);
}

export function scaledTail(x: f64): f64 {
  return f64x2.extract_lane(inline.always(scaledTailPair(f64x2.splat(x))), 0);
}
