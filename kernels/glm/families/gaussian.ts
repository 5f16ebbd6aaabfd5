import { dot } from '../../inline/dot';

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
