import { dot } from '../../inline/dot';
import { MEAN, storeFamily } from '../inline/stages';

export function gaussian_identity(eta: usize, y: usize, prior: usize, weight: usize, score: usize, count: i32): f64 {
  const end: usize = count * 8;
  for (let at: usize = 0; at < end; at += 16) {
    const residual = f64x2.sub(v128.load(y + at), v128.load(eta + at));
    v128.store(weight + at, residual);
    v128.store(score + at, f64x2.mul(v128.load(prior + at), residual));
  }
  const deviance = dot(weight, score, count);
  memory.copy(weight, prior, end);
  return deviance;
}

export function gaussian(row: usize, y: usize, count: i32): void {
  for (const end = y + 8 * count; y < end; y += 16, row += 16) {
    const target = v128.load(y);
    const residual = f64x2.sub(target, v128.load(row, MEAN));
    inline.always(
      storeFamily(row, f64x2.splat(1), residual, f64x2.mul(f64x2.mul(residual, residual), f64x2.splat(0.5))),
    );
  }
}
