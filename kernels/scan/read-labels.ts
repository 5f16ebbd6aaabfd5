// Turns columns of split text into codes, one for each distinct spelling. `bounds` is as split-rows.ts writes
// it, from the column's entry in the first row, and `stride` is in bytes.
import { Column, tileRows } from './inline/cell-columns';

const SCRAMBLE: u64 = 0x9e3779b97f4a7c15;

/** A hash table of byte strings, numbered as they are first seen. src/data/formats/csv/spellings.ts allocates it. */
@unmanaged
class Spellings {
  count: i32;
  capacity: i32;
  /** Four slots for each unit of capacity, 16 bytes each: the key, the length, and the code plus one. */
  slots: usize;
  /** Where each string starts in `text`, and after the last one where it ends. */
  starts: usize;
  text: usize;
  textCapacity: u32;
  /** In a column of labels, the 32-bit number that each string stands for. */
  meanings: usize;
}

/** The bytes themselves if they fit in a word, and else a hash of them. */
function keyOf(start: usize, length: usize): u64 {
  if (length <= 8) return length === 0 ? 0 : load<u64>(start) << u64((8 - length) << 3);
  let hash = u64(length);
  const last = start + length - 8;
  for (let at = start; at < last; at += 8) {
    hash = (hash ^ load<u64>(at)) * SCRAMBLE;
    hash ^= hash >> 32;
  }
  return hash ^ load<u64>(last);
}

/** For at least eight bytes. */
function sameBytes(a: usize, b: usize, length: usize): bool {
  let difference = load<u64>(a + length - 8) ^ load<u64>(b + length - 8);
  for (let at: usize = 0; at < length - 8; at += 8) difference |= load<u64>(a + at) ^ load<u64>(b + at);
  return difference === 0;
}

function homeOf(key: u64, slotBytes: usize): usize {
  return (usize(((key ^ (key >> 32)) * SCRAMBLE) >> 32) >> (clz(slotBytes) + 1)) & ~15;
}

/** The slot that holds these bytes, or else the empty one in which they belong. */
function slotOf(table: Spellings, slots: usize, slotBytes: usize, start: usize, length: usize, key: u64): usize {
  let place = inline.always(homeOf(key, slotBytes));
  for (; ; place = (place + 16) & (slotBytes - 1)) {
    const slot = slots + place;
    if (load<u64>(slot) === key && load<usize>(slot, 8) === length) {
      if (length <= 8) break;
      const known = table.text + load<u32>(table.starts + (usize(load<i32>(slot, 12) - 1) << 2));
      if (inline.always(sameBytes(start, known, length))) break;
    } else if (load<i32>(slot, 12) === 0) break;
  }
  return slots + place;
}

/**
 * Writes the code of each cell from `from` up to `to`, which count rows or, if there is a `rowList`, its entries.
 * It gives where it stopped: before `to` if the table must grow first.
 */
export function readCodes(
  bounds: usize,
  stride: usize,
  rowList: usize,
  from: i32,
  to: i32,
  table: Spellings,
  codes: usize,
): i32 {
  const slots = table.slots;
  const slotBytes = usize(table.capacity) << 6;
  for (let index = from; index < to; index++) {
    const cell = bounds + stride * usize(rowList === 0 ? index : load<i32>(rowList + (usize(index) << 2)));
    const start = load<usize>(cell) + 1;
    const length = max(load<usize>(cell, 4), start) - start;
    const key = inline.always(keyOf(start, length));
    const slot = inline.always(slotOf(table, slots, slotBytes, start, length, key));

    let code = load<i32>(slot, 12) - 1;
    if (code < 0) {
      code = table.count;
      const offset = load<u32>(table.starts + (usize(code) << 2));
      if (code === table.capacity || offset + u32(length) > table.textCapacity) return index;
      memory.copy(table.text + offset, start, length);
      store<u32>(table.starts + (usize(code) << 2), offset + u32(length), 4);
      store<u64>(slot, key);
      store<usize>(slot, length, 8);
      store<i32>(slot, ++table.count, 12);
    }
    store<i32>(codes + (usize(index) << 2), code);
  }
  return to;
}

/** Writes the meaning of each cell, unless it comes to a spelling that is new. It tells whether all were known. */
function readKnown(bounds: usize, stride: usize, rows: i32, table: Spellings, cells: usize): bool {
  const slots = table.slots;
  const slotBytes = usize(table.capacity) << 6;
  const meanings = table.meanings - 4;
  for (const end = cells + (usize(rows) << 2); cells < end; cells += 4, bounds += stride) {
    const start = load<usize>(bounds) + 1;
    const length = max(load<usize>(bounds, 4), start) - start;
    const key = inline.always(keyOf(start, length));
    const entry = load<usize>(inline.always(slotOf(table, slots, slotBytes, start, length, key)), 12);
    if (entry === 0) return false;
    store<i32>(cells, load<i32>(meanings + (entry << 2)));
  }
  return true;
}

/** Reads columns into their cells from row `filled` on. It marks those with a new spelling, and tells if any has. */
export function readColumns(bounds: usize, stride: usize, rows: i32, columns: usize, count: usize, filled: i32): bool {
  const end = columns + count * offsetof<Column>();
  const tile = tileRows(stride);
  let anyLeft = false;
  for (let row = 0; row < rows; row += tile, bounds += usize(tile) * stride) {
    for (let at = columns; at < end; at += offsetof<Column>()) {
      const column = changetype<Column>(at);
      if (column.isLeft) continue;
      const table = changetype<Spellings>(column.reader);
      const cells = column.cells + (usize(filled + row) << 2);
      if (readKnown(bounds + column.offset, stride, min(tile, rows - row), table, cells)) continue;
      column.isLeft = 1;
      anyLeft = true;
    }
  }
  return anyLeft;
}

/** Enters the table's strings in its slots, which are new and empty. */
export function fillSlots(table: Spellings): void {
  const slotBytes = usize(table.capacity) << 6;
  for (let code = 0; code < table.count; code++) {
    const entry = table.starts + (usize(code) << 2);
    const length = usize(load<u32>(entry, 4) - load<u32>(entry));
    const key = keyOf(table.text + load<u32>(entry), length);
    let place = inline.always(homeOf(key, slotBytes));
    while (load<i32>(table.slots + place, 12) !== 0) place = (place + 16) & (slotBytes - 1);
    store<u64>(table.slots + place, key);
    store<usize>(table.slots + place, length, 8);
    store<i32>(table.slots + place, code + 1, 12);
  }
}
