// Reads the sums of src/linalg/columns/product-sums.ts. A cell of `pairs` is a count of 4 bytes or a double of 8.
import { dot } from '../inline/dot';
import { lanesTotal } from '../inline/lanes';
import { numbersRow, pairsRow } from './inline/product-rows';

export function entry(
  numbers: usize,
  width: u32,
  pairs: usize,
  cellBytes: u32,
  squares: usize,
  first: u32,
  second: u32,
): f64 {
  const slot = max(first, second);
  const other = min(first, second);
  if (other < width) return load<f64>(inline.always(numbersRow(numbers, width, slot)) + 8 * other);
  // Unless levels have multipliers, and so `squares`, a level times itself is the level times 1.
  if (other === slot) return load<f64>(squares ? squares + 8 * (slot - width) : numbersRow(numbers, width, slot));
  const cell = inline.always(pairsRow(pairs, cellBytes, slot - width)) + cellBytes * (other - width);
  return cellBytes === 4 ? <f64>load<i32>(cell) : load<f64>(cell);
}

/** Writes the products of `slot` with each of `count` listed slots. */
export function unpackRow(
  target: usize,
  numbers: usize,
  width: u32,
  pairs: usize,
  cellBytes: u32,
  squares: usize,
  slot: u32,
  others: usize,
  count: i32,
): void {
  for (let j = 0; j < count; j++) {
    store<f64>(
      target + 8 * j,
      inline.always(entry(numbers, width, pairs, cellBytes, squares, slot, load<u32>(others + 4 * j))),
    );
  }
}

/** row[j] ← (row[j] − sum·means[j])·scale·scales[j] */
export function standardiseRow(row: usize, count: i32, sum: f64, scale: f64, means: usize, scales: usize): void {
  for (let at: usize = 0; at < <usize>count * 8; at += 8) {
    store<f64>(row + at, (load<f64>(row + at) - sum * load<f64>(means + at)) * scale * load<f64>(scales + at));
  }
}

export function addCounts(sums: usize, counts: usize, length: i32): void {
  const end: usize = 4 * length;
  let at: usize = 0;
  for (; at + 16 <= end; at += 16) v128.store(sums + at, i32x4.add(v128.load(sums + at), v128.load(counts + at)));
  for (; at < end; at += 4) store<i32>(sums + at, load<i32>(sums + at) + load<i32>(counts + at));
}

function dotCounts(counts: usize, v: usize, length: i32): f64 {
  let sums = f64x2.splat(0);
  for (; length >= 2; length -= 2, counts += 8, v += 16) {
    sums = f64x2.add(sums, f64x2.mul(f64x2.convert_low_i32x4_s(v128.load64_zero(counts)), v128.load(v)));
  }
  return inline.always(lanesTotal(sums)) + (length > 0 ? <f64>load<i32>(counts) * load<f64>(v) : 0);
}

/** vᵀ·A·v */
export function quadraticForm(
  numbers: usize,
  width: i32,
  pairs: usize,
  cellBytes: u32,
  squares: usize,
  v: usize,
  slots: i32,
): f64 {
  let total: f64 = 0;
  for (let slot = 0; slot < slots; slot++) {
    let before = dot(numbersRow(numbers, width, slot), v, min(slot, width));
    if (slot > width) {
      const row = pairsRow(pairs, cellBytes, slot - width);
      before += cellBytes === 4 ? dotCounts(row, v + 8 * width, slot - width) : dot(row, v + 8 * width, slot - width);
    }
    const own = load<f64>(v + 8 * slot);
    total += own * (2 * before + own * entry(numbers, width, pairs, cellBytes, squares, slot, slot));
  }
  return total;
}
