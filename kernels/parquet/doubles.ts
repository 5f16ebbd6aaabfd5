// The numbers of Parquet and Arrow as doubles.

const EXACT: f64 = 9007199254740992;

/** Gives the error of `a` × `b`, by Dekker's splitting. */
function productError(a: f64, b: f64): f64 {
  const highA = a * 134217729 - (a * 134217729 - a);
  const highB = b * 134217729 - (b * 134217729 - b);
  return highA * highB - a * b + highA * (b - highB) + (a - highA) * highB + (a - highA) * (b - highB);
}

/** An integer of any width over `divisor`. It is summed as a pair of doubles, so that only the quotient is rounded. */
function quotientOf(at: usize, width: i32, isSigned: bool, isBigEndian: bool, divisor: f64): f64 {
  let high: f64 = 0;
  let low: f64 = 0;
  for (let k = 0; k < width; k++) {
    const place = at + usize(isBigEndian ? k : width - 1 - k);
    const byte = k === 0 && isSigned ? f64(load<i8>(place)) : f64(load<u8>(place));
    const sum = high * 256 + byte;
    low = low * 256 + (byte - (sum - high * 256));
    high = sum;
  }
  const rough = high / divisor;
  return abs(high) < EXACT ? rough : rough + (high - rough * divisor - productError(rough, divisor) + low) / divisor;
}

/** The integer if it fits in 64 bits, and else one too large for a double to hold. `width` is 16 at most. */
function lowWord(at: usize, width: i32, isBigEndian: bool): i64 {
  if (width <= 8) {
    const spare = i64(64 - 8 * width);
    return (isBigEndian ? bswap(load<i64>(at)) : load<i64>(at) << spare) >> spare;
  }
  const low = isBigEndian ? bswap(load<i64>(at + width - 8)) : load<i64>(at);
  const high = isBigEndian ? bswap(load<i64>(at)) >> i64(128 - 8 * width) : load<i64>(at, 8);
  return high === low >> 63 ? low : i64.MAX_VALUE;
}

export function fromIntegers(
  from: usize,
  count: usize,
  width: i32,
  isSigned: bool,
  isBigEndian: bool,
  divisor: f64,
  to: usize,
): void {
  const end = to + (count << 3);
  if (isSigned && !isBigEndian && divisor === 1) {
    for (; width === 4 && to + 16 <= end; from += 8, to += 16)
      v128.store(to, f64x2.convert_low_i32x4_s(v128.load64_zero(from)));
    for (; width === 8 && to < end; from += 8, to += 8) store<f64>(to, f64(load<i64>(from)));
  }
  const mask = isSigned || width >= 8 ? i64(-1) : (i64(1) << i64(8 * width)) - 1;
  for (; to < end; from += width, to += 8) {
    const value = width > 16 ? EXACT : f64(inline.always(lowWord(from, width, isBigEndian)) & mask);
    const isExact = abs(value) < EXACT && (isSigned || value >= 0);
    store<f64>(to, isExact ? value / divisor : quotientOf(from, width, isSigned, isBigEndian, divisor));
  }
}

/** Its bits, put where a single's are, are 2^112 times too small. */
function fromHalf(bits: u32): f64 {
  const rest = bits & 0x7fff;
  const size =
    rest >= 0x7c00
      ? rest === 0x7c00
        ? Infinity
        : NaN
      : f64(reinterpret<f32>(rest << 13)) * reinterpret<f64>(u64(1023 + 112) << 52);
  return bits & 0x8000 ? -size : size;
}

export function fromFloats(from: usize, count: usize, width: i32, to: usize): void {
  const end = to + (count << 3);
  if (width === 8) memory.copy(to, from, count << 3);
  else if (width === 2) for (; to < end; from += 2, to += 8) store<f64>(to, fromHalf(load<u16>(from)));
  else {
    for (; to + 16 <= end; from += 8, to += 16) v128.store(to, f64x2.promote_low_f32x4(v128.load64_zero(from)));
    if (to < end) store<f64>(to, load<f32>(from));
  }
}

/** It may also say so of the three doubles past the last. */
export function hasInfinity(at: usize, count: usize): bool {
  const infinity = f64x2.splat(Infinity);
  let found = f64x2.splat(0);
  let other = found;
  for (const end = at + (count << 3); at < end; at += 32) {
    found = v128.or(found, f64x2.eq(f64x2.abs(v128.load(at)), infinity));
    other = v128.or(other, f64x2.eq(f64x2.abs(v128.load(at, 16)), infinity));
  }
  return v128.any_true(v128.or(found, other));
}
