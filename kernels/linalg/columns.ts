// Passes over one column of a block, in which NaN is a missing number and −1 a missing label.
export { countEqual, countNaN } from '../scan/inline/counts';

/** Updates the four doubles at `totals` with the cells that are there: their count, sum, least and greatest. */
export function summarise(cells: usize, rows: i32, totals: usize): void {
  const end = cells + ((<usize>rows) << 3);
  let counts = i64x2.splat(0);
  let sums = f64x2.splat(0);
  let least = v128.load64_splat(totals, 16);
  let greatest = v128.load64_splat(totals, 24);
  for (let p = cells; p < end; p += 16) {
    let pair = v128.load(p);
    if (p + 16 > end) pair = f64x2.replace_lane(pair, 1, NaN);
    const present = f64x2.eq(pair, pair);
    counts = i64x2.sub(counts, present);
    sums = f64x2.add(sums, v128.and(pair, present));
    // These keep their first operand if the second is NaN.
    least = f64x2.pmin(least, pair);
    greatest = f64x2.pmax(greatest, pair);
  }
  store<f64>(totals, load<f64>(totals) + <f64>(i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1)));
  store<f64>(totals, load<f64>(totals, 8) + f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1), 8);
  store<f64>(totals, min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1)), 16);
  store<f64>(totals, max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1)), 24);
}

/** The count of cells that are neither a nor b. */
export function countOthers(cells: usize, rows: i32, a: f64, b: f64): i32 {
  const first = f64x2.splat(a);
  const second = f64x2.splat(b);
  let counts = i64x2.splat(0);
  for (const end = cells + (usize(rows & ~1) << 3); cells < end; cells += 16) {
    counts = i64x2.sub(counts, v128.and(f64x2.ne(v128.load(cells), first), f64x2.ne(v128.load(cells), second)));
  }
  const last = i32((rows & 1) === 1 && load<f64>(cells) !== a && load<f64>(cells) !== b);
  return i32(i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1)) + last;
}

/** The first row whose cell is below `least`, or −1. */
export function firstBelow(cells: usize, rows: i32, least: f64): i32 {
  for (let row = 0; row < rows; row++) if (load<f64>(cells + (usize(row) << 3)) < least) return row;
  return -1;
}

/** Copies the cells with `fill` for NaN. An odd last cell writes one more. */
export function fillMissing(cells: usize, rows: i32, fill: f64, target: usize): void {
  const fills = f64x2.splat(fill);
  for (const end = cells + (usize(rows) << 3); cells < end; cells += 16, target += 16) {
    const pair = v128.load(cells);
    v128.store(target, v128.bitselect(pair, fills, f64x2.eq(pair, pair)));
  }
}

/** Writes the entries of `values`, which are of 4 or 8 bytes, at each of some 32-bit places. −1 is a place too. */
export function gather(places: usize, count: i32, values: usize, bytes: i32, target: usize): void {
  const end = places + (usize(count) << 2);
  for (; bytes === 4 && places < end; places += 4, target += 4) {
    store<u32>(target, load<u32>(values + (load<usize>(places) << 2)));
  }
  for (; places < end; places += 4, target += 8) store<u64>(target, load<u64>(values + (load<usize>(places) << 3)));
}

/** Adds 1 to the 64-bit count at each code. */
export function tallyCodes(codes: usize, rows: i32, counts: usize): void {
  for (const end = codes + (usize(rows) << 2); codes < end; codes += 4) {
    const count = counts + (load<usize>(codes) << 3);
    store<u64>(count, load<u64>(count) + 1);
  }
}

/** Writes `below`, `equal` or `above` for each cell, by how it compares with `value`. */
export function compare(cells: usize, rows: i32, value: f64, below: f64, equal: f64, above: f64, target: usize): void {
  const values = f64x2.splat(value);
  const bytes = (<usize>rows) << 3;
  // An odd last cell writes one more, into the slack that every allocation has.
  for (let at: usize = 0; at < bytes; at += 16) {
    const pair = v128.load(cells + at);
    const notBelow = v128.bitselect(f64x2.splat(above), f64x2.splat(equal), f64x2.gt(pair, values));
    v128.store(target + at, v128.bitselect(f64x2.splat(below), notBelow, f64x2.lt(pair, values)));
  }
}

/** Gives a role to each row that lacks its cell, of 4 or 8 bytes, unless it has the role `spared`, and counts those. */
export function markMissing(cells: usize, rows: i32, bytes: i32, roles: usize, role: u32, spared: u32): i32 {
  // V8 would branch on isNaN. No cell of a table is infinite, so an exponent of all ones tells the same.
  const ones: u32 = bytes === 8 ? 0x7ff00000 : u32.MAX_VALUE;
  let count = 0;
  for (const end = roles + usize(rows); roles < end; roles++, cells += bytes) {
    const old = u32(load<u8>(roles));
    const isMissing = (load<u32>(cells + bytes - 4) & ones) === ones;
    const isMarked = u32(isMissing) & u32(old !== spared);
    store<u8>(roles, old + isMarked * (role - old));
    count += isMarked;
  }
  return count;
}

/** Lists the rows that have a role, and counts them. */
export function listRows(roles: usize, rows: i32, role: u32, target: usize): i32 {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    store<i32>(target + (usize(count) << 2), row);
    count += i32(load<u8>(roles + usize(row)) === role);
  }
  return count;
}
