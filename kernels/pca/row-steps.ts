// The steps that prepare counts, in place, for src/algorithms/pca/rows/row-steps.ts. Rows are sparse or, where `starts`
// and `indices` are 0, dense.

/** Counts are mostly small, so a row's logarithm of each count below this is found only once. */
const SMALL_COUNTS = 64;
const LOGARITHMS = memory.data(8 * SMALL_COUNTS, 8);

function scale(first: usize, end: usize, factor: f64): void {
  for (let at = first; at < end; at += 8) store<f64>(at, load<f64>(at) * factor);
}

/** Gives the sum, or NaN if a value is negative or missing. */
function sumOfCounts(first: usize, end: usize): f64 {
  let sums = f64x2.splat(0);
  let lowest = sums;
  for (; first < end; first += 16) {
    const pair = first + 8 < end ? v128.load(first) : v128.load64_zero(first);
    sums = f64x2.add(sums, pair);
    lowest = f64x2.pmin(lowest, pair);
  }
  if (v128.any_true(f64x2.lt(lowest, f64x2.splat(0)))) return NaN;
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

/** x ← log(1 + factor·x). Tells whether each of those exists. */
function takeLogarithms(first: usize, end: usize, factor: f64): bool {
  let known: u64 = 0;
  for (let at = first; at < end; at += 8) {
    const value = load<f64>(at);
    const count = u32(value) & (SMALL_COUNTS - 1);
    if (<f64>count === value) {
      if (((known >> count) & 1) === 0) store<f64>(LOGARITHMS + (count << 3), Math.log1p(factor * value));
      known |= (<u64>1) << count;
      store<f64>(at, load<f64>(LOGARITHMS + (count << 3)));
    } else if (value <= -1) return false;
    else store<f64>(at, Math.log1p(factor * value));
  }
  return true;
}

/** Multiplies by each column's weight, and scales to length 1. Tells whether no cell is missing. */
function weigh(first: usize, end: usize, index: usize, weights: usize): bool {
  let squares: f64 = 0;
  for (let at = first, entry: usize = 0; at < end; at += 8, entry++) {
    const column = index === 0 ? entry : <usize>load<u32>(index + (entry << 2));
    const value = load<f64>(at) * load<f64>(weights + (column << 3));
    store<f64>(at, value);
    squares += value * value;
  }
  if (squares > 0) scale(first, end, 1 / sqrt(squares));
  return !isNaN(squares);
}

/** `total` and `idf` are 0 to skip their steps. Gives 0, or the number from 1 of the step that met a bad value. */
export function applySteps(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  columns: usize,
  total: f64,
  log1p: bool,
  idf: usize,
): i32 {
  for (let row: usize = 0; row < rows; row++) {
    const entry = starts === 0 ? row * columns : <usize>load<u32>(starts + (row << 2));
    const first = values + (entry << 3);
    const end = starts === 0 ? first + (columns << 3) : values + ((<usize>load<u32>(starts + (row << 2), 4)) << 3);
    const sum = total > 0 ? sumOfCounts(first, end) : 0;
    if (!isFinite(sum)) return 1;
    const factor = sum > 0 ? total / sum : 1;
    if (!log1p) scale(first, end, factor);
    else if (!takeLogarithms(first, end, factor)) return 2;
    if (idf !== 0 && !weigh(first, end, indices === 0 ? 0 : indices + (entry << 2), idf)) return 3;
  }
  return 0;
}

/** Counts each column's values that are not 0. */
export function countNonzeros(indices: usize, values: usize, entries: usize, columns: usize, counts: usize): void {
  for (let entry: usize = 0; entry < entries; entry++) {
    const at = counts + ((indices === 0 ? entry % columns : <usize>load<u32>(indices + (entry << 2))) << 3);
    store<f64>(at, load<f64>(at) + <f64>(<i32>(load<f64>(values + (entry << 3)) !== 0)));
  }
}
