// Columns as narrow integers. A number with few decimals is stored as a count of its last decimal place, and only
// where unpacking gives back the same double. The least integer of each width stands for NaN.
// Every function may write up to 56 bytes past the end of its target.
import { lanesOf } from './vectors';

/** Adding it leaves a double's nearest integer in the low bits. */
const ROUNDER: f64 = 6755399441055744;
const MAX_DECIMALS = 9;
export const HAS_MISSING = 8;

/** 1 / scale is high + low, where high has so few bits that its product with any 32-bit integer is exact. */
function highPart(scale: f64): f64 {
  return reinterpret<f64>(reinterpret<u64>(1 / scale) & 0xffffffff00000000);
}

function lowPart(scale: f64): f64 {
  return (1 - highPart(scale) * scale) / scale;
}

/** Whether the cells that `scaleToIntegers` last took had a NaN. */
let sawMissing = false;

/**
 * The short way for a column with no NaN: writes cells × scale as 32-bit integers, and gives a bound on their size,
 * or else −1. It is inlined for whole numbers, which need no arithmetic.
 */
function scaleComplete(cells: usize, rows: i32, scale: f64, target: usize): f64 {
  const rounder = inline.always(lanesOf(reinterpret<u64>(ROUNDER)));
  const scales = inline.always(lanesOf(reinterpret<u64>(scale)));
  const high = inline.always(lanesOf(reinterpret<u64>(highPart(scale))));
  const low = inline.always(lanesOf(reinterpret<u64>(lowPart(scale))));
  let sizes = i32x4.splat(0);
  for (const end = cells + (usize(rows & ~3) << 3); cells < end; cells += 32, target += 16) {
    const a = v128.load(cells);
    const b = v128.load(cells, 16);
    const shiftedA = f64x2.add(scale === 1 ? a : f64x2.mul(a, scales), rounder);
    const shiftedB = f64x2.add(scale === 1 ? b : f64x2.mul(b, scales), rounder);
    const four = i32x4.shuffle(shiftedA, shiftedB, 0, 2, 4, 6);
    v128.store(target, four);
    let backA = f64x2.convert_low_i32x4_s(four);
    let backB = f64x2.convert_low_i32x4_s(i32x4.shuffle(four, four, 2, 3, 2, 3));
    if (scale !== 1) {
      backA = f64x2.add(f64x2.mul(backA, high), f64x2.mul(backA, low));
      backB = f64x2.add(f64x2.mul(backB, high), f64x2.mul(backB, low));
    }
    if (v128.any_true(v128.or(f64x2.ne(backA, a), f64x2.ne(backB, b)))) return -1;
    sizes = v128.or(sizes, i32x4.abs(four));
  }
  const rest = scaleToIntegers(cells, rows & 3, scale, target);
  return rest < 0 ? rest : max(rest, boundOf(sizes));
}

/** A bound on some sizes that is past 127, 32767 or 2³¹ − 1 only if one of them is. */
function boundOf(combinedBits: v128): f64 {
  const bits = i64x2.extract_lane(combinedBits, 0) | i64x2.extract_lane(combinedBits, 1);
  return <f64>(<u32>(bits | (bits >>> 32)));
}

/** Writes cells × scale as 32-bit integers, and gives their greatest size, or −1 if one is not whole. */
function scaleToIntegers(cells: usize, rows: i32, scale: f64, target: usize): f64 {
  const scales = f64x2.splat(scale);
  const high = f64x2.splat(highPart(scale));
  const low = f64x2.splat(lowPart(scale));
  const rounder = inline.always(lanesOf(reinterpret<u64>(ROUNDER)));
  const missing = inline.always(lanesOf(0x8000000080000000));
  let greatest = f64x2.splat(0);
  let anyAbsent = f64x2.splat(0);
  for (let row = 0; row < rows; row += 2) {
    const at = cells + ((<usize>row) << 3);
    const pair = row + 1 < rows ? v128.load(at) : v128.load64_splat(at);
    const shifted = f64x2.add(f64x2.mul(pair, scales), rounder);
    const whole = f64x2.sub(shifted, rounder);
    const absent = f64x2.ne(pair, pair);
    const back = f64x2.add(f64x2.mul(whole, high), f64x2.mul(whole, low));
    if (i64x2.bitmask(v128.or(f64x2.eq(back, pair), absent)) !== 3) return -1;
    greatest = f64x2.pmax(greatest, f64x2.abs(whole));
    anyAbsent = v128.or(anyAbsent, absent);
    const integers = v128.bitselect(missing, shifted, absent);
    v128.store64_lane(target + ((<usize>row) << 2), i32x4.shuffle(integers, integers, 0, 2, 0, 2), 0);
  }
  sawMissing = v128.any_true(anyAbsent);
  return max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1));
}

function eightShorts(integers: usize): v128 {
  return i16x8.narrow_i32x4_s(v128.load(integers), v128.load(integers, 16));
}

/** Copies 32-bit integers, perhaps in place, to the least width that holds `greatest`, and gives that width. */
function narrow(integers: usize, rows: i32, greatest: f64, target: usize): i32 {
  if (greatest > 32767) {
    if (target !== integers) memory.copy(target, integers, (<usize>rows) << 2);
    return 4;
  }
  const end = integers + (usize(rows) << 2);
  for (; greatest > 127 && integers < end; integers += 32, target += 16) {
    v128.store(target, inline.always(eightShorts(integers)));
  }
  for (; integers < end; integers += 32, target += 8) {
    const shorts = inline.always(eightShorts(integers));
    v128.store64_lane(target, i8x16.narrow_i16x8_s(shorts, shorts), 0);
  }
  return greatest > 127 ? 2 : 1;
}

/** Gives the bytes per cell, plus 8 if one is NaN, plus 16 times the decimals, or 0 if the doubles cannot be packed. */
export function packDoubles(cells: usize, rows: i32, target: usize): i32 {
  let scale: f64 = 1;
  for (let decimals = 0; decimals <= MAX_DECIMALS; decimals++, scale *= 10) {
    let greatest =
      decimals === 0 ? inline.always(scaleComplete(cells, rows, 1, target)) : scaleComplete(cells, rows, scale, target);
    if (greatest < 0) greatest = scaleToIntegers(cells, rows, scale, target);
    if (greatest > i32.MAX_VALUE) break;
    if (greatest >= 0) return narrow(target, rows, greatest, target) + (sawMissing ? HAS_MISSING : 0) + 16 * decimals;
  }
  return 0;
}

/** Gives the bytes per cell. */
export function packIntegers(cells: usize, rows: i32, target: usize): i32 {
  let sizes = i32x4.splat(0);
  let row = 0;
  for (; row + 4 <= rows; row += 4) sizes = v128.or(sizes, i32x4.abs(v128.load(cells + ((<usize>row) << 2))));
  for (; row < rows; row++) sizes = v128.or(sizes, i32x4.abs(v128.load32_splat(cells + ((<usize>row) << 2))));
  return narrow(cells, rows, boundOf(sizes), target);
}

function fourIntegers(at: usize, width: i32): v128 {
  if (width === 4) return v128.load(at);
  if (width === 2) return v128.load16x4_s(at);
  return i32x4.extend_low_i16x8_s(v128.load8x8_s(at));
}

export function unpackIntegers(packed: usize, rows: i32, width: i32, target: usize): void {
  const end = target + ((<usize>rows) << 2);
  let from = packed;
  for (let to = target; to < end; to += 32, from += 8 * width) {
    v128.store(to, inline.always(fourIntegers(from, width)));
    v128.store(to, inline.always(fourIntegers(from + 4 * width, width)), 16);
  }
}

/** It is inlined for each width, so that the loops do not branch on that. */
function unpackWidth(packed: usize, rows: i32, width: i32, scale: f64, target: usize): void {
  const high = f64x2.splat(highPart(scale));
  const low = f64x2.splat(lowPart(scale));
  const end = target + ((<usize>rows) << 3);
  let from = packed;
  if (scale === 1) {
    for (let to = target; to < end; to += 64, from += 8 * width) {
      v128.store(to, f64x2.convert_low_i32x4_s(inline.always(fourIntegers(from, width))));
      v128.store(to, f64x2.convert_low_i32x4_s(inline.always(fourIntegers(from + 2 * width, width))), 16);
      v128.store(to, f64x2.convert_low_i32x4_s(inline.always(fourIntegers(from + 4 * width, width))), 32);
      v128.store(to, f64x2.convert_low_i32x4_s(inline.always(fourIntegers(from + 6 * width, width))), 48);
    }
    return;
  }
  for (let to = target; to < end; to += 32, from += 4 * width) {
    const a = f64x2.convert_low_i32x4_s(inline.always(fourIntegers(from, width)));
    const b = f64x2.convert_low_i32x4_s(inline.always(fourIntegers(from + 2 * width, width)));
    v128.store(to, f64x2.add(f64x2.mul(a, high), f64x2.mul(a, low)));
    v128.store(to, f64x2.add(f64x2.mul(b, high), f64x2.mul(b, low)), 16);
  }
}

/** `form` is what `packDoubles` gave. */
export function unpackDoubles(packed: usize, rows: i32, form: i32, target: usize): void {
  const width = form & 7;
  let scale: f64 = 1;
  for (let decimals = form >> 4; decimals > 0; decimals--) scale *= 10;
  if (width === 1) inline.always(unpackWidth(packed, rows, 1, scale, target));
  else if (width === 2) inline.always(unpackWidth(packed, rows, 2, scale, target));
  else inline.always(unpackWidth(packed, rows, 4, scale, target));
  if ((form & HAS_MISSING) === 0) return;

  const least = <f64>(-1 << (8 * width - 1));
  const missing = f64x2.splat(least * highPart(scale) + least * lowPart(scale));
  for (let at = target; at < target + ((<usize>rows) << 3); at += 16) {
    // A true comparison is all ones, which is a NaN.
    v128.store(at, v128.or(v128.load(at), f64x2.eq(v128.load(at), missing)));
  }
}
