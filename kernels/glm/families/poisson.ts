import { dot } from '../../inline/dot';
import { expPair } from '../../inline/exponential';
import { logPair } from '../../inline/logarithm';
import { MAX_EXPONENT, MIN_EXPONENT } from '../inline/columns';
import { MEAN, positive, storeFamily, xLogRatio } from '../inline/stages';

export function poisson_log(eta: usize, y: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  const end: usize = count * 8;
  for (let at: usize = 0; at < end; at += 16) {
    const bounded = f64x2.pmax(f64x2.pmin(v128.load(eta + at), v128.load(MAX_EXPONENT)), v128.load(MIN_EXPONENT));
    v128.store(weight + at, inline.always(expPair(bounded)));
  }
  for (let at: usize = 0; at < end; at += 16) {
    const target = v128.load(y + at);
    const mean = v128.load(weight + at);
    // logPair gives a finite number for 0, so a count of 0 contributes just μ.
    const logRatio = f64x2.mul(target, inline.always(logPair(f64x2.div(target, mean))));
    v128.store(score + at, f64x2.sub(logRatio, f64x2.sub(target, mean)));
  }
  const deviance = 2 * dot(score, prior, count);
  for (let at: usize = 0; at < end; at += 16) {
    const mean = v128.load(weight + at);
    v128.store(weight + at, f64x2.mul(v128.load(prior + at), mean));
    v128.store(score + at, f64x2.mul(v128.load(prior + at), f64x2.sub(v128.load(y + at), mean)));
  }
  return deviance;
}

export function poisson(row: usize, y: usize, count: i32): void {
  for (const end = y + 8 * count; y < end; y += 16, row += 16) {
    const target = v128.load(y);
    const mean = inline.always(positive(v128.load(row, MEAN)));
    const residual = f64x2.sub(target, mean);
    inline.always(storeFamily(row, mean, residual, f64x2.sub(inline.always(xLogRatio(target, mean)), residual)));
  }
}
