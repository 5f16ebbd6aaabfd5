// Symmetric matrices whose lower triangle is packed row by row. Strides are in bytes.
import { dot } from './inline/dot';
import { triangleRow } from './inline/triangle';

/** Fills the lower triangle of a square matrix with the entries of the listed slots. */
export function unpack(target: usize, stride: i32, triangle: usize, slots: usize, size: i32): void {
  for (let i = 0; i < size; i++, target += stride) {
    const slot = load<u32>(slots + 4 * i);
    const row = triangleRow(triangle, slot);
    for (let j = 0; j <= i; j++) {
      const other = load<u32>(slots + 4 * j);
      store<f64>(target + 8 * j, load<f64>(other <= slot ? row + 8 * other : triangleRow(triangle, other) + 8 * slot));
    }
  }
}

/** a[i][j] ← (a[i][j] − rows·means[i]·means[j])·scales[i]·scales[j], in the lower triangle of a square matrix. */
export function standardise(a: usize, stride: i32, size: i32, rows: f64, means: usize, scales: usize): void {
  for (let i = 0; i < size; i++, a += stride) {
    const sum = rows * load<f64>(means + 8 * i);
    const scale = load<f64>(scales + 8 * i);
    for (let at: usize = 0; at <= <usize>i * 8; at += 8) {
      store<f64>(a + at, (load<f64>(a + at) - sum * load<f64>(means + at)) * scale * load<f64>(scales + at));
    }
  }
}

/** vᵀ·A·v */
export function quadraticForm(triangle: usize, v: usize, size: i32): f64 {
  let total: f64 = 0;
  for (let i = 0; i < size; i++) {
    const row = triangleRow(triangle, i);
    const own = load<f64>(v + 8 * i);
    total += own * (2 * dot(row, v, i) + own * load<f64>(row + 8 * i));
  }
  return total;
}
