// Turns a page of any other encoding into plain values, or for byte arrays into bounds as scan/read-labels.ts takes
// them: for each, the address before its first byte and the address after its last.
import { readVarint, varintEnd } from './inline/varint';

let end: usize = 0;

/** The address after what `decodeDeltas` last read. */
export function deltasEnd(): usize {
  return end;
}

function readZigzag(from: usize): u64 {
  const value = readVarint(from);
  return (value >> 1) ^ (0 - (value & 1));
}

/** DELTA_BINARY_PACKED, as integers of 4 or 8 bytes. It gives their number, or −1 if they are damaged or over `room`. */
export function decodeDeltas(from: usize, limit: usize, to: usize, room: i32, bytes: usize): i32 {
  const blockValues = readVarint(from);
  const parts = readVarint(varintEnd);
  const total = readVarint(varintEnd);
  let value = readZigzag(varintEnd);
  from = varintEnd;
  if (blockValues - 1 >= 1 << 30 || parts - 1 >= blockValues || blockValues % (8 * parts) !== 0) return -1;
  if (total > u64(room)) return -1;
  const partValues = i32(blockValues / parts);
  store<u64>(to, value);
  for (let left = i32(total) - 1; left > 0; ) {
    if (from >= limit) return -1;
    const least = readZigzag(from);
    const widths = varintEnd;
    if (u64(widths) + parts > u64(limit)) return -1;
    from = widths + usize(parts);
    for (let part: usize = 0; part < usize(parts) && left > 0; part++) {
      const width = u64(load<u8>(widths + part));
      const count = min(left, partValues);
      if (width > 64 || (width * u64(count) + 7) >> 3 > u64(limit - from)) return -1;
      const mask = width === 64 ? u64(-1) : (u64(1) << width) - 1;
      for (let k = 0, bit: u64 = 0; k < count; k++, bit += width) {
        const at = from + usize(bit >> 3);
        let delta = load<u64>(at) >> (bit & 7);
        if (width > 57) delta |= (u64(load<u8>(at, 8)) << 1) << (63 - (bit & 7));
        value += least + (delta & mask);
        to += bytes;
        store<u64>(to, value);
      }
      from += usize(min((width * u64(partValues)) >> 3, u64(limit - from)));
      left -= count;
    }
  }
  end = from;
  return from > limit ? -1 : i32(total);
}

/** PLAIN byte arrays, each after its length. It gives how many whole ones there are, up to `room`. */
export function boundsOfPlain(from: usize, limit: usize, bounds: usize, room: i32): i32 {
  let count = 0;
  for (; count < room && limit - from >= 4 && load<usize>(from) <= limit - from - 4; count++, bounds += 8) {
    store<usize>(bounds, from + 3);
    from += 4 + load<usize>(from);
    store<usize>(bounds, from, 4);
  }
  return count;
}

/** DELTA_LENGTH_BYTE_ARRAY. The lengths are known to fit. */
export function boundsOfLengths(lengths: usize, count: i32, from: usize, bounds: usize): void {
  for (let k = 0; k < count; k++, bounds += 8) {
    store<usize>(bounds, from - 1);
    from += load<usize>(lengths + 4 * k);
    store<usize>(bounds, from, 4);
  }
}

export function sumOfLengths(lengths: usize, count: i32): f64 {
  let sum: u64 = 0;
  for (let k = 0; k < count; k++) sum += load<u32>(lengths + 4 * k);
  return f64(sum);
}

/**
 * DELTA_BYTE_ARRAY: each value is a prefix of the one before and a suffix. It writes the values end to end, turns the
 * suffixes' lengths into theirs, and tells whether every prefix was there to take.
 */
export function joinPrefixes(prefixes: usize, suffixes: usize, count: i32, from: usize, to: usize): bool {
  let last: usize = 0;
  for (let k = 0; k < count; k++) {
    const prefix = load<usize>(prefixes + 4 * k);
    const suffix = load<usize>(suffixes + 4 * k);
    if (prefix > last) return false;
    memory.copy(to, to - last, prefix);
    memory.copy(to + prefix, from, suffix);
    from += suffix;
    last = prefix + suffix;
    to += last;
    store<usize>(suffixes + 4 * k, last);
  }
  return true;
}

function storeFour(to: usize, width: usize, words: v128): void {
  v128.store32_lane(to, words, 0);
  v128.store32_lane(to + width, words, 1);
  v128.store32_lane(to + 2 * width, words, 2);
  v128.store32_lane(to + 3 * width, words, 3);
}

/** BYTE_STREAM_SPLIT: the first bytes of all the values, then the second bytes, and so on. */
export function joinStreams(from: usize, count: usize, width: usize, target: usize): void {
  const inFours = width % 4 === 0 ? count & ~3 : 0;
  for (let k: usize = 0; k < inFours; k += 4) {
    for (let byte: usize = 0; byte < width; byte += 4) {
      const at = from + byte * count + k;
      const low = v128.load32_lane(at + count, v128.load32_zero(at), 1);
      const all = v128.load32_lane(at + 3 * count, v128.load32_lane(at + 2 * count, low, 2), 3);
      const words = i8x16.shuffle(all, all, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
      inline.always(storeFour(target + k * width + byte, width, words));
    }
  }
  for (let k = inFours; k < count; k++) {
    for (let byte: usize = 0; byte < width; byte++)
      store<u8>(target + k * width + byte, load<u8>(from + byte * count + k));
  }
}
