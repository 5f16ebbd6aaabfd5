// Small operations on whole vectors; src/linalg/vectors.ts says what they compute.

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

/** Keeps one of each run of equal values, in place. Returns how many are left. */
export function dropRepeats(values: usize, count: i32): i32 {
  let kept = 0;
  for (let i = 0; i < count; i++)
    if (kept === 0 || at(values, i) !== at(values, kept - 1)) put(values, kept++, at(values, i));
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
