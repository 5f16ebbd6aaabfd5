// Zstandard's Huffman-coded literals (RFC 8878, section 4.2). A table has an entry for every value of the next 11
// bits: the length of the code that they start with, and above it the symbol.
import { accuracy, bitsAt, bitsIn, buildTable, firstState, highestBit, readCounts, stateAfter, symbols } from './fse';

const TABLE_BITS = 11;
const WEIGHTS = memory.data(272);
const WEIGHT_STATES = memory.data(64 * 16);
const NEXT_ENTRY = memory.data(4 * 16);

/** Two states take turns. It gives the number of weights, or −1. */
function decodeWeights(from: usize, length: i32): i32 {
  const described = readCounts(from, length, 13, 6);
  if (described < 0) return -1;
  buildTable(WEIGHT_STATES, accuracy, symbols, 0);
  const stream = from + usize(described);
  let position = bitsIn(stream, length - described) - 2 * accuracy;
  if (position < 0) return -1;
  let state = firstState(WEIGHT_STATES, accuracy, stream, position + accuracy);
  let other = firstState(WEIGHT_STATES, accuracy, stream, position);
  for (let count = 0; count < 254; ) {
    store<u8>(WEIGHTS + count++, state.base);
    position -= state.nextBits;
    if (position < 0) {
      store<u8>(WEIGHTS + count, other.base);
      return count + 1;
    }
    const after = stateAfter(state, u32(bitsAt(stream, position)));
    state = other;
    other = after;
  }
  return -1;
}

/** The last symbol's weight is not stored: it is what completes the code. */
function fillTable(table: usize, count: i32): bool {
  memory.fill(NEXT_ENTRY, 0, 4 * 16);
  let total = 0;
  for (let symbol = 0; symbol < count; symbol++) total += (1 << load<u8>(WEIGHTS + symbol)) >> 1;
  const longest = highestBit(total) + 1;
  const rest = (1 << longest) - total;
  if (total === 0 || longest > TABLE_BITS || popcnt(rest) !== 1) return false;
  store<u8>(WEIGHTS + count, highestBit(rest) + 1);

  const spare = TABLE_BITS - longest;
  for (let symbol = 0; symbol <= count; symbol++) {
    const weight = i32(load<u8>(WEIGHTS + symbol));
    store<i32>(NEXT_ENTRY + 4 * weight, load<i32>(NEXT_ENTRY + 4 * weight) + (((1 << weight) >> 1) << spare));
  }
  for (let weight = 1, start = 0; weight <= longest; weight++) {
    const entries = load<i32>(NEXT_ENTRY + 4 * weight);
    store<i32>(NEXT_ENTRY + 4 * weight, start);
    start += entries;
  }
  for (let symbol = 0; symbol <= count; symbol++) {
    const weight = i32(load<u8>(WEIGHTS + symbol));
    const start = load<i32>(NEXT_ENTRY + 4 * weight);
    const end = start + (((1 << weight) >> 1) << spare);
    for (let entry = start; entry < end; entry++) store<u16>(table + 2 * entry, (symbol << 8) | (longest + 1 - weight));
    store<i32>(NEXT_ENTRY + 4 * weight, end);
  }
  return true;
}

/** Reads a code's description, and gives its length in bytes, or −1. */
export function readCode(from: usize, length: i32, table: usize): i32 {
  const header = i32(load<u8>(from));
  let count = header - 127;
  const bytes = header < 128 ? header : (count + 1) >> 1;
  if (bytes >= length) return -1;
  if (header < 128) count = decodeWeights(from + 1, bytes);
  else for (let k = 0; k < count; k++) store<u8>(WEIGHTS + k, (load<u8>(from + (k >> 1), 1) >> (k & 1 ? 0 : 4)) & 15);
  return count > 0 && fillTable(table, count) ? bytes + 1 : -1;
}

/** The 56 or more bits below `position`, at the top of a word, and a 1 at its bottom to count those that are used. */
function topBits(stream: usize, position: i32): u64 {
  return (load<u64>(stream + usize((position + 7) >> 3) - 8) << u64(-position & 7)) | 1;
}

function takeSymbol(table: usize, bits: u64, to: usize): u64 {
  const entry = u32(load<u16>(table + (usize(bits >> (64 - TABLE_BITS)) << 1)));
  store<u8>(to, entry >> 8);
  return bits << u64(entry);
}

/** Decodes the rest of a stream, and tells whether that used just its bits. */
export function decodeStream(table: usize, stream: usize, position: i32, to: usize, end: usize): bool {
  for (; to < end && position > 0; to++) position -= i32(ctz(takeSymbol(table, topBits(stream, position), to)));
  return to === end && position === 0;
}

/** Four streams, side by side, since each symbol of one must wait for the symbol before. */
export function decodeFourStreams(table: usize, from: usize, length: i32, target: usize, count: i32): bool {
  const stream = from + 6;
  const second = i32(load<u16>(from));
  const third = second + i32(load<u16>(from, 2));
  const fourth = third + i32(load<u16>(from, 4));
  const part = usize((count + 3) >> 2);
  if (fourth + 6 >= length || 3 * i32(part) > count) return false;
  let a = bitsIn(stream, second);
  let b = 8 * second + bitsIn(stream + second, third - second);
  let c = 8 * third + bitsIn(stream + third, fourth - third);
  let d = 8 * fourth + bitsIn(stream + fourth, length - 6 - fourth);
  let to = target;
  for (const last = target + usize(count) - 3 * part; to + 5 <= last && (a | b | c | d) >= 0; to += 5) {
    let bitsA = inline.always(topBits(stream, a));
    let bitsB = inline.always(topBits(stream, b));
    let bitsC = inline.always(topBits(stream, c));
    let bitsD = inline.always(topBits(stream, d));
    for (let at = to; at < to + 5; at++) {
      bitsA = inline.always(takeSymbol(table, bitsA, at));
      bitsB = inline.always(takeSymbol(table, bitsB, at + part));
      bitsC = inline.always(takeSymbol(table, bitsC, at + 2 * part));
      bitsD = inline.always(takeSymbol(table, bitsD, at + 3 * part));
    }
    a -= i32(ctz(bitsA));
    b -= i32(ctz(bitsB));
    c -= i32(ctz(bitsC));
    d -= i32(ctz(bitsD));
  }
  return (
    decodeStream(table, stream, a, to, target + part) &&
    decodeStream(table, stream + second, b - 8 * second, to + part, target + 2 * part) &&
    decodeStream(table, stream + third, c - 8 * third, to + 2 * part, target + 3 * part) &&
    decodeStream(table, stream + fourth, d - 8 * fourth, to + 3 * part, target + usize(count))
  );
}
