// Products of a block of sparse rows with one vector, or with four whose elements are interleaved so that an entry
// touches one cache line; src/algorithms/admm/matrix/sparse-matrix.ts calls them.
import { lanesTotal } from '../inline/lanes';
import { addProduct, at, listed, put, writeTransformed } from './inline/vectors';

let starts: usize = 0;
let indices: usize = 0;
let values: usize = 0;
let rows: usize = 0;

/** Sets the block that the other functions work on. */
export function bind(rowStarts: usize, rowIndices: usize, rowValues: usize, rowCount: usize): void {
  starts = rowStarts;
  indices = rowIndices;
  values = rowValues;
  rows = rowCount;
}

function pairAt(vector: usize, index: usize): v128 {
  const low = v128.load64_zero(vector + (listed(index, 0) << 3));
  return v128.load64_lane(vector + ((<usize>load<u32>(index, 4)) << 3), low, 1);
}

/** scores += the rows times `weights`. */
export function multiply(weights: usize, scores: usize): void {
  let index = indices;
  let value = values;
  for (let row: usize = 0; row < rows; row++) {
    const end = indices + (listed(starts, row + 1) << 2);
    let even = f64x2.splat(0);
    let odd = even;
    for (; index + 12 < end; index += 16, value += 32) {
      even = addProduct(even, inline.always(pairAt(weights, index)), v128.load(value));
      odd = addProduct(odd, inline.always(pairAt(weights, index + 8)), v128.load(value, 16));
    }
    let sum = inline.always(lanesTotal(f64x2.add(even, odd)));
    for (; index < end; index += 4, value += 8) sum += at(weights, listed(index, 0)) * load<f64>(value);
    put(scores, row, at(scores, row) + sum);
  }
}

function addAt(sums: usize, index: u32, term: f64): void {
  const target = sums + ((<usize>index) << 3);
  store<f64>(target, load<f64>(target) + term);
}

/** Makes the block's values a transformed copy of them, in `out`. */
export function transform(code: i32, out: usize): void {
  writeTransformed(values, listed(starts, rows), code, out);
  values = out;
}

/** sums += the columns' products with `input`. */
export function multiplyTransposed(input: usize, sums: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    if (at(input, row) === 0) continue;
    const factor = v128.load64_splat(input + (row << 3));
    const end = indices + (listed(starts, row + 1) << 2);
    let index = indices + (listed(starts, row) << 2);
    let value = values + (listed(starts, row) << 3);
    for (; index + 12 < end; index += 16, value += 32) {
      const low = f64x2.mul(factor, v128.load(value));
      const high = f64x2.mul(factor, v128.load(value, 16));
      inline.always(addAt(sums, load<u32>(index), f64x2.extract_lane(low, 0)));
      inline.always(addAt(sums, load<u32>(index, 4), f64x2.extract_lane(low, 1)));
      inline.always(addAt(sums, load<u32>(index, 8), f64x2.extract_lane(high, 0)));
      inline.always(addAt(sums, load<u32>(index, 12), f64x2.extract_lane(high, 1)));
    }
    for (; index < end; index += 4, value += 8) {
      const term = f64x2.mul(factor, v128.load64_zero(value));
      inline.always(addAt(sums, load<u32>(index), f64x2.extract_lane(term, 0)));
    }
  }
}

function addTo(vector: usize, row: usize, term: f64): void {
  put(vector, row, at(vector, row) + term);
}

export function multiplyFour(table: usize, a: usize, b: usize, c: usize, d: usize): void {
  let index = indices;
  let value = values;
  for (let row: usize = 0; row < rows; row++) {
    const end = indices + (listed(starts, row + 1) << 2);
    let low = f64x2.splat(0);
    let high = low;
    for (; index < end; index += 4, value += 8) {
      const record = table + (listed(index, 0) << 5);
      const cell = v128.load64_splat(value);
      low = addProduct(low, cell, v128.load(record));
      high = addProduct(high, cell, v128.load(record, 16));
    }
    addTo(a, row, f64x2.extract_lane(low, 0));
    addTo(b, row, f64x2.extract_lane(low, 1));
    addTo(c, row, f64x2.extract_lane(high, 0));
    addTo(d, row, f64x2.extract_lane(high, 1));
  }
}

export function multiplyFourTransposed(table: usize, a: usize, b: usize, c: usize, d: usize): void {
  let index = indices;
  let value = values;
  for (let row: usize = 0; row < rows; row++) {
    const end = indices + (listed(starts, row + 1) << 2);
    const low = f64x2(at(a, row), at(b, row));
    const high = f64x2(at(c, row), at(d, row));
    for (; index < end; index += 4, value += 8) {
      const record = table + (listed(index, 0) << 5);
      const cell = v128.load64_splat(value);
      v128.store(record, addProduct(v128.load(record), cell, low));
      v128.store(record, addProduct(v128.load(record, 16), cell, high), 16);
    }
  }
}

/** Copies a vector into every fourth number of a table. */
export function interleave(vector: usize, count: usize, lane: usize): void {
  for (let j: usize = 0; j < count; j++) put(lane, j << 2, at(vector, j));
}

/** Adds every fourth number of a table to a vector. */
export function addLane(vector: usize, count: usize, lane: usize): void {
  for (let j: usize = 0; j < count; j++) addTo(vector, j, at(lane, j << 2));
}

/**
 * Copies some columns. Every row starts with `filled` entries, at `filledIndices` and with `filledValues`.
 * `map` has for each column its new index plus 1, or 0 to leave it out, or −1 − k to add it to the filled entry k.
 */
export function select(
  map: usize,
  filled: usize,
  filledIndices: usize,
  filledValues: usize,
  outStarts: usize,
  outIndices: usize,
  outValues: usize,
): void {
  let index = indices;
  let value = values;
  let entry: usize = 0;
  for (let row: usize = 0; row < rows; row++) {
    const rowValues = outValues + (entry << 3);
    for (let k: usize = 0; k < filled; k++, entry++) {
      store<u32>(outIndices + (entry << 2), <u32>listed(filledIndices, k));
      put(outValues, entry, at(filledValues, k));
    }
    const end = indices + (listed(starts, row + 1) << 2);
    for (; index < end; index += 4, value += 8) {
      const mapped = load<i32>(map + (listed(index, 0) << 2));
      if (mapped < 0) {
        addTo(rowValues, <usize>(-1 - mapped), load<f64>(value));
        continue;
      }
      // Storing first and then deciding needs no branch.
      store<i32>(outIndices + (entry << 2), mapped - 1);
      put(outValues, entry, load<f64>(value));
      entry += <usize>(mapped !== 0);
    }
    store<u32>(outStarts + (row << 2), <u32>entry, 4);
  }
}

/** Adds the rows from `from` on of Xᵀ·diag(weights)·X to `out`, whose rows have `width` numbers. */
export function addGram(weights: usize, from: usize, width: usize, out: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    if (at(weights, row) === 0) continue;
    const first = listed(starts, row);
    const end = listed(starts, row + 1);
    for (let entry = first; entry < end; entry++) {
      if (listed(indices, entry) < from) continue;
      const sums = out + (((listed(indices, entry) - from) * width) << 3);
      const factor = at(weights, row) * at(values, entry);
      for (let other = first; other < end; other++) addTo(sums, listed(indices, other), factor * at(values, other));
    }
  }
}
