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

export function tallyColumn(values: usize, count: usize, tally: usize, missing: usize): void {
  let at = values;
  const end = values + (count << 3);
  for (; at < end && load<f64>(tally) === 0; at += 8) addToTally(tally, missing, load<f64>(at));

  const pivots = v128.load64_splat(tally, 8);
  const first = at;
  let present = i64x2.splat(0);
  let sums = f64x2.splat(0);
  let squares = f64x2.splat(0);
  for (; at + 16 <= end; at += 16) {
    const pair = v128.load(at);
    const isPresent = f64x2.eq(pair, pair);
    const differences = v128.and(f64x2.sub(pair, pivots), isPresent);
    present = i64x2.sub(present, isPresent);
    sums = f64x2.add(sums, differences);
    squares = f64x2.add(squares, f64x2.mul(differences, differences));
  }
  const found = <f64>(i64x2.extract_lane(present, 0) + i64x2.extract_lane(present, 1));
  store<f64>(missing, load<f64>(missing) + <f64>((at - first) >> 3) - found);
  store<f64>(tally, load<f64>(tally) + found);
  store<f64>(tally, load<f64>(tally, 16) + f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1), 16);
  store<f64>(tally, load<f64>(tally, 24) + f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1), 24);
  if (at < end) addToTally(tally, missing, load<f64>(at));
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

/** The same for one dense column. It writes one value too many if `count` is odd. */
export function centreColumn(out: usize, values: usize, count: usize, shift: f64, factor: f64, fill: f64): void {
  const shifts = f64x2.splat(shift);
  const factors = f64x2.splat(factor);
  const fills = f64x2.splat(fill);
  for (let at: usize = 0; at < count << 3; at += 16) {
    const pair = v128.load(values + at);
    v128.store(out + at, v128.bitselect(f64x2.mul(f64x2.sub(pair, shifts), factors), fills, f64x2.eq(pair, pair)));
  }
}
