import { lanesTotal } from '../../inline/lanes';
import { logPair } from '../../inline/logarithm';
import { logNearOne, MEAN, positive, storeFamily, VARIANCE, xLogRatio } from '../inline/stages';

export function negativeBinomial(row: usize, y: usize, count: i32, theta: f64): void {
  for (const end = y + 8 * count; y < end; y += 16, row += 16) {
    const target = v128.load(y);
    const mean = inline.always(positive(v128.load(row, MEAN)));
    const residual = f64x2.sub(target, mean);
    const shifted = f64x2.add(target, f64x2.splat(theta));
    const total = f64x2.add(mean, f64x2.splat(theta));
    const logRatio = inline.always(logNearOne(f64x2.div(shifted, total), f64x2.div(residual, total)));
    const loss = f64x2.sub(inline.always(xLogRatio(target, mean)), f64x2.mul(shifted, logRatio));
    inline.always(storeFamily(row, f64x2.mul(mean, f64x2.mul(total, f64x2.splat(1 / theta))), residual, loss));
  }
}

/** The asymptotic series of the digamma function ψ is used from here on. */
const SERIES_FROM: f64 = 12;
/** The Bernoulli numbers B₂ to B₁₀, and then each over its index. */
const BERNOULLI = memory.data<f64>([
  1.0 / 6,
  -1.0 / 30,
  1.0 / 42,
  -1.0 / 30,
  5.0 / 66,
  1.0 / 12,
  -1.0 / 120,
  1.0 / 252,
  -1.0 / 240,
  1.0 / 132,
]);

/** Σ coefficients[k]·square^(k + 1), over five of them. */
function series(square: v128, coefficients: usize): v128 {
  let sum = f64x2.splat(0);
  for (let k = 4; k >= 0; k--) sum = f64x2.mul(f64x2.add(sum, v128.load64_splat(coefficients + 8 * k)), square);
  return sum;
}

/** Stores ψ(x) − ln x and then its derivative, by the series at x + `shift` and the recurrence of ψ. */
function storeDigamma(out: usize, x: v128, shift: i32): void {
  const one = f64x2.splat(1);
  const far = f64x2.div(one, f64x2.add(x, f64x2.splat(shift)));
  const square = f64x2.mul(far, far);
  let value = f64x2.sub(f64x2.mul(far, f64x2.splat(-0.5)), series(square, BERNOULLI + 40));
  let slope = f64x2.add(f64x2.mul(square, f64x2.splat(0.5)), f64x2.mul(far, series(square, BERNOULLI)));
  if (shift > 0) {
    const near = f64x2.div(one, x);
    value = f64x2.sub(value, inline.always(logPair(f64x2.mul(x, far))));
    slope = f64x2.add(slope, f64x2.sub(far, near));
    for (let k = 0; k < shift; k++) {
      const term = f64x2.div(one, f64x2.add(x, f64x2.splat(k)));
      value = f64x2.sub(value, term);
      slope = f64x2.add(slope, f64x2.mul(term, term));
    }
  }
  v128.store(out, value);
  v128.store(out, slope, 16);
}

/** Adds the first and the second derivative of the log-likelihood in θ to `sums`. It needs only the link's stage. */
export function negativeBinomialShape(row: usize, y: usize, prior: usize, count: i32, theta: f64, sums: usize): void {
  const shift = <i32>max(0, ceil(SERIES_FROM - theta));
  const scratch = row + VARIANCE;
  inline.always(storeDigamma(scratch + 32, f64x2.splat(theta), shift));
  let first = f64x2.splat(0);
  let second = first;
  for (let i = 0; i < count; i += 2, row += 16, y += 16, prior += 16) {
    let priors = v128.load(prior);
    if (i + 1 === count) priors = f64x2.replace_lane(priors, 1, 0);
    const shifted = f64x2.add(v128.load(y), f64x2.splat(theta));
    const total = f64x2.add(v128.load(row, MEAN), f64x2.splat(theta));
    const change = f64x2.div(f64x2.sub(v128.load(y), v128.load(row, MEAN)), total);
    inline.always(storeDigamma(scratch, shifted, shift));
    const curved = f64x2.sub(inline.always(logNearOne(f64x2.div(shifted, total), change)), change);
    const score = f64x2.add(f64x2.sub(v128.load(scratch), v128.load(scratch, 32)), curved);
    const slope = f64x2.add(
      f64x2.sub(v128.load(scratch, 16), v128.load(scratch, 48)),
      f64x2.div(f64x2.mul(change, change), shifted),
    );
    const isFitted = f64x2.gt(priors, f64x2.splat(0));
    first = f64x2.add(first, v128.and(f64x2.mul(priors, score), isFitted));
    second = f64x2.add(second, v128.and(f64x2.mul(priors, slope), isFitted));
  }
  store<f64>(sums, load<f64>(sums) + inline.always(lanesTotal(first)));
  store<f64>(sums, load<f64>(sums, 8) + inline.always(lanesTotal(second)), 8);
}
