// Passes over a block of sparse rows; src/linalg/sparse/sparse-blocks.ts says what they compute.
import { lanesTotal } from '../inline/lanes';

const ONES = memory.data<f64>([1, 1], 16);

function firstEntry(starts: usize, row: usize): usize {
  return <usize>load<i32>(starts + (row << 2));
}

/**
 * For the rows whose weight is not 0, adds to each column's record of 32 bytes its count, sum and sum of squares.
 * The fourth number is its value while all are equal, and NaN from then on.
 */
export function summarise(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  weights: usize,
  table: usize,
): void {
  const ones = v128.load(ONES);
  for (let row: usize = 0; row < rows; row++) {
    if (load<f64>(weights + (row << 3)) === 0) continue;
    const end = firstEntry(starts, row + 1);
    for (let entry = firstEntry(starts, row); entry < end; entry++) {
      const cell = load<f64>(values + (entry << 3));
      if (cell === 0) continue;
      const record = table + ((<usize>load<i32>(indices + (entry << 2))) << 5);
      const totals = v128.load(record);
      v128.store(record, f64x2.add(totals, v128.load64_lane(values + (entry << 3), ones, 1)));
      store<f64>(record, load<f64>(record, 16) + cell * cell, 16);
      const only = load<f64>(record, 24);
      if (abs(only - cell) > 0) store<f64>(record, only === 0 ? cell : NaN, 24);
    }
  }
}

/** How many of the columns have a count. Unless `out` is 0, their numbers and four fields go there, as five runs. */
export function listRecords(table: usize, columns: usize, out: usize, length: usize): usize {
  let found: usize = 0;
  for (let column: usize = 0; column < columns; column++) {
    const record = table + (column << 5);
    if (load<f64>(record) === 0) continue;
    if (out !== 0) {
      store<f64>(out + (found << 3), <f64>column);
      for (let field: usize = 0; field < 4; field++) {
        store<f64>(out + (((field + 1) * length + found) << 3), load<f64>(record + (field << 3)));
      }
    }
    found++;
  }
  return found;
}

/** vector[columns] ← values, for the columns below `width`. */
export function scatter(columns: usize, values: usize, count: usize, vector: usize, width: f64): void {
  for (let at: usize = 0; at < count << 3; at += 8) {
    const column = load<f64>(columns + at);
    if (column >= 0 && column < width) store<f64>(vector + ((<usize>column) << 3), load<f64>(values + at));
  }
}

/** out[row] += the row times the dense `vector`. */
export function multiply(starts: usize, indices: usize, values: usize, rows: usize, vector: usize, out: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const end = indices + (firstEntry(starts, row + 1) << 2);
    let index = indices + (firstEntry(starts, row) << 2);
    let value = values + (firstEntry(starts, row) << 3);
    let sums = f64x2.splat(0);
    for (; index + 4 < end; index += 8, value += 16) {
      const first = v128.load64_zero(vector + ((<usize>load<i32>(index)) << 3));
      const pair = v128.load64_lane(vector + ((<usize>load<i32>(index, 4)) << 3), first, 1);
      sums = f64x2.add(sums, f64x2.mul(pair, v128.load(value)));
    }
    const last = index < end ? load<f64>(vector + ((<usize>load<i32>(index)) << 3)) * load<f64>(value) : 0;
    const product = inline.always(lanesTotal(sums)) + last;
    store<f64>(out + (row << 3), load<f64>(out + (row << 3)) + product);
  }
}
