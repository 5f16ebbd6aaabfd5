// Reads short numbers down a column of split text. Going down a column, not along a row, lets several cells of up to
// eight characters be read at once, each right-aligned in a 64-bit lane.
import { EACH_BYTE, lanesOf } from './vectors';

const ZERO: u8 = 0x30;
const MINUS: u8 = 0x2d;
/** The eight bytes at offset n + 7 keep the last n bytes of a lane. A short row's padding has n = −1. */
const MASKS = memory.data<u64>([0, 0xff00000000000000, 0x00ffffffffffffff]);
const TO_PAIRS: u64 = 0x0a010a010a010a01;
const TO_FOURS: u64 = 0x0001006400010064;
const TO_EIGHTS: u64 = 0x0001271000012710;
const POWERS_OF_TEN = memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7]);

/** A cell's length plus 7, which is below 16 just if the cell fits a lane. */
function maskOffset(bounds: usize): usize {
  return load<usize>(bounds, 4) - load<usize>(bounds) + 6;
}

export function bothFit(bounds: usize, stride: usize): bool {
  return (maskOffset(bounds) | maskOffset(bounds + stride)) < 16;
}

function lanesAt(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/** The last eight bytes of a cell and of the one below it. */
function textAt(bounds: usize, stride: usize): v128 {
  return inline.always(lanesAt(load<usize>(bounds, 4) - 8, load<usize>(bounds + stride, 4) - 8));
}

/** Four lanes of eight digits as four 32-bit numbers. The weights join digits to pairs, fours and eights. */
function joinDigits(upper: v128, lower: v128, toPairs: v128, toFours: v128, toEights: v128): v128 {
  const upperFours = i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(upper, toPairs), 8), toFours);
  const lowerFours = i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(lower, toPairs), 8), toFours);
  return i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(upperFours, lowerFours), toEights);
}

function lastTwo(numbers: v128): v128 {
  return v128.shuffle<u64>(numbers, numbers, 1, 1);
}

/** All ones, which is a NaN, in each lane that is zero. */
function zeroLanes(lanes: v128): v128 {
  return i64x2.eq(lanes, i64x2.splat(0));
}

/** The digits after the mark in a cell that fits a lane. */
function decimalsOf(bounds: usize, mark: u8): u64 {
  const text = v128.and(
    v128.load64_zero(load<usize>(bounds, 4) - 8),
    v128.load64_zero(MASKS + (inline.always(maskOffset(bounds)) & 15)),
  );
  return u64(7 - ctz(i8x16.bitmask(i8x16.eq(text, i8x16.splat(mark))) | 0x80));
}

/**
 * Reads signed numbers that have as many decimals as the first, four rows at a time from `row` on, and gives the row
 * at which it had to stop. The mark is then always in the same byte of its lane, which the weights pass over.
 */
export function readFixed(bounds: usize, stride: usize, row: i32, rows: i32, mark: u8, values: usize): i32 {
  bounds += usize(row) * stride;
  values += usize(row) << 3;
  const decimals = inline.always(decimalsOf(bounds, mark));
  const place = 7 - decimals;
  const hasMark = u64(decimals > 0);
  const markBit = hasMark << (8 * place);
  const pattern = inline.always(lanesOf((EACH_BYTE * ZERO) ^ (markBit * (mark ^ ZERO))));
  const greatest = inline.always(lanesOf((EACH_BYTE - markBit) * 9));
  const needed = inline.always(lanesOf(u64.MAX_VALUE << (8 * place)));
  const minuses = inline.always(lanesOf(EACH_BYTE * (MINUS ^ ZERO)));
  const toPairs = inline.always(lanesOf(TO_PAIRS - (((place & hasMark) * 9) << (8 * place))));
  const toFours = inline.always(lanesOf(TO_FOURS - ((((place >> 1) & hasMark) * 90) << (8 * (place & 4)))));
  const toEights = inline.always(lanesOf(TO_EIGHTS - ((place >> 2) & hasMark) * 0x0000232800002328));
  const divisor = v128.load64_splat(POWERS_OF_TEN + (usize(decimals) << 3));

  for (; row + 4 <= rows; row += 4, values += 32) {
    const lower = bounds + 2 * stride;
    const a = inline.always(maskOffset(bounds));
    const b = inline.always(maskOffset(bounds + stride));
    const c = inline.always(maskOffset(lower));
    const d = inline.always(maskOffset(lower + stride));
    if ((a | b | c | d) >= 16) break;
    const upperMask = inline.always(lanesAt(MASKS + a, MASKS + b));
    const lowerMask = inline.always(lanesAt(MASKS + c, MASKS + d));
    const upperText = v128.and(v128.xor(inline.always(textAt(bounds, stride)), pattern), upperMask);
    const lowerText = v128.and(v128.xor(inline.always(textAt(lower, stride)), pattern), lowerMask);
    // A minus counts only in a cell's first byte.
    const upperMinus = v128.andnot(i8x16.eq(upperText, minuses), v128.or(i64x2.shl(upperMask, 8), needed));
    const lowerMinus = v128.andnot(i8x16.eq(lowerText, minuses), v128.or(i64x2.shl(lowerMask, 8), needed));
    const upperDigits = v128.andnot(upperText, upperMinus);
    const lowerDigits = v128.andnot(lowerText, lowerMinus);
    const tooShort = v128.andnot(needed, v128.and(upperMask, lowerMask));
    if (v128.any_true(v128.or(tooShort, i8x16.sub_sat_u(i8x16.max_u(upperDigits, lowerDigits), greatest)))) break;

    const sizes = inline.always(joinDigits(upperDigits, lowerDigits, toPairs, toFours, toEights));
    const positive = i32x4.eq(i16x8.narrow_i32x4_s(upperMinus, lowerMinus), i32x4.splat(0));
    const numbers = i32x4.sub(positive, v128.xor(sizes, positive));
    let first = f64x2.convert_low_i32x4_s(numbers);
    let second = f64x2.convert_low_i32x4_s(inline.always(lastTwo(numbers)));
    if (hasMark) {
      first = f64x2.div(first, divisor);
      second = f64x2.div(second, divisor);
    }
    v128.store(values, first);
    v128.store(values, second, 16);
    bounds = lower + 2 * stride;
  }
  return row;
}

/**
 * Reads signed decimals and empty cells, two rows at a time from `row` on, and gives the row at which it had to
 * stop. A value is its digits over a power of ten; both are exact, so it is rounded correctly.
 */
export function readDecimals(bounds: usize, stride: usize, row: i32, rows: i32, mark: u8, values: usize): i32 {
  const ones = inline.always(lanesOf(0x100000001));
  const marks = inline.always(lanesOf(EACH_BYTE * (mark ^ ZERO)));
  const zeros = inline.always(lanesOf(EACH_BYTE * ZERO));
  const nines = inline.always(lanesOf(EACH_BYTE * 9));
  const minuses = inline.always(lanesOf(EACH_BYTE * (MINUS ^ ZERO)));
  const signBits = inline.always(lanesOf(u64(1) << 63));
  const toPairs = inline.always(lanesOf(TO_PAIRS));
  const toFours = inline.always(lanesOf(TO_FOURS));
  const toEights = inline.always(lanesOf(TO_EIGHTS));
  bounds += usize(row) * stride;
  values += usize(row) << 3;
  for (; row + 2 <= rows; row += 2, bounds += 2 * stride, values += 16) {
    const a = inline.always(maskOffset(bounds));
    const b = inline.always(maskOffset(bounds + stride));
    if ((a | b) >= 16) break;
    const mask = inline.always(lanesAt(MASKS + a, MASKS + b));
    const text = v128.and(v128.xor(inline.always(textAt(bounds, stride)), zeros), mask);
    const minus = v128.andnot(i8x16.eq(text, minuses), i64x2.shl(mask, 8));
    const point = i8x16.eq(text, marks);
    const digitMask = v128.andnot(mask, v128.or(minus, point));
    const digits = v128.and(text, digitMask);
    // Read as digits, a 1 in the mark's place is the power of ten to divide by.
    const one = i8x16.abs(point);
    const belowOne = i64x2.add(one, i64x2.splat(-1));
    const noDigits = inline.always(zeroLanes(digitMask));
    const misfits = v128.or(v128.and(one, belowOne), v128.and(noDigits, mask));
    if (v128.any_true(v128.or(misfits, i8x16.sub_sat_u(digits, nines)))) break;

    const whole = v128.andnot(v128.and(digits, belowOne), inline.always(zeroLanes(one)));
    const joined = v128.or(i64x2.shl(whole, 8), v128.xor(digits, whole));
    const terms = inline.always(joinDigits(joined, one, toPairs, toFours, toEights));
    const divisors = i32x4.max_s(inline.always(lastTwo(terms)), ones);
    const size = f64x2.div(f64x2.convert_low_i32x4_s(terms), f64x2.convert_low_i32x4_s(divisors));
    const sign = v128.andnot(signBits, inline.always(zeroLanes(minus)));
    v128.store(values, v128.or(size, v128.or(sign, noDigits)));
  }
  return row;
}
