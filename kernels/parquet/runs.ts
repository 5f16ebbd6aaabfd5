// Parquet's hybrid of repeated and bit-packed runs, which holds definition levels, dictionary indices and booleans.
import { readVarint, varintEnd } from './inline/varint';

/** src/data/formats/parquet/runs.ts sets the first four fields, and clears the fifth. */
@unmanaged
class Runs {
  /** Where the next run starts. */
  next: usize;
  end: usize;
  width: i32;
  maxLength: u32;
  /** The values that remain in the current run. */
  left: i32;
  /** Where its values are packed, or 0 if it repeats `value`. In a packed run, `value` counts those that were read. */
  packed: usize;
  value: u32;
}

function valueAt(packed: usize, index: u32, width: i32): u32 {
  const bit = u64(index) * u64(width);
  return u32((load<u64>(packed + usize(bit >> 3)) >> (bit & 7)) & ((u64(1) << u64(width)) - 1));
}

/** Picks the four bytes from each of these bits on. */
function bytesFrom(bits: v128): v128 {
  return i32x4.add(i32x4.mul(i32x4.shr_u(bits, 3), i32x4.splat(0x01010101)), i32x4.splat(0x03020100));
}

/** Lanes cannot be shifted by different counts, so they are multiplied by 2^(7 − bit mod 8), and all shifted by 7. */
function factorsFor(bits: v128): v128 {
  const places = v128.or(v128.and(bits, i32x4.splat(7)), i32x4.splat(0x80808000));
  return i8x16.swizzle(i64x2.splat(0x0102040810204080), places);
}

/** Writes `count` values of `width` bits, from value `first` on, as 32-bit integers, and gives the greatest. */
export function unpack(packed: usize, first: u32, count: u32, width: i32, to: usize): u32 {
  const end = first + count;
  let greatest: u32 = 0;
  while (first < end) {
    if ((first & 7) === 0 && end - first >= 8 && width <= 25) {
      const lowBits = i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(width));
      const highBits = i32x4.add(lowBits, i32x4.splat((4 * width) & 7));
      const lowBytes = bytesFrom(lowBits);
      const highBytes = bytesFrom(highBits);
      const lowFactors = factorsFor(lowBits);
      const highFactors = factorsFor(highBits);
      const mask = i32x4.splat((1 << width) - 1);
      const half = usize(width >> 1);
      let most = i32x4.splat(0);
      let from = packed + usize(first >> 3) * width;
      for (; end - first >= 8; first += 8, from += width, to += 32) {
        const low = v128.and(i32x4.shr_u(i32x4.mul(i8x16.swizzle(v128.load(from), lowBytes), lowFactors), 7), mask);
        const high = v128.and(
          i32x4.shr_u(i32x4.mul(i8x16.swizzle(v128.load(from + half), highBytes), highFactors), 7),
          mask,
        );
        v128.store(to, low);
        v128.store(to, high, 16);
        most = i32x4.max_u(most, i32x4.max_u(low, high));
      }
      most = i32x4.max_u(most, i32x4.shuffle(most, most, 2, 3, 0, 1));
      greatest = max(greatest, max<u32>(i32x4.extract_lane(most, 0), i32x4.extract_lane(most, 1)));
    } else {
      const value = inline.always(valueAt(packed, first++, width));
      store<u32>(to, value);
      greatest = max(greatest, value);
      to += 4;
    }
  }
  return greatest;
}

/** Goes on to a run that has values, and tells whether there is one. A writer need not pad the last packed run. */
function hasRun(runs: Runs): bool {
  while (runs.left === 0) {
    if (runs.next >= runs.end) return false;
    const header = readVarint(runs.next);
    const width = u64(runs.width);
    if (varintEnd > runs.end || header >> 1 > u64(runs.maxLength)) return false;
    const room = u64(runs.end - varintEnd);
    const bytes = header & 1 ? min((header >> 1) * width, room) : (width + 7) >> 3;
    if (bytes > room) return false;
    const length = header & 1 ? (width === 0 ? (header >> 1) << 3 : (bytes << 3) / width) : header >> 1;
    runs.left = i32(min<u64>(length, 0x7fffffff));
    runs.packed = header & 1 ? varintEnd : 0;
    runs.value = header & 1 ? 0 : valueAt(varintEnd, 0, 8 * i32(bytes));
    runs.next = varintEnd + usize(bytes);
  }
  return true;
}

/** Writes the next values, and up to 12 bytes more. It gives the greatest, or a negative number if there are too few. */
export function readRuns(runs: Runs, count: i32, to: usize): i32 {
  let greatest: u32 = 0;
  while (count > 0) {
    if (!hasRun(runs)) return -1;
    const taken = min(count, runs.left);
    const end = to + (usize(taken) << 2);
    if (runs.packed === 0) {
      for (const four = i32x4.splat(runs.value); to < end; to += 16) v128.store(to, four);
      greatest = max(greatest, runs.value);
    } else {
      greatest = max(greatest, unpack(runs.packed, runs.value, taken, runs.width, to));
      runs.value += taken;
    }
    to = end;
    runs.left -= taken;
    count -= taken;
  }
  return greatest;
}

/** Passes the next values if one run repeats a 1 for all of them, and tells whether it does. */
export function skipOnes(runs: Runs, count: i32): bool {
  if (!hasRun(runs) || runs.packed !== 0 || runs.value !== 1 || runs.left < count) return false;
  runs.left -= count;
  return true;
}
