// Columns as narrow integers. A number with few decimals is stored as a count of its last decimal place, and only
// where unpacking gives back the same double. The least integer of each width stands for NaN.
// Every function may write up to 32 bytes past the end of its target.

/** Adding it leaves a double's nearest integer in the low bits. */
const ROUNDER: f64 = 6755399441055744;
const MOST_DECIMALS = 9;

/** 1 / scale is high + low, where high has so few bits that its product with any 32-bit integer is exact. */
function highPart(scale: f64): f64 {
  return reinterpret<f64>(reinterpret<u64>(1 / scale) & 0xffffffff00000000);
}

function lowPart(scale: f64): f64 {
  return (1 - highPart(scale) * scale) / scale;
}

/** Writes cells × scale as 32-bit integers, and gives their greatest size, or −1 if one is not whole. */
function scaleToIntegers(cells: usize, rows: i32, scale: f64, target: usize): f64 {
  const scales = f64x2.splat(scale);
  const high = f64x2.splat(highPart(scale));
  const low = f64x2.splat(lowPart(scale));
  const rounder = f64x2.splat(ROUNDER);
  const missing = i32x4.splat(i32.MIN_VALUE);
  let greatest = f64x2.splat(0);
  for (let row = 0; row < rows; row += 2) {
    const at = cells + ((<usize>row) << 3);
    const pair = row + 1 < rows ? v128.load(at) : v128.load64_splat(at);
    const shifted = f64x2.add(f64x2.mul(pair, scales), rounder);
    const whole = f64x2.sub(shifted, rounder);
    const absent = f64x2.ne(pair, pair);
    const back = f64x2.add(f64x2.mul(whole, high), f64x2.mul(whole, low));
    if (i64x2.bitmask(v128.or(f64x2.eq(back, pair), absent)) !== 3) return -1;
    greatest = f64x2.pmax(greatest, f64x2.abs(whole));
    const integers = v128.bitselect(missing, shifted, absent);
    v128.store64_lane(target + ((<usize>row) << 2), i32x4.shuffle(integers, integers, 0, 2, 0, 2), 0);
  }
  return max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1));
}

/** Copies 32-bit integers, perhaps in place, to the least width that holds `greatest`, and gives that width. */
function narrow(integers: usize, rows: i32, greatest: f64, target: usize): i32 {
  if (greatest > 32767) {
    if (target !== integers) memory.copy(target, integers, (<usize>rows) << 2);
    return 4;
  }
  for (let row: usize = 0; row < <usize>rows; row += 8) {
    const shorts = i16x8.narrow_i32x4_s(v128.load(integers + 4 * row), v128.load(integers + 4 * row, 16));
    if (greatest > 127) v128.store(target + 2 * row, shorts);
    else v128.store64_lane(target + row, i8x16.narrow_i16x8_s(shorts, shorts), 0);
  }
  return greatest > 127 ? 2 : 1;
}

/** Gives the bytes per cell plus 16 times the decimals, or 0 if the doubles cannot be packed. */
export function packDoubles(cells: usize, rows: i32, target: usize): i32 {
  let scale: f64 = 1;
  for (let decimals = 0; decimals <= MOST_DECIMALS; decimals++, scale *= 10) {
    const greatest = scaleToIntegers(cells, rows, scale, target);
    if (greatest > i32.MAX_VALUE) break;
    if (greatest >= 0) return narrow(target, rows, greatest, target) + 16 * decimals;
  }
  return 0;
}

/** Gives the bytes per cell. */
export function packIntegers(cells: usize, rows: i32, target: usize): i32 {
  let sizes = i32x4.splat(0);
  let row = 0;
  for (; row + 4 <= rows; row += 4) sizes = v128.or(sizes, i32x4.abs(v128.load(cells + ((<usize>row) << 2))));
  for (; row < rows; row++) sizes = v128.or(sizes, i32x4.abs(v128.load32_splat(cells + ((<usize>row) << 2))));
  const bits = i64x2.extract_lane(sizes, 0) | i64x2.extract_lane(sizes, 1);
  return narrow(cells, rows, <f64>(<u32>(bits | (bits >>> 32))), target);
}

function fourIntegers(packed: usize, row: usize, width: i32): v128 {
  if (width === 4) return v128.load(packed + 4 * row);
  if (width === 2) return v128.load16x4_s(packed + 2 * row);
  return i32x4.extend_low_i16x8_s(v128.load8x8_s(packed + row));
}

export function unpackIntegers(packed: usize, rows: i32, width: i32, target: usize): void {
  for (let row: usize = 0; row < <usize>rows; row += 4) {
    v128.store(target + 4 * row, inline.always(fourIntegers(packed, row, width)));
  }
}

/** `form` is what `packDoubles` gave. */
export function unpackDoubles(packed: usize, rows: i32, form: i32, target: usize): void {
  const width = form & 15;
  let scale: f64 = 1;
  for (let decimals = form >> 4; decimals > 0; decimals--) scale *= 10;
  const high = f64x2.splat(highPart(scale));
  const low = f64x2.splat(lowPart(scale));
  const missing = f64x2.splat(<f64>(-1 << (8 * width - 1)));
  for (let row: usize = 0; row < <usize>rows; row += 4) {
    const four = inline.always(fourIntegers(packed, row, width));
    const a = f64x2.convert_low_i32x4_s(four);
    const b = f64x2.convert_low_i32x4_s(i32x4.shuffle(four, four, 2, 3, 2, 3));
    // A true comparison is all ones, which is a NaN.
    v128.store(target + 8 * row, v128.or(f64x2.add(f64x2.mul(a, high), f64x2.mul(a, low)), f64x2.eq(a, missing)));
    v128.store(target + 8 * row, v128.or(f64x2.add(f64x2.mul(b, high), f64x2.mul(b, low)), f64x2.eq(b, missing)), 16);
  }
}
