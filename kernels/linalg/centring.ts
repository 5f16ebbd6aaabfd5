// Sums of columns, and the shifting and scaling of their values. NaN is a missing cell.
//
// A column's tally is four doubles: the number of values, a pivot (its first value), and the sums of the
// differences from the pivot and of their squares.

function addToTally(tally: usize, missing: usize, value: f64): void {
  if (isNaN(value)) {
    store<f64>(missing, load<f64>(missing) + 1);
    return;
  }
  const count = load<f64>(tally);
  if (count === 0) store<f64>(tally, value, 8);
  const difference = value - load<f64>(tally, 8);
  store<f64>(tally, count + 1);
  store<f64>(tally, load<f64>(tally, 16) + difference, 16);
  store<f64>(tally, load<f64>(tally, 24) + difference * difference, 24);
}

export function tallyEntries(indices: usize, values: usize, count: usize, tallies: usize, missing: usize): void {
  for (let entry: usize = 0; entry < count; entry++) {
    const column = <usize>load<u32>(indices + (entry << 2));
    inline.always(addToTally(tallies + (column << 5), missing + (column << 3), load<f64>(values + (entry << 3))));
  }
}

function pairAt<T>(at: usize): v128 {
  return sizeof<T>() === 4 ? f64x2.promote_low_f32x4(v128.load64_zero(at)) : v128.load(at);
}

/** Rows are tallied this many at a time, so that they stay in cache while their columns go by in pairs. */
const STRIP_ROWS: usize = 16;

/** Tallies two columns at once, or does nothing and gives false if either has no pivot yet or a missing cell. */
function tallyPair<T>(first: usize, rows: usize, rowBytes: usize, tally: usize): bool {
  if (load<f64>(tally) === 0 || load<f64>(tally, 32) === 0) return false;
  const pivots = f64x2(load<f64>(tally, 8), load<f64>(tally, 40));
  let sums = f64x2.splat(0);
  let squares = sums;
  for (const end = first + rows * rowBytes; first < end; first += rowBytes) {
    const differences = f64x2.sub(inline.always(pairAt<T>(first)), pivots);
    sums = f64x2.add(sums, differences);
    squares = f64x2.add(squares, f64x2.mul(differences, differences));
  }
  if (v128.any_true(f64x2.ne(squares, squares))) return false;
  store<f64>(tally, load<f64>(tally) + <f64>rows);
  store<f64>(tally, load<f64>(tally, 32) + <f64>rows, 32);
  v128.store(tally, f64x2.add(v128.load(tally, 16), f64x2.shuffle(sums, squares, 0, 2)), 16);
  v128.store(tally, f64x2.add(v128.load(tally, 48), f64x2.shuffle(sums, squares, 1, 3)), 48);
  return true;
}

function tallyStrip<T>(values: usize, rows: usize, columns: usize, tallies: usize, missing: usize): void {
  const rowBytes = columns * sizeof<T>();
  for (let column: usize = 0; column < columns; column++) {
    const first = values + column * sizeof<T>();
    const tally = tallies + (column << 5);
    if (column + 1 < columns && inline.always(tallyPair<T>(first, rows, rowBytes, tally))) column++;
    else
      for (let row: usize = 0; row < rows; row++)
        addToTally(tally, missing + (column << 3), <f64>load<T>(first + row * rowBytes));
  }
}

/** Tallies dense rows of singles or doubles. */
export function tallyRows(
  values: usize,
  rows: usize,
  columns: usize,
  isSingle: bool,
  tallies: usize,
  missing: usize,
): void {
  for (let row: usize = 0; row < rows; row += STRIP_ROWS) {
    const count = min(STRIP_ROWS, rows - row);
    if (isSingle) tallyStrip<f32>(values + ((row * columns) << 2), count, columns, tallies, missing);
    else tallyStrip<f64>(values + ((row * columns) << 3), count, columns, tallies, missing);
  }
}

/** Each column's pivot, or −∞ if it has no value. */
export function copyPivots(pivots: usize, tallies: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 8, tallies += 32) {
    store<f64>(pivots + at, load<f64>(tallies) > 0 ? load<f64>(tallies, 8) : -Infinity);
  }
}

/** Moves each column's sums to another pivot, and puts its missing count in the pivot's place. */
export function moveTallies(tallies: usize, missing: usize, pivots: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 8, tallies += 32) {
    const count = load<f64>(tallies);
    const step = count > 0 ? load<f64>(tallies, 8) - load<f64>(pivots + at) : 0;
    const sum = load<f64>(tallies, 16);
    store<f64>(tallies, load<f64>(missing + at), 8);
    store<f64>(tallies, sum + count * step, 16);
    store<f64>(tallies, load<f64>(tallies, 24) + step * (2 * sum + count * step), 24);
  }
}

/**
 * From moved tallies of `rows` rows, fills five zeroed arrays that lie end to end at `out`: the missing cells, shifts,
 * remainders, means and sums of squares. Gives the number of stored cells.
 */
export function finishTallies(out: usize, tallies: usize, pivots: usize, bytes: usize, rows: f64): f64 {
  let entries: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8, tallies += 32) {
    const count = load<f64>(tallies);
    const missing = load<f64>(tallies, 8);
    store<f64>(out + at, missing);
    entries += count + missing;
    if (count === 0) continue;
    const pivot = load<f64>(pivots + at);
    const excess = load<f64>(tallies, 16) / count;
    const storedMean = pivot + excess;
    const zeros = rows - count - missing;
    const shift = zeros === 0 ? storedMean : 0;
    const remainder = zeros === 0 ? pivot - storedMean + excess : (storedMean * count) / (count + zeros);
    const ofStored = max(0, load<f64>(tallies, 24) - count * excess * excess);
    const squares = zeros === 0 ? ofStored : ofStored + storedMean * remainder * zeros;
    store<f64>(out + at + bytes, shift);
    store<f64>(out + at + 2 * bytes, remainder);
    store<f64>(out + at + 3 * bytes, shift + remainder);
    store<f64>(out + at + 4 * bytes, isNaN(squares) ? Infinity : squares);
  }
  return entries;
}

/** Writes (value − shift) × factor, or `fill` for a missing cell. These three have an element per column. */
export function centreEntries(
  out: usize,
  indices: usize,
  values: usize,
  count: usize,
  shift: usize,
  factor: usize,
  fill: usize,
): void {
  for (let entry: usize = 0; entry < count; entry++) {
    const at = (<usize>load<u32>(indices + (entry << 2))) << 3;
    const value = load<f64>(values + (entry << 3));
    const centred = isNaN(value) ? load<f64>(fill + at) : (value - load<f64>(shift + at)) * load<f64>(factor + at);
    store<f64>(out + (entry << 3), centred);
  }
}

function centreRow<T>(out: usize, row: usize, count: usize, shift: usize, factor: usize, fill: usize): void {
  for (let at: usize = 0; at < count << 3; at += 16, row += 2 * sizeof<T>()) {
    const pair = inline.always(pairAt<T>(row));
    const centred = f64x2.mul(f64x2.sub(pair, v128.load(shift + at)), v128.load(factor + at));
    v128.store(out + at, v128.bitselect(centred, v128.load(fill + at), f64x2.eq(pair, pair)));
  }
}

/** The same for `count` columns of dense rows. It writes one value too many if `count` is odd. */
export function centreRows(
  out: usize,
  values: usize,
  rows: usize,
  rowBytes: usize,
  isSingle: bool,
  count: usize,
  shift: usize,
  factor: usize,
  fill: usize,
): void {
  for (; rows > 0; rows--, values += rowBytes, out += count << 3) {
    if (isSingle) inline.always(centreRow<f32>(out, values, count, shift, factor, fill));
    else inline.always(centreRow<f64>(out, values, count, shift, factor, fill));
  }
}

/** The same for whole rows of singles with no missing cell, rounded to singles again. It may write one value too many. */
export function centreSingles(
  out: usize,
  values: usize,
  rows: usize,
  columns: usize,
  shift: usize,
  factor: usize,
): void {
  for (; rows > 0; rows--, values += columns << 2, out += columns << 2) {
    for (let at: usize = 0; at < columns << 2; at += 8) {
      const centred = f64x2.sub(inline.always(pairAt<f32>(values + at)), v128.load(shift + (at << 1)));
      v128.store64_lane(out + at, f32x4.demote_f64x2_zero(f64x2.mul(centred, v128.load(factor + (at << 1)))), 0);
    }
  }
}

/** Makes dense rows of `rows` cells, from the cell `first` on, of each column in a list of addresses. */
export function interleave(out: usize, list: usize, columns: usize, first: usize, rows: usize): void {
  // A cache line of each row at a time.
  for (let band: usize = 0; band < columns; band += 8) {
    const end = min(columns, band + 8);
    for (let row: usize = 0; row < rows; row++) {
      for (let column = band; column < end; column++) {
        const cells = <usize>load<u32>(list + (column << 2));
        store<f64>(out + ((row * columns + column) << 3), load<f64>(cells + ((first + row) << 3)));
      }
    }
  }
}
