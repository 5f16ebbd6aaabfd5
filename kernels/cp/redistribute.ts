// Takes a tensor's entries from the columns in which they were read to the blocks in which they are swept.
//
// `columns` is a pointer to each mode's rows, and then one to the values. On the way an entry is a record:
// its row in every mode, and then its value. `bins` has the table of one mode after another.
import { BIN_BITS, BIN_MASK, placeOf } from './inline/bins';
import { isMissing } from './inline/weights';

const TABLE_BYTES: usize = 8 << BIN_BITS;
const QUARTERS: u32 = 4;
/** The value of a record that goes in no block. */
const DROPPED = f64.POSITIVE_INFINITY;

/** Adds `step` to a counter or a cursor, and returns what it was. */
function advance(counter: usize, step: usize): usize {
  const before = load<usize>(counter);
  store<usize>(counter, before + step);
  return before;
}

function stir(hash: u32, row: u32): u32 {
  return (rotl(hash, 13) ^ row) * 0x9e3779b1;
}

/** The first entry whose value is below `least` or above `most`, or −1. NaN is a missing value. */
export function firstOutside(values: usize, count: usize, least: f64, most: f64): i32 {
  for (let entry: usize = 0; entry < count; entry++) {
    const value = load<f64>(values + entry * 8);
    if (value < least || value > most) return <i32>entry;
  }
  return -1;
}

/** Adds to each entry's bucket the number that `table` has for its row's bin. */
export function addByBin(rows: usize, count: usize, table: usize, buckets: usize): void {
  for (let at: usize = 0; at < count * 4; at += 4) {
    store<i32>(buckets + at, load<i32>(buckets + at) + load<i32>(table + (load<u32>(rows + at) & BIN_MASK) * 4));
  }
}

/**
 * Counts the buckets, each round × ranks + rank. An entry whose bucket has its sign bit set has no round yet, and
 * gets one from a hash of its coordinates.
 */
export function countBuckets(
  columns: usize,
  modes: usize,
  count: usize,
  ranks: u32,
  rounds: u32,
  buckets: usize,
  counts: usize,
): void {
  for (let at: usize = 0; at < count * 4; at += 4) {
    let bucket = load<i32>(buckets + at);
    if (bucket < 0) {
      let hash: u32 = 0;
      for (let k: usize = 0; k < modes * 4; k += 4) hash = stir(hash, load<u32>(load<usize>(columns + k) + at));
      bucket = ((stir(hash, 0) >> 8) % rounds) * ranks + (bucket & 0x7fffffff);
      store<i32>(buckets + at, bucket);
    }
    advance(counts + bucket * 4, 1);
  }
}

/** Writes each entry as a record at its bucket's cursor. */
export function writeRecords(columns: usize, modes: usize, count: usize, buckets: usize, cursors: usize): void {
  const rowBytes = modes * 4;
  const values = load<usize>(columns + rowBytes);
  for (let at: usize = 0; at < count * 4; at += 4) {
    const record = advance(cursors + load<usize>(buckets + at) * 4, rowBytes + 8);
    for (let k: usize = 0; k < rowBytes; k += 4) store<u32>(record + k, load<u32>(load<usize>(columns + k) + at));
    store<f64>(record + rowBytes, load<f64>(values + at * 2));
  }
}

/**
 * A counting sort by place in the stationary mode, which fills `order` with pointers to the records. `ends` starts as
 * zeros, and is left with where each place's pointers end. Returns the most records that a place has.
 */
export function orderByPlace(
  records: usize,
  count: usize,
  modes: usize,
  stationary: usize,
  bins: usize,
  ends: usize,
  places: usize,
  order: usize,
): usize {
  const table = bins + stationary * TABLE_BYTES;
  const stride = modes * 4 + 8;
  const end = records + count * stride;
  for (let record = records; record < end; record += stride) {
    advance(ends + placeOf(table, load<u32>(record + stationary * 4)) * 4, 4);
  }
  let maxBytes: usize = 0;
  for (let at = ends, start = order; at < ends + places * 4; at += 4) {
    const bytes = load<usize>(at);
    store<usize>(at, start);
    start += bytes;
    maxBytes = max(maxBytes, bytes);
  }
  for (let record = records; record < end; record += stride) {
    store<usize>(advance(ends + placeOf(table, load<u32>(record + stationary * 4)) * 4, 4), record);
  }
  return maxBytes / 4;
}

function isSameCell(a: usize, b: usize, rowBytes: usize): bool {
  for (let k: usize = 0; k < rowBytes; k += 4) if (load<u32>(a + k) !== load<u32>(b + k)) return false;
  return true;
}

/**
 * In the places `from` to before `to`, whose pointers start at `order`, adds the value of each repeated cell to its
 * first record, and drops the others. A cell is missing only if all of its records are.
 * `slots` is a hash table of 2^`maxBits` zeros, twice as many as any place
 * has records. It needs no clearing, since what earlier places left in it points below `order`.
 */
export function addUpRepeats(
  order: usize,
  ends: usize,
  from: usize,
  to: usize,
  modes: usize,
  slots: usize,
  maxBits: u32,
): void {
  const rowBytes = modes * 4;
  for (let place = from, first = order; place < to; place++) {
    const end = load<usize>(ends + place * 4);
    // Far more slots than records, so that nearly every search ends at once, but few enough to stay in the cache.
    const bits = min(max<u32>(32 - clz(<u32>(end - first)), 12), maxBits);
    for (let at = first; at < end; at += 4) {
      const record = load<usize>(at);
      let hash: u32 = 0;
      for (let k: usize = 0; k < rowBytes; k += 4) hash = stir(hash, load<u32>(record + k));
      let slot = hash >> (32 - bits);
      let found = load<usize>(slots + slot * 4);
      while (found >= first && !isSameCell(load<usize>(found), record, rowBytes)) {
        slot = (slot + 1) & ((1 << bits) - 1);
        found = load<usize>(slots + slot * 4);
      }
      if (found < first) store<usize>(slots + slot * 4, at);
      else {
        const total = load<usize>(found) + rowBytes;
        const value = load<f64>(record + rowBytes);
        if (!isMissing(value)) store<f64>(total, isMissing(load<f64>(total)) ? value : load<f64>(total) + value);
        store<f64>(record + rowBytes, DROPPED);
      }
    }
    first = end;
  }
}

/** 1 if a record's place in a mode is in the second half of its slice, or else 0. */
function halfOf(record: usize, mode: usize, middles: usize): u32 {
  return <u32>(load<u32>(record + mode * 4) >= load<u32>(middles + mode * 4));
}

/**
 * Replaces the rows of the moving modes by their places, and that of the stationary mode by the record's block, and counts
 * the blocks' nonzeros. The stratum is the number whose Gray code is the slices' offsets from the rank's own.
 * `moving` lists the modes from the highest digit down. `turns` has each stratum's leaving and arriving mode, or is
 * 0 if blocks are not cut at `middles`. It drops zeros or, if only the listed cells count, missing values.
 */
export function chooseBlocks(
  records: usize,
  count: usize,
  modes: usize,
  stationary: usize,
  bins: usize,
  moving: usize,
  slices: i32,
  rank: i32,
  turns: usize,
  middles: usize,
  isListed: bool,
  counts: usize,
): void {
  const rowBytes = modes * 4;
  for (let record = records; count > 0; count--, record += rowBytes + 8) {
    const value = load<f64>(record + rowBytes);
    if (value === DROPPED || (isListed ? isMissing(value) : value === 0)) {
      store<f64>(record + rowBytes, DROPPED);
      continue;
    }
    let stratum = 0;
    let digit = 0;
    for (let k: usize = 4; k < rowBytes; k += 4) {
      const mode = load<usize>(moving + k - 4);
      const table = bins + mode * TABLE_BYTES;
      const row = load<u32>(record + mode * 4);
      store<u32>(record + mode * 4, placeOf(table, row));
      if (slices === 1) continue;
      digit += load<i32>(table + (row & BIN_MASK) * 8) - rank;
      digit += (digit >> 31) & slices;
      digit -= ((slices - 1 - digit) >> 31) & slices;
      stratum = stratum * slices + digit;
    }
    let block = stratum * QUARTERS;
    if (turns !== 0) {
      const turn = turns + stratum * 2;
      block += 2 * halfOf(record, load<u8>(turn), middles) + halfOf(record, load<u8>(turn, 1), middles);
    }
    store<u32>(record + stationary * 4, block);
    advance(counts + block * 4, 1);
  }
}

/** Copies those places' records to their blocks. Each block has a cursor for places and then one for values. */
export function fillBlocks(
  order: usize,
  ends: usize,
  from: usize,
  to: usize,
  modes: usize,
  stationary: usize,
  cursors: usize,
): void {
  const rowBytes = modes * 4;
  for (let place = from; place < to; place++) {
    for (const end = load<usize>(ends + place * 4); order < end; order += 4) {
      const record = load<usize>(order);
      const value = load<f64>(record + rowBytes);
      if (value === DROPPED) continue;
      const cursor = cursors + load<usize>(record + stationary * 4) * 8;
      const rows = advance(cursor, rowBytes);
      for (let k: usize = 0; k < rowBytes; k += 4) store<u32>(rows + k, load<u32>(record + k));
      store<usize>(rows + stationary * 4, place);
      store<f64>(advance(cursor + 4, 8), value);
    }
  }
}
