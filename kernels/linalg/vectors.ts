// Small operations on whole vectors; src/linalg/dense/vectors.ts says what they compute.

function at(vector: usize, position: i32): f64 {
  return load<f64>(vector + ((<usize>position) << 3));
}

function put(vector: usize, position: i32, value: f64): void {
  store<f64>(vector + ((<usize>position) << 3), value);
}

function integerAt(vector: usize, position: i32): i32 {
  return load<i32>(vector + ((<usize>position) << 2));
}

export function firstOutside(values: usize, count: i32, low: f64, high: f64): i32 {
  for (let i = 0; i < count; i++) if (!(at(values, i) >= low && at(values, i) <= high)) return i;
  return -1;
}

export function positionsBeyond(values: usize, count: i32, least: f64, out: usize): i32 {
  let found = 0;
  for (let i = 0; i < count; i++) {
    store<i32>(out + ((<usize>found) << 2), i);
    found += <i32>(abs(at(values, i)) > least);
  }
  return found;
}

export function gather(values: usize, positions: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const position = integerAt(positions, i);
    put(out, i, position < 0 ? 0 : at(values, position));
  }
}

/** A binary search with no branch on the data. */
export function search(values: usize, count: i32, sorted: usize, size: i32, isExact: bool, out: usize): void {
  for (let i = 0; i < count; i++) {
    const value = at(values, i);
    let place = 0;
    for (let left = size; left > 1; left -= left >> 1) {
      place += (left >> 1) & -(<i32>(at(sorted, place + (left >> 1)) <= value));
    }
    const isMissing = isExact && (size === 0 || at(sorted, place) !== value);
    store<i32>(out + ((<usize>i) << 2), isMissing ? -1 : place);
  }
}

/** A merge sort in place that keeps one of each value, so it is quick where few differ. Returns how many are left. */
export function sortDistinct(values: usize, count: i32, scratch: usize): i32 {
  if (count < 2) return count;
  const upper = values + ((<usize>(count >> 1)) << 3);
  const lows = sortDistinct(values, count >> 1, scratch);
  const highs = sortDistinct(upper, count - (count >> 1), scratch);
  for (let i = 0; i < lows; i++) put(scratch, i, at(values, i));
  let kept = 0;
  for (let low = 0, high = 0; low < lows || high < highs; kept++) {
    const isLow = high === highs || (low < lows && !(at(scratch, low) > at(upper, high)));
    const value = isLow ? at(scratch, low++) : at(upper, high++);
    if (isLow && high < highs && at(upper, high) === value) high++;
    put(values, kept, value);
  }
  return kept;
}

export function tallyGroups(values: usize, groups: usize, count: i32, counts: usize, sums: usize): void {
  for (let i = 0; i < count; i++) {
    const group = integerAt(groups, i);
    if (group < 0 || at(values, i) === 0) continue;
    put(counts, group, at(counts, group) + 1);
    put(sums, group, at(sums, group) + at(values, i));
  }
}

/** values ← factor·values·others. */
export function multiply(values: usize, others: usize, count: i32, factor: f64): void {
  for (let i = 0; i < count; i++) put(values, i, factor * at(values, i) * at(others, i));
}

/** values ← √(values/others). */
export function rootsOfRatios(values: usize, others: usize, count: i32): void {
  for (let i = 0; i < count; i++) put(values, i, sqrt(at(values, i) / at(others, i)));
}
