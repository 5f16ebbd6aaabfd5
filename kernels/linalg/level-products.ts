// Adds the one-hot columns of a batch (see column-products.ts) to the sums of src/linalg/columns/product-sums.ts.
import { numbersRow, pairsRow } from './inline/product-rows';

/** The lines that are summed by level together: a cache line of sums for each level. */
const STRIP = 8;

function rowPair(x: usize, stride: i32, root: v128): v128 {
  return f64x2.mul(root, v128.load64_lane(x + stride, v128.load64_zero(x), 1));
}

function addToLevel(
  pairs: i32,
  table: usize,
  place: usize,
  first: v128,
  second: v128,
  third: v128,
  fourth: v128,
): void {
  const sums = table + place * 2 * STRIP;
  v128.store(sums, f64x2.add(v128.load(sums), first));
  if (pairs > 1) v128.store(sums, f64x2.add(v128.load(sums, 16), second), 16);
  if (pairs > 2) v128.store(sums, f64x2.add(v128.load(sums, 32), third), 32);
  if (pairs > 3) v128.store(sums, f64x2.add(v128.load(sums, 48), fourth), 48);
}

/** It is inlined for each number of pairs of lines, so that a row's values wait in registers for all its levels. */
function sumStrip(
  pairs: i32,
  table: usize,
  roots: usize,
  lines: usize,
  stride: i32,
  places: usize,
  columns: i32,
  count: i32,
): void {
  const placeStride = stride >> 1;
  for (; count > 0; count--, roots += 8, lines += 8, places += 4) {
    const root = v128.load64_splat(roots);
    const first = inline.always(rowPair(lines, stride, root));
    const second = pairs > 1 ? inline.always(rowPair(lines + 2 * stride, stride, root)) : root;
    const third = pairs > 2 ? inline.always(rowPair(lines + 4 * stride, stride, root)) : root;
    const fourth = pairs > 3 ? inline.always(rowPair(lines + 6 * stride, stride, root)) : root;
    let place = places;
    let left = columns;
    for (; left >= 4; left -= 4, place += 4 * placeStride) {
      const a = load<usize>(place);
      const b = load<usize>(place + placeStride);
      const c = load<usize>(place + 2 * placeStride);
      const d = load<usize>(place + 3 * placeStride);
      inline.always(addToLevel(pairs, table, a, first, second, third, fourth));
      inline.always(addToLevel(pairs, table, b, first, second, third, fourth));
      inline.always(addToLevel(pairs, table, c, first, second, third, fourth));
      inline.always(addToLevel(pairs, table, d, first, second, third, fourth));
    }
    for (; left > 0; left--, place += placeStride) {
      inline.always(addToLevel(pairs, table, load<usize>(place), first, second, third, fourth));
    }
  }
}

/** Adds w times each of up to 8 lines to the 8 numbers that `table` has for each of a row's levels. */
export function sumByLevel(
  table: usize,
  roots: usize,
  lines: usize,
  stride: i32,
  width: i32,
  places: usize,
  columns: i32,
  count: i32,
): void {
  if (width > 6) inline.always(sumStrip(4, table, roots, lines, stride, places, columns, count));
  else if (width > 4) inline.always(sumStrip(3, table, roots, lines, stride, places, columns, count));
  else if (width > 2) inline.always(sumStrip(2, table, roots, lines, stride, places, columns, count));
  else inline.always(sumStrip(1, table, roots, lines, stride, places, columns, count));
}

function addTo(cell: usize, value: f64): void {
  store<f64>(cell, load<f64>(cell) + value);
}

/** Empties `table` into the levels' products with `lines` of the `width` numeric slots, from `first` on. */
export function emptyLevelTable(numbers: usize, width: i32, first: i32, lines: i32, table: usize, levels: i32): void {
  let row = numbersRow(numbers, width, width) + 8 * first;
  for (let level = 0; level < levels; level++, row += 8 * width) {
    for (let j = 0; j < lines; j++) addTo(row + 8 * j, load<f64>(table + 8 * (STRIP * level + j)));
  }
  memory.fill(table, 0, 8 * STRIP * levels);
}

/** target = x·y. An odd count writes one number more. */
export function multiplyLines(target: usize, x: usize, y: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    v128.store(target + at, f64x2.mul(v128.load(x + at), v128.load(y + at)));
  }
}

/** Adds x² to the number that `squares` has for each row's level. */
export function addSquares(squares: usize, places: usize, x: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count * 4; at += 4) {
    addTo(squares + 2 * load<usize>(places + at), load<f64>(x + 2 * at) * load<f64>(x + 2 * at));
  }
}

/** The address of the row of pairs for each of `places`. */
export function locateRows(target: usize, pairs: usize, cellBytes: i32, places: usize, count: i32): void {
  for (let i = 0; i < count; i++) {
    store<usize>(target + i * 4, inline.always(pairsRow(pairs, cellBytes, load<usize>(places + i * 4) >> 2)));
  }
}

function bump(row: usize, place: usize, weighted: bool, weight: f64): void {
  if (weighted) addTo(row + 2 * place, weight);
  else store<i32>(row + place, load<i32>(row + place) + 1);
}

/** Four lines of places at a time, so that the cells being added to stay in cache. */
function bumpPairs(
  weighted: bool,
  rows: usize,
  places: usize,
  stride: i32,
  columns: i32,
  weights: usize,
  count: i32,
): void {
  const end: usize = count * 4;
  for (; columns >= 4; columns -= 4, places += 4 * stride) {
    const second = places + stride;
    const third = second + stride;
    const fourth = third + stride;
    for (let at: usize = 0; at < end; at += 4) {
      const row = load<usize>(rows + at);
      const weight = weighted ? load<f64>(weights + 2 * at) : 1;
      const a = load<usize>(places + at);
      const b = load<usize>(second + at);
      const c = load<usize>(third + at);
      const d = load<usize>(fourth + at);
      inline.always(bump(row, a, weighted, weight));
      inline.always(bump(row, b, weighted, weight));
      inline.always(bump(row, c, weighted, weight));
      inline.always(bump(row, d, weighted, weight));
    }
  }
  for (; columns > 0; columns--, places += stride) {
    for (let at: usize = 0; at < end; at += 4) {
      const weight = weighted ? load<f64>(weights + 2 * at) : 1;
      inline.always(bump(load<usize>(rows + at), load<usize>(places + at), weighted, weight));
    }
  }
}

/** Adds each row's weight at its place in its row of pairs, for `columns` lines of places. */
export function addPairs(rows: usize, places: usize, stride: i32, columns: i32, weights: usize, count: i32): void {
  inline.always(bumpPairs(true, rows, places, stride, columns, weights, count));
}

/** The same for cells that are counts. */
export function countPairs(rows: usize, places: usize, stride: i32, columns: i32, count: i32): void {
  inline.always(bumpPairs(false, rows, places, stride, columns, 0, count));
}
