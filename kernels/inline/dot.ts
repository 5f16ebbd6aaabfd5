import { lanesTotal } from './lanes';

/** Σ x·y */
export function dot(x: usize, y: usize, count: i32): f64 {
  const end: usize = 8 * count;
  let first = f64x2.splat(0);
  let second = first;
  let at: usize = 0;
  for (; at + 32 <= end; at += 32) {
    first = f64x2.add(first, f64x2.mul(v128.load(x + at), v128.load(y + at)));
    second = f64x2.add(second, f64x2.mul(v128.load(x + at, 16), v128.load(y + at, 16)));
  }
  let sum = inline.always(lanesTotal(f64x2.add(first, second)));
  for (; at < end; at += 8) sum += load<f64>(x + at) * load<f64>(y + at);
  return sum;
}
