// Sums of the scores by cluster. A cluster has a key, which is a whole number, and a slot in a table of sums.

/** out = out·levels + codes */
export function extendKeys(out: usize, codes: usize, levels: f64, count: i32): void {
  for (let row = 0; row < count; row++, out += 8) store<f64>(out, load<f64>(out) * levels + load<i32>(codes + 4 * row));
}

function hashOf(key: f64): u64 {
  return <u64>key * 0x9e3779b97f4a7c15;
}

/** Which of `parts` parts a key is in. */
export function partOf(key: f64, parts: i32): i32 {
  return <i32>((((hashOf(key) >> 8) & 0xffffff) * parts) >> 24);
}

/**
 * Writes each row's slot, or −1 if its prior weight is 0 or its key is not in the parts from `first` up to `last`.
 * New keys are added to `known`, which has `used`, and to `index`, a hash table of 2^`bits` slots plus 1 with linear
 * probing. Returns the number of keys known.
 */
export function assignSlots(
  slots: usize,
  keys: usize,
  prior: usize,
  count: i32,
  first: i32,
  last: i32,
  parts: i32,
  index: usize,
  bits: i32,
  known: usize,
  used: i32,
): i32 {
  const mask = (1 << bits) - 1;
  for (let row = 0; row < count; row++) {
    const key = load<f64>(keys + 8 * row);
    const part = inline.always(partOf(key, parts));
    let slot = 0;
    if (part >= first && part < last && (!prior || load<f64>(prior + 8 * row) > 0)) {
      let place = <i32>(hashOf(key) >> (64 - bits));
      slot = load<i32>(index + 4 * place);
      while (slot !== 0 && load<f64>(known + 8 * (slot - 1)) !== key) {
        place = (place + 1) & mask;
        slot = load<i32>(index + 4 * place);
      }
      if (slot === 0) {
        store<f64>(known + 8 * used, key);
        slot = ++used;
        store<i32>(index + 4 * place, slot);
      }
    }
    store<i32>(slots + 4 * row, slot - 1);
  }
  return used;
}

/** table[slot][code] += score·(x − shift), in rows of `stride` bytes. With no codes it is 0, and with no x it is 1. */
export function addScores(
  table: usize,
  stride: usize,
  slots: usize,
  score: usize,
  x: usize,
  shift: f64,
  codes: usize,
  count: i32,
): void {
  for (let row = 0; row < count; row++) {
    const slot = load<i32>(slots + 4 * row);
    const code = codes ? load<i32>(codes + 4 * row) : 0;
    if ((slot | code) < 0) continue;
    const cell = table + stride * slot + 8 * code;
    store<f64>(cell, load<f64>(cell) + load<f64>(score + 8 * row) * (x ? load<f64>(x + 8 * row) - shift : 1));
  }
}

/** Adds `count` rows of `stride` bytes to their slots. */
export function addRows(table: usize, stride: usize, slots: usize, rows: usize, count: i32): void {
  for (let row = 0; row < count; row++, rows += stride) {
    const cells = table + stride * load<i32>(slots + 4 * row);
    for (let at: usize = 0; at < stride; at += 8) store<f64>(cells + at, load<f64>(cells + at) + load<f64>(rows + at));
  }
}

/** Copies the keys of one part, and their rows of the table. Returns how many there are. */
export function copyPart(
  keysOut: usize,
  rowsOut: usize,
  known: usize,
  table: usize,
  stride: usize,
  used: i32,
  part: i32,
  parts: i32,
): i32 {
  let count = 0;
  for (let slot = 0; slot < used; slot++, table += stride) {
    const key = load<f64>(known + 8 * slot);
    if (inline.always(partOf(key, parts)) !== part) continue;
    store<f64>(keysOut + 8 * count++, key);
    for (let at: usize = 0; at < stride; at += 8, rowsOut += 8) store<f64>(rowsOut, load<f64>(table + at));
  }
  return count;
}
