// Turns one column of split text into numbers or into codes. Going down a column, not along a row, keeps the
// branches predictable and the writes consecutive. `bounds` is as split-rows.ts writes it, from the column's
// entry in the first row, and `stride` is in bytes.
import { parseDecimal, parsedNumber } from './inline/number';

const ZEROS: u64 = 0x3030303030303030;
const HIGH_BITS: u64 = 0x8080808080808080;
const PAST_NINE: u64 = 0x7676767676767676;
const SCRAMBLE: u64 = 0x9e3779b97f4a7c15;
/** By the place of the decimal mark among eight right-aligned bytes. */
const DIVISORS = memory.data<f64>([1e7, 1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1]);

/** Eight digits, one a byte with the first in the lowest, as a number. */
function valueOfDigits(digits: u64): f64 {
  const pairs = ((digits * 2561) >> 8) & 0x00ff00ff00ff00ff;
  const fours = ((pairs * 6553601) >> 16) & 0x0000ffff0000ffff;
  return f64(i32((fours * 42949672960001) >> 32));
}

/** A decimal of up to eight characters after its sign, or NaN. Both terms are exact, so it is rounded correctly. */
function shortNumber(start: usize, end: usize, mark: u8): f64 {
  const negative = usize(load<u8>(start) === 45);
  const length = end - start - negative;
  if (length - 1 >= 8) return NaN;
  const sign = u64(negative) << 63;
  const digits = (load<u64>(start + negative) ^ ZEROS) << u64((8 - length) << 3);
  const others = ((digits + PAST_NINE) | digits) & HIGH_BITS;
  if (others === 0) return reinterpret<f64>(reinterpret<u64>(inline.always(valueOfDigits(digits))) | sign);

  const shift = ctz(others) - 7;
  if ((others & (others - 1)) !== 0 || u8(digits >> shift) !== (mark ^ 0x30) || length === 1) return NaN;
  const before = (u64(1) << shift) - 1;
  const joined = ((digits & before) << 8) | (digits & (~before << 8));
  return reinterpret<f64>(
    reinterpret<u64>(inline.always(valueOfDigits(joined)) / load<f64>(DIVISORS + usize(shift))) | sign,
  );
}

/** A number of any length, which may be padded or quoted, or NaN. */
function anyNumber(start: usize, end: usize, mark: u8): f64 {
  while (start < end && load<u8>(start) === 32) start++;
  while (start < end && load<u8>(end - 1) === 32) end--;
  if (end - start > 2 && load<u8>(start) === 34 && load<u8>(end - 1) === 34) {
    start++;
    end--;
  }
  if (start === end || parseDecimal(start, mark) !== end) return NaN;
  return isFinite(parsedNumber) ? parsedNumber : NaN;
}

/** Reads a column of numbers, with NaN for an empty cell. It lists the rows that hold anything else, and counts them. */
export function readNumbers(bounds: usize, stride: usize, rows: i32, mark: u8, values: usize, oddRows: usize): i32 {
  let odd = 0;
  for (let row = 0; row < rows; row++, bounds += stride, values += 8) {
    const start = load<usize>(bounds) + 1;
    const end = load<usize>(bounds, 4);
    let value = inline.always(shortNumber(start, end, mark));
    if (value !== value && start < end) {
      value = anyNumber(start, end, mark);
      if (value !== value) store<i32>(oddRows + (usize(odd++) << 2), row);
    }
    store<f64>(values, value);
  }
  return odd;
}

/** A hash table of byte strings, numbered as they are first seen. src/data/table/spellings.ts allocates it. */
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

    let code = 0;
    for (let place = inline.always(homeOf(key, slotBytes)); ; place = (place + 16) & (slotBytes - 1)) {
      const slot = slots + place;
      code = load<i32>(slot, 12) - 1;
      if (code < 0) {
        code = table.count;
        const offset = load<u32>(table.starts + (usize(code) << 2));
        if (code === table.capacity || offset + u32(length) > table.textCapacity) return index;
        memory.copy(table.text + offset, start, length);
        store<u32>(table.starts + (usize(code) << 2), offset + u32(length), 4);
        store<u64>(slot, key);
        store<usize>(slot, length, 8);
        store<i32>(slot, ++table.count, 12);
        break;
      }
      if (load<u64>(slot) !== key || load<usize>(slot, 8) !== length) continue;
      if (length <= 8) break;
      const known = table.text + load<u32>(table.starts + (usize(code) << 2));
      if (inline.always(sameBytes(start, known, length))) break;
    }
    store<i32>(codes + (usize(index) << 2), code);
  }
  return to;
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

export function countNaN(values: usize, count: i32): i32 {
  let found = i64x2.splat(0);
  for (const end = values + (usize(count & ~1) << 3); values < end; values += 16) {
    found = i64x2.sub(found, f64x2.ne(v128.load(values), v128.load(values)));
  }
  const last = i32((count & 1) === 1 && isNaN(load<f64>(values)));
  return i32(i64x2.extract_lane(found, 0) + i64x2.extract_lane(found, 1)) + last;
}

export function countZeros(codes: usize, count: i32): i32 {
  let found = 0;
  for (const end = codes + (usize(count) << 2); codes < end; codes += 4) found += i32(load<i32>(codes) === 0);
  return found;
}

/** Replaces each code by its entry in `map`. */
export function mapCodes(codes: usize, count: i32, map: usize): void {
  for (const end = codes + (usize(count) << 2); codes < end; codes += 4) {
    store<i32>(codes, load<i32>(map + (usize(load<i32>(codes)) << 2)));
  }
}
