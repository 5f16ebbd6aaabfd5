// Zstandard's finite state entropy tables (RFC 8878, section 4.1), and its streams of bits, which are read backwards.

/** One state of a table. A symbol stands for `base` plus some extra bits, and more bits then choose the next state. */
@unmanaged
export class State {
  base: u32;
  extraMask: u32;
  /** The address of the first state that may follow. */
  next: usize;
  nextMask: u16;
  nextBits: u8;
  extraBits: u8;
}

export const STATE_BYTES: usize = 16;

/** How many states each symbol has, with −1 for a very rare one. */
export const COUNTS = memory.data(2 * 256);
const SYMBOLS = memory.data(512);

/** What `readCounts` last found. */
export let accuracy = 0;
export let symbols = 0;

export function highestBit(value: u32): i32 {
  return 31 - clz(value);
}

/** At least 57 bits, from bit `position` of the stream upwards. */
export function bitsAt(stream: usize, position: i32): u64 {
  return load<u64>(stream + usize(position >> 3)) >> u64(position & 7);
}

/** The bits of a backward stream, below the 1 that marks its end. It is negative if there is no such mark. */
export function bitsIn(stream: usize, length: i32): i32 {
  const last = length > 0 ? load<u8>(stream + usize(length) - 1) : 0;
  return last === 0 ? -1 : 8 * (length - 1) + highestBit(last);
}

/** Reads a table's description into `COUNTS`, and gives its length in bytes, or −1. */
export function readCounts(from: usize, length: i32, maxSymbols: i32, maxAccuracy: i32): i32 {
  accuracy = 5 + i32(load<u8>(from) & 15);
  if (accuracy > maxAccuracy) return -1;
  let position = 4;
  let left = 1 << accuracy;
  for (symbols = 0; left > 0; ) {
    if (symbols >= maxSymbols || position > 8 * length) return -1;
    const width = highestBit(left + 1) + 1;
    const half = 1 << (width - 1);
    const shortValues = 2 * half - 2 - left;
    let value = i32(bitsAt(from, position)) & (2 * half - 1);
    if ((value & (half - 1)) < shortValues) {
      value &= half - 1;
      position--;
    } else if (value >= half) value -= shortValues;
    position += width;
    store<i16>(COUNTS + 2 * symbols++, value - 1);
    left -= abs(value - 1);
    for (let zeros = value === 1 ? 3 : 0; zeros === 3; position += 2) {
      zeros = i32(bitsAt(from, position)) & 3;
      if (symbols + zeros > maxSymbols) return -1;
      for (let zero = 0; zero < zeros; zero++) store<i16>(COUNTS + 2 * symbols++, 0);
    }
  }
  return left === 0 && position <= 8 * length ? (position + 7) >> 3 : -1;
}

/** `meanings` has a base and a count of extra bits for each symbol. If it is 0, a symbol stands for itself. */
export function setState(at: usize, symbol: i32, meanings: usize, next: usize, nextBits: i32): void {
  const state = changetype<State>(at);
  const extraBits = meanings === 0 ? 0 : load<u32>(meanings + 8 * symbol, 4);
  state.base = meanings === 0 ? symbol : load<u32>(meanings + 8 * symbol);
  state.extraBits = u8(extraBits);
  state.extraMask = (1 << extraBits) - 1;
  state.next = next;
  state.nextBits = u8(nextBits);
  state.nextMask = u16((i32(1) << nextBits) - 1);
}

/** Builds the 2^`log` states for the first `count` symbols of `COUNTS`, which it uses up. */
export function buildTable(table: usize, log: i32, count: i32, meanings: usize): void {
  const size = 1 << log;
  let common = size;
  for (let symbol = 0; symbol < count; symbol++) {
    if (load<i16>(COUNTS + 2 * symbol) < 0) store<u8>(SYMBOLS + --common, symbol);
  }
  const step = (size >> 1) + (size >> 3) + 3;
  for (let symbol = 0, place = 0; symbol < count; symbol++) {
    const states = i32(load<i16>(COUNTS + 2 * symbol));
    for (let done = 0; done < states; done++) {
      store<u8>(SYMBOLS + place, symbol);
      do place = (place + step) & (size - 1);
      while (place >= common);
    }
    store<i16>(COUNTS + 2 * symbol, abs(states));
  }
  for (let place = 0; place < size; place++) {
    const symbol = i32(load<u8>(SYMBOLS + place));
    const number = i32(load<i16>(COUNTS + 2 * symbol));
    store<i16>(COUNTS + 2 * symbol, number + 1);
    const bits = log - highestBit(number);
    inline.always(
      setState(table + STATE_BYTES * place, symbol, meanings, table + STATE_BYTES * ((number << bits) - size), bits),
    );
  }
}

export function stateAfter(state: State, bits: u32): State {
  return changetype<State>(state.next + ((bits & state.nextMask) << 4));
}

export function firstState(table: usize, log: i32, stream: usize, position: i32): State {
  return changetype<State>(table + STATE_BYTES * (u32(bitsAt(stream, position)) & ((1 << log) - 1)));
}
