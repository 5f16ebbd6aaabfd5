// Cholesky's factor of a row-major matrix, and solves with it. Strides are in bytes.
// A zero on the diagonal of the factor marks a dropped column, whose unknown is 0.
import { dot } from '../inline/dot';
import { addDotTile } from './inline/dot-tile';

const PANEL = 4;

function over(value: f64, pivot: f64): f64 {
  return pivot === 0 ? 0 : value / pivot;
}

/** Takes from the panel of columns that starts at `first` what the finished columns before it explain. */
function updatePanel(a: usize, stride: i32, size: i32, first: i32): void {
  const pivots = a + first * stride;
  const width = min(PANEL, size - first);
  let i = first;
  for (; width === PANEL && i + 2 <= size; i += 2) {
    addDotTile(a + i * stride + 8 * first, stride, -1, a + i * stride, pivots, stride, first);
  }
  for (; i < size; i++) {
    for (let j = 0; j < width; j++) {
      const cell = a + i * stride + 8 * (first + j);
      store<f64>(cell, load<f64>(cell) - dot(a + i * stride, pivots + j * stride, first));
    }
  }
}

function finishPanel(a: usize, stride: i32, size: i32, first: i32, floors: usize): void {
  const panel = a + 8 * first;
  const width = min(PANEL, size - first);
  for (let i = first; i < size; i++) {
    const row = panel + i * stride;
    for (let j = 0; j < width && first + j <= i; j++) {
      const pivotRow = panel + (first + j) * stride;
      let rest = load<f64>(row + 8 * j);
      for (let k = 0; k < j; k++) rest -= load<f64>(row + 8 * k) * load<f64>(pivotRow + 8 * k);
      if (first + j < i) store<f64>(row + 8 * j, over(rest, load<f64>(pivotRow + 8 * j)));
      else store<f64>(row + 8 * j, rest > load<f64>(floors + 8 * i) ? sqrt(rest) : 0);
    }
  }
}

/**
 * Makes four more columns of the factor, in place, from `first` on. A column whose pivot is not above its floor
 * becomes zero. The caller loops, since short calls let the engine move to its optimised code early.
 */
export function factorPanel(a: usize, stride: i32, size: i32, first: i32, floors: usize): void {
  if (first > 0) updatePanel(a, stride, size, first);
  finishPanel(a, stride, size, first, floors);
}

/** Sets the entries above the diagonal to 0. */
export function clearUpper(a: usize, stride: i32, size: i32): void {
  for (let i = 1; i < size; i++, a += stride) memory.fill(a + 8 * i, 0, 8 * (size - i));
}

function subtractMultiple(x: usize, row: usize, multiple: f64, count: i32): void {
  const multiples = f64x2.splat(multiple);
  const end: usize = 8 * count;
  let at: usize = 0;
  for (; at + 32 <= end; at += 32) {
    v128.store(x + at, f64x2.sub(v128.load(x + at), f64x2.mul(multiples, v128.load(row + at))));
    v128.store(x + at, f64x2.sub(v128.load(x + at, 16), f64x2.mul(multiples, v128.load(row + at, 16))), 16);
  }
  for (; at < end; at += 8) store<f64>(x + at, load<f64>(x + at) - multiple * load<f64>(row + at));
}

/** x ← (L·Lᵀ)⁻¹·x. Both sweeps go along the rows of L. */
export function solveVector(l: usize, stride: i32, size: i32, x: usize): void {
  for (let i = 0; i < size; i++) {
    const row = l + i * stride;
    store<f64>(x + 8 * i, over(load<f64>(x + 8 * i) - dot(row, x, i), load<f64>(row + 8 * i)));
  }
  for (let i = size - 1; i >= 0; i--) {
    const row = l + i * stride;
    const unknown = over(load<f64>(x + 8 * i), load<f64>(row + 8 * i));
    store<f64>(x + 8 * i, unknown);
    subtractMultiple(x, row, unknown, i);
  }
}
