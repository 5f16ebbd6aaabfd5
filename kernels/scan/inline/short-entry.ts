// Most entries of a LIBSVM file fit in one vector with the space after them, as `4711:-0.062699 ` does. A file has
// few shapes of entry, so each is worked out once, and one conversion of digits then gives both of the numbers.

/** What `parseShortEntry` last read. */
export let shortIndex: u32 = 0;
export let shortValue: f64 = 0;

const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const COLON = 58;
const MAX_DIGITS: usize = 8;

// V8 loads a vector from memory faster than it builds a constant one.
const ZEROS = memory.data<u32>([0x30303030, 0x30303030, 0x30303030, 0x30303030], 16);
const SPACES = memory.data<u32>([0x20202020, 0x20202020, 0x20202020, 0x20202020], 16);
const COLONS = memory.data<u32>([0x3a3a3a3a, 0x3a3a3a3a, 0x3a3a3a3a, 0x3a3a3a3a], 16);
const PAIR_WEIGHTS = memory.data<i16>([2561, 2561, 2561, 2561, 2561, 2561, 2561, 2561], 16);
const QUAD_WEIGHTS = memory.data<i16>([100, 1, 100, 1, 100, 1, 100, 1], 16);
const OCTET_WEIGHTS = memory.data<i16>([10000, 1, 10000, 1, 10000, 1, 10000, 1], 16);

// A shape has, for each lane, the least byte and how far above that it may be; the order that puts the index's digits
// at the end of eight lanes and the value's at the end of the other eight; and the value's signed divisor.
const SHAPE_BYTES = 64;
const SPREAD = 16;
const ORDER = 32;
const DIVISOR = 48;
const SHAPE_BITS = 8;
/** The shapes last seen, by a hash of where their entries have no digits. One of zeros matches no text. */
const SHAPES = memory.data(SHAPE_BYTES << SHAPE_BITS, 64);

function isDigit(byte: u32): bool {
  return byte - ZERO <= 9;
}

/** Records the shape of the entry of `length` bytes at `p`, if it is digits:[-]digits[.digits] with few enough. */
function learnShape(shape: usize, p: usize, length: usize): bool {
  let colon: usize = 0;
  while (isDigit(load<u8>(p + colon))) colon++;
  if (colon === 0 || colon > MAX_DIGITS || load<u8>(p + colon) !== COLON) return false;
  const start = colon + 1 + <usize>(load<u8>(p + colon + 1) === MINUS);
  let point = length;
  for (let lane = start; lane < length; lane++) {
    if (isDigit(load<u8>(p + lane))) continue;
    if (load<u8>(p + lane) !== POINT || point < length) return false;
    point = lane;
  }
  // A value may have more digits than are converted, if the first ones are zeros.
  let digits = length - start - <usize>(point < length);
  let first = start;
  for (; digits > MAX_DIGITS; first++) {
    if (first === point) continue;
    if (load<u8>(p + first) !== ZERO) return false;
    digits--;
  }
  if (digits === 0) return false;

  let divisor: f64 = start > colon + 1 ? -1 : 1;
  memory.fill(shape + SPREAD, 255, 32);
  for (let lane: usize = 0; lane <= length; lane++) {
    const byte = load<u8>(p + lane);
    const isFree = isDigit(byte) && (lane < colon || lane >= first);
    store<u8>(shape + lane, isFree ? ZERO : byte);
    store<u8>(shape + lane, isFree ? 9 : 0, SPREAD);
    if (isFree) store<u8>(shape + (lane < colon ? MAX_DIGITS - colon + lane : 16 - digits--), <u8>lane, ORDER);
    if (lane > point && lane < length) divisor *= 10;
  }
  store<f64>(shape, divisor, DIVISOR);
  return true;
}

/** Gives the pointer after the entry's space, or `p` itself if it is not a short entry. It reads 16 bytes. */
export function parseShortEntry(p: usize): usize {
  const text = v128.load(p);
  const spaces = i8x16.bitmask(i8x16.eq(text, v128.load(SPACES)));
  if (spaces === 0) return p;
  const length = <usize>ctz(spaces);
  const others = i8x16.bitmask(v128.or(i8x16.gt_s(v128.load(ZEROS), text), i8x16.eq(text, v128.load(COLONS))));
  const shape = SHAPES + ((<u32>(others & (spaces ^ (spaces - 1))) * 0x9e3779b1) >>> (32 - SHAPE_BITS)) * SHAPE_BYTES;
  const beyond = i8x16.sub_sat_u(i8x16.sub(text, v128.load(shape)), v128.load(shape, SPREAD));
  if (v128.any_true(beyond) && !learnShape(shape, p, length)) return p;

  const aligned = i8x16.swizzle(i8x16.sub(text, v128.load(ZEROS)), v128.load(shape, ORDER));
  const pairs = i16x8.shr_u(i16x8.mul(aligned, v128.load(PAIR_WEIGHTS)), 8);
  const quads = i32x4.dot_i16x8_s(pairs, v128.load(QUAD_WEIGHTS));
  const octets = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(quads, quads), v128.load(OCTET_WEIGHTS));
  shortIndex = i32x4.extract_lane(octets, 0);
  // Both are exact, so the quotient is the nearest double.
  shortValue =
    f64x2.extract_lane(f64x2.convert_low_i32x4_s(i32x4.shuffle(octets, octets, 1, 1, 1, 1)), 0) /
    load<f64>(shape, DIVISOR);
  return p + length + 1;
}
