// Decimal text to the nearest double. Each function starts at `p`, takes what belongs to the number, and returns
// the pointer after it: `p` itself if there is no number. It may read 17 bytes past that. The text must end in
// some byte that is no part of a number. Words such as NaN and Inf are not numbers; 1e999 gives Infinity.
import { nearestDouble, quickQuotientBits } from './rounding';

/** What `parseNumber` or `parseDecimal` last read. */
export let parsedNumber: f64 = 0;
/** What `parseUnsigned` last read. */
export let parsedUnsigned: u64 = 0;

const MINUS = 45;
const PLUS = 43;
const ZERO = 48;
const LOWER_E = 101;

/** The powers of ten that a double holds exactly. */
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);

/** The powers of ten that 64 bits hold. */
const WHOLE_POWERS = memory.data<u64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
  10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000, 1000000000000000000,
  10000000000000000000,
]);

// V8 loads a vector from memory faster than it builds a constant one.
const ZEROS = memory.data<u32>([0x30303030, 0x30303030, 0x30303030, 0x30303030], 16);
const NINES = memory.data<u32>([0x09090909, 0x09090909, 0x09090909, 0x09090909], 16);
const LANES_FROM_END = memory.data<i8>([-16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1], 16);
const PAIR_WEIGHTS = memory.data<i16>([2561, 2561, 2561, 2561, 2561, 2561, 2561, 2561], 16);
const QUAD_WEIGHTS = memory.data<i16>([100, 1, 100, 1, 100, 1, 100, 1], 16);
const OCTET_WEIGHTS = memory.data<i16>([10000, 1, 10000, 1, 10000, 1, 10000, 1], 16);

function digitAt(p: usize): u32 {
  return <u32>load<u8>(p) - ZERO;
}

function powerOfTen(power: i32): f64 {
  return load<f64>(POWERS_OF_TEN + ((<usize>power) << 3));
}

function wholePower(power: u64): u64 {
  return load<u64>(WHOLE_POWERS + (usize(power) << 3));
}

/** Eight bytes, with digits as 0 to 9. */
function wordAt(p: usize): u64 {
  return load<u64>(p) ^ 0x3030303030303030;
}

/** How many digits a word opens with. */
function leadingDigits(word: u64): u64 {
  return ctz(((word + 0x7676767676767676) | word) & 0x8080808080808080) >> 3;
}

/** The number that a word's first `length` digits spell. */
function valueOfDigits(word: u64, length: u64): u64 {
  let value = select<u64>(word << (64 - 8 * length), 0, length !== 0);
  value = ((value * 2561) >> 8) & 0x00ff00ff00ff00ff;
  value = ((value * 6553601) >> 16) & 0x0000ffff0000ffff;
  return (value * 42949672960001) >> 32;
}

/** Any number: [sign] digits [point digits] [e [sign] digits]. */
function parseLongDecimal(p: usize, point: u32): usize {
  const sign = <u32>load<u8>(p);
  const start = p + <usize>(sign === MINUS || sign === PLUS);
  let end = start;
  let pointAt: usize = 0;
  let leading: u64 = 0;
  let dropped = 0;
  while (true) {
    const word = inline.always(wordAt(end));
    const length = inline.always(leadingDigits(word));
    if (leading < inline.always(wholePower(19 - length))) {
      leading = leading * inline.always(wholePower(length)) + inline.always(valueOfDigits(word, length));
      end += usize(length);
      if (length === 8) continue;
    } else {
      for (; digitAt(end) <= 9; end++) {
        if (leading < 1000000000000000000) leading = leading * 10 + digitAt(end);
        else dropped++;
      }
    }
    if (<u32>load<u8>(end) !== point || pointAt !== 0) break;
    pointAt = end++;
  }
  if (end - start === <usize>(pointAt !== 0)) return p;

  let power = pointAt === 0 ? 0 : <i32>(pointAt + 1 - end);
  let after = end;
  if ((load<u8>(end) | 32) === LOWER_E) {
    const exponentSign = load<u8>(end + 1);
    let q = end + 1 + <usize>(exponentSign === MINUS || exponentSign === PLUS);
    let exponent = 0;
    for (; digitAt(q) <= 9; after = ++q) exponent = min(exponent * 10 + <i32>digitAt(q), 200000000);
    power += exponentSign === MINUS ? -exponent : exponent;
  }

  // Where both factors are exact, one operation rounds correctly (Clinger).
  let size: f64;
  if (leading >> 53 !== 0 || abs(power) > 22) size = nearestDouble(leading, dropped, power, start, end);
  else size = power < 0 ? <f64>(<i64>leading) / powerOfTen(-power) : <f64>(<i64>leading) * powerOfTen(power);
  parsedNumber = sign === MINUS ? -size : size;
  return after;
}

/** A number whose decimal mark is the byte `point`. Up to 15 characters, and a short exponent, take no branch per digit. */
export function parseDecimal(p: usize, point: u32): usize {
  const negative = <u32>(load<u8>(p) === MINUS);
  const start = p + negative;
  const digits = i8x16.sub(v128.load(start), v128.load(ZEROS));
  const others = ~i8x16.bitmask(i8x16.eq(i8x16.min_u(digits, v128.load(NINES)), digits));
  const whole = ctz(others);
  const hasPoint = <i32>(<u32>load<u8>(start + whole) === point);
  const length = ctz(others & (others - hasPoint));
  let end = start + length;
  if (<i32>(length > 15) | <i32>(length === hasPoint)) return parseLongDecimal(p, point);

  // Move the digits to the last lanes, closing the gap that the point leaves. Negative places give zeros.
  const decimals = length - whole - hasPoint;
  const places = i8x16.add(v128.load(LANES_FROM_END), i8x16.splat(<i8>length));
  const beforePoint = i8x16.gt_s(i8x16.splat(<i8>((whole + 1) * hasPoint)), places);
  const aligned = i8x16.swizzle(digits, i8x16.add(places, beforePoint));
  const pairs = i16x8.shr_u(i16x8.mul(aligned, v128.load(PAIR_WEIGHTS)), 8);
  const quads = i32x4.dot_i16x8_s(pairs, v128.load(QUAD_WEIGHTS));
  const octets = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(quads, quads), v128.load(OCTET_WEIGHTS));
  const halves = i64x2.extract_lane(octets, 0);
  const significand = <f64>((halves & 0xffffffff) * 100000000 + (halves >> 32));
  let size = significand / powerOfTen(decimals);
  if ((load<u8>(end) | 32) === LOWER_E) {
    // An exponent as printf writes it: a sign and two digits.
    const sign = <u32>load<u8>(end, 1);
    const exponent = <i32>(10 * digitAt(end + 2) + digitAt(end + 3));
    const power = select<i32>(-exponent, exponent, sign === MINUS) - decimals;
    const isShort = ((sign - PLUS) & ~2) === 0 && max(digitAt(end + 2), digitAt(end + 3)) <= 9 && digitAt(end + 4) > 9;
    if (!isShort || abs(power) > 22) return parseLongDecimal(p, point);
    size = power < 0 ? significand / powerOfTen(-power) : significand * powerOfTen(power);
    end += 4;
  }
  parsedNumber = reinterpret<f64>(reinterpret<u64>(size) | ((<u64>negative) << 63));
  return end;
}

/**
 * A whole cell of the form [−]digits.digits, as programs write a double in full, or else NaN. Since its end is known,
 * its fraction is read backwards from there with no loop. It may read 24 bytes before the end.
 */
export function longCellValue(cell: usize, end: usize, point: u32): f64 {
  const negative = <u32>(load<u8>(cell) === MINUS);
  const start = cell + negative;
  const opening = inline.always(wordAt(start));
  const wholeDigits = inline.always(leadingDigits(opening));
  const decimals = i32(end - start) - i32(wholeDigits) - 1;
  if (<u32>load<u8>(start + usize(wholeDigits)) !== point || u32(decimals) > 22) return NaN;

  const inFraction = i8x16.gt_s(v128.load(LANES_FROM_END), i8x16.splat(<i8>(-decimals - 1)));
  const last = v128.and(i8x16.sub(v128.load(end - 16), v128.load(ZEROS)), inFraction);
  const pairs = i16x8.shr_u(i16x8.mul(last, v128.load(PAIR_WEIGHTS)), 8);
  const quads = i32x4.dot_i16x8_s(pairs, v128.load(QUAD_WEIGHTS));
  const halves = i64x2.extract_lane(i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(quads, quads), v128.load(OCTET_WEIGHTS)), 0);
  const firstWord = inline.always(wordAt(end - 24)) & ~(u64.MAX_VALUE >> u64(8 * max(decimals - 16, 0)));
  const first = inline.always(valueOfDigits(firstWord, 8));
  const whole = inline.always(valueOfDigits(opening, wholeDigits));
  const digits =
    whole * wholePower(min(decimals, 19)) +
    first * 10000000000000000 +
    (halves & 0xffffffff) * 100000000 +
    (halves >> 32);
  const hasOthers =
    <i32>v128.any_true(i8x16.sub_sat_u(last, v128.load(NINES))) | <i32>(inline.always(leadingDigits(firstWord)) < 8);
  const overflows = <i32>(first >= 1000) | (<i32>(whole !== 0) & <i32>(i32(wholeDigits) + decimals > 19));
  if (hasOthers | overflows | <i32>(digits === 0)) return NaN;
  const bits = inline.always(quickQuotientBits(digits, decimals));
  return bits === 0 ? NaN : reinterpret<f64>(bits | ((<u64>negative) << 63));
}

/** A number with a decimal point. */
export function parseNumber(p: usize): usize {
  return inline.always(parseDecimal(p, 46));
}

/** Digits alone. A value of 10¹⁸ or more comes out as some value that is also at least that. */
export function parseUnsigned(p: usize): usize {
  const word = inline.always(wordAt(p));
  const length = inline.always(leadingDigits(word));
  let value = inline.always(valueOfDigits(word, length));
  let end = p + <usize>length;
  if (length === 8) {
    for (; digitAt(end) <= 9; end++) if (value < 1000000000000000000) value = value * 10 + digitAt(end);
  }
  parsedUnsigned = value;
  return end;
}
