// Turns one column of split text into numbers. Going down a column, not along a row, lets four cells of up to
// eight characters be read at once, each right-aligned in a 64-bit lane. `bounds` is as split-rows.ts writes it,
// from the column's entry in the first row, and `stride` is in bytes.
import { parseDecimal, parsedNumber } from './inline/number';

const ZERO: u8 = 0x30;
const MINUS: u8 = 0x2d;
const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
/** The eight bytes at offset n + 7 keep the last n bytes of a lane. A short row's padding has n = −1. */
const MASKS = memory.data<u64>([0, 0xff00000000000000, 0x00ffffffffffffff]);
/** Where cells keep failing to fit the lanes, this many are read singly before the next try. */
const SINGLE_ROWS = 16;

/** A cell's length plus 7, which is below 16 just if the cell fits a lane. */
function maskOffset(bounds: usize): usize {
  return load<usize>(bounds, 4) - load<usize>(bounds) + 6;
}

function lanesAt(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/** The last eight bytes of a cell and of the one below it, with digits as 0 to 9. */
function textAt(bounds: usize, stride: usize): v128 {
  const text = inline.always(lanesAt(load<usize>(bounds, 4) - 8, load<usize>(bounds + stride, 4) - 8));
  return v128.xor(text, i8x16.splat(ZERO));
}

/** Each four digits, first in the lowest byte, as a 32-bit number. */
function foursOf(digits: v128): v128 {
  const pairs = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  return i32x4.dot_i16x8_s(pairs, i32x4.splat(0x10000 + 100));
}

/** The four lanes of eight digits as four 32-bit numbers. */
function wholeNumbersOf(upper: v128, lower: v128): v128 {
  const fours = i16x8.narrow_i32x4_u(inline.always(foursOf(upper)), inline.always(foursOf(lower)));
  return i32x4.dot_i16x8_s(fours, i32x4.splat(0x10000 + 10000));
}

function lastTwo(numbers: v128): v128 {
  return v128.shuffle<u64>(numbers, numbers, 1, 1);
}

/** All ones, which is a NaN, in each lane that is zero. */
function zeroLanes(lanes: v128): v128 {
  return i64x2.eq(lanes, i64x2.splat(0));
}

/** Reads unsigned whole numbers and empty cells, four rows at a time, and gives the row at which it had to stop. */
function readWhole(bounds: usize, stride: usize, rows: i32, values: usize): i32 {
  let row = 0;
  for (; row + 4 <= rows; row += 4, values += 32) {
    const lower = bounds + 2 * stride;
    const a = inline.always(maskOffset(bounds));
    const b = inline.always(maskOffset(bounds + stride));
    const c = inline.always(maskOffset(lower));
    const d = inline.always(maskOffset(lower + stride));
    if ((a | b | c | d) >= 16) break;
    const upperMask = inline.always(lanesAt(MASKS + a, MASKS + b));
    const lowerMask = inline.always(lanesAt(MASKS + c, MASKS + d));
    const upperDigits = v128.and(inline.always(textAt(bounds, stride)), upperMask);
    const lowerDigits = v128.and(inline.always(textAt(lower, stride)), lowerMask);
    if (v128.any_true(i8x16.sub_sat_u(i8x16.max_u(upperDigits, lowerDigits), i8x16.splat(9)))) break;

    const numbers = inline.always(wholeNumbersOf(upperDigits, lowerDigits));
    v128.store(values, v128.or(f64x2.convert_low_i32x4_s(numbers), inline.always(zeroLanes(upperMask))));
    v128.store(
      values,
      v128.or(f64x2.convert_low_i32x4_s(inline.always(lastTwo(numbers))), inline.always(zeroLanes(lowerMask))),
      16,
    );
    bounds = lower + 2 * stride;
  }
  return row;
}

/**
 * Reads signed decimals and empty cells, two rows at a time from `row` on, and gives the row at which it had to
 * stop. A value is its digits over a power of ten; both are exact, so it is rounded correctly.
 */
function readDecimals(bounds: usize, stride: usize, row: i32, rows: i32, mark: u8, values: usize): i32 {
  const marks = i8x16.splat(mark ^ ZERO);
  bounds += usize(row) * stride;
  values += usize(row) << 3;
  for (; row + 2 <= rows; row += 2, bounds += 2 * stride, values += 16) {
    const a = inline.always(maskOffset(bounds));
    const b = inline.always(maskOffset(bounds + stride));
    if ((a | b) >= 16) break;
    const mask = inline.always(lanesAt(MASKS + a, MASKS + b));
    const text = v128.and(inline.always(textAt(bounds, stride)), mask);
    const minus = v128.andnot(i8x16.eq(text, i8x16.splat(MINUS ^ ZERO)), i64x2.shl(mask, 8));
    const point = i8x16.eq(text, marks);
    const digitMask = v128.andnot(mask, v128.or(minus, point));
    const digits = v128.and(text, digitMask);
    // Read as digits, a 1 in the mark's place is the power of ten to divide by.
    const one = i8x16.abs(point);
    const belowOne = i64x2.add(one, i64x2.splat(-1));
    const noDigits = inline.always(zeroLanes(digitMask));
    const misfits = v128.or(v128.and(one, belowOne), v128.and(noDigits, mask));
    if (v128.any_true(v128.or(misfits, i8x16.sub_sat_u(digits, i8x16.splat(9))))) break;

    const whole = v128.andnot(v128.and(digits, belowOne), inline.always(zeroLanes(one)));
    const joined = v128.or(i64x2.shl(whole, 8), v128.xor(digits, whole));
    const terms = inline.always(wholeNumbersOf(joined, one));
    const divisors = i32x4.max_s(inline.always(lastTwo(terms)), i32x4.splat(1));
    const size = f64x2.div(f64x2.convert_low_i32x4_s(terms), f64x2.convert_low_i32x4_s(divisors));
    const sign = v128.andnot(i64x2.splat(i64.MIN_VALUE), inline.always(zeroLanes(minus)));
    v128.store(values, v128.or(size, v128.or(sign, noDigits)));
  }
  return row;
}

/** A number of any length, which may be padded or quoted, or NaN. */
function anyNumber(start: usize, end: usize, mark: u8): f64 {
  while (start < end && load<u8>(start) === SPACE) start++;
  while (start < end && load<u8>(end - 1) === SPACE) end--;
  if (end - start > 2 && load<u8>(start) === QUOTE && load<u8>(end - 1) === QUOTE) {
    start++;
    end--;
  }
  if (start === end || inline.always(parseDecimal(start, mark)) !== end) return NaN;
  return isFinite(parsedNumber) ? parsedNumber : NaN;
}

/** Reads a column of numbers, with NaN for an empty cell. It lists the rows that hold anything else, and counts them. */
export function readNumbers(bounds: usize, stride: usize, rows: i32, mark: u8, values: usize, oddRows: usize): i32 {
  let odd = 0;
  let row = readWhole(bounds, stride, rows, values);
  while (row < rows) {
    const from = row;
    row = readDecimals(bounds, stride, row, rows, mark, values);
    for (const until = min(row + (row === from ? SINGLE_ROWS : 2), rows); row < until; row++) {
      const start = load<usize>(bounds + usize(row) * stride) + 1;
      const end = load<usize>(bounds + usize(row) * stride, 4);
      const value = start < end ? inline.always(anyNumber(start, end, mark)) : NaN;
      if (isNaN(value) && start < end) store<i32>(oddRows + (usize(odd++) << 2), row);
      store<f64>(values + (usize(row) << 3), value);
    }
  }
  return odd;
}

export function countNaN(values: usize, count: i32): i32 {
  let found = i64x2.splat(0);
  for (const end = values + (usize(count & ~1) << 3); values < end; values += 16) {
    found = i64x2.sub(found, f64x2.ne(v128.load(values), v128.load(values)));
  }
  const last = i32((count & 1) === 1 && isNaN(load<f64>(values)));
  return i32(i64x2.extract_lane(found, 0) + i64x2.extract_lane(found, 1)) + last;
}
