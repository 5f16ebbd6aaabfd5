// Zstandard's compressed blocks (RFC 8878, section 3.1.1.3). src/data/codecs/zstd.ts reads the frames around them.
// A block's sequences are all decoded first and then carried out, so that each loop has few enough values for the
// processor's registers.
import { copyLiteral, copyMatch } from './inline/copies';
import {
  accuracy,
  bitsAt,
  bitsIn,
  buildTable,
  COUNTS,
  firstState,
  readCounts,
  setState,
  stateAfter,
  symbols,
} from './inline/fse';
import { decodeFourStreams, decodeStream, readCode } from './inline/huffman';
import {
  LITERAL_LENGTH_CODES,
  LITERAL_LENGTH_COUNTS,
  MATCH_LENGTH_CODES,
  MATCH_LENGTH_COUNTS,
  OFFSET_CODES,
  OFFSET_COUNTS,
} from './inline/sequence-codes';
import { startHash } from './inline/xxhash';

export { addToHash, finishHash } from './inline/xxhash';

const MAX_BLOCK_BYTES = 128 * 1024;
/** A match has three bytes at least. */
const MAX_SEQUENCES = MAX_BLOCK_BYTES / 3;

// A frame's context, which opens with the state of its checksum. A table is its accuracy, or −1, and then its states.
const REPEATS: usize = 32;
const HAS_CODE: usize = 48;
const CODE: usize = 64;
const TABLE_BYTES: usize = 16 + 512 * 16;
const LITERAL_TABLE: usize = CODE + 4096;
const OFFSET_TABLE: usize = LITERAL_TABLE + TABLE_BYTES;
const MATCH_TABLE: usize = OFFSET_TABLE + TABLE_BYTES;
const LITERALS: usize = MATCH_TABLE + TABLE_BYTES;
/** For each: the length of its literal, that of its match, and its offset value. */
const SEQUENCES: usize = LITERALS + MAX_BLOCK_BYTES + 64;

/** The literals of the block in hand. */
let literals: usize = 0;
let literalCount = 0;

export function contextBytes(): usize {
  return SEQUENCES + 12 * MAX_SEQUENCES;
}

export function startFrame(context: usize): void {
  startHash(context);
  v128.store(context + REPEATS, i32x4(1, 4, 8, 0));
  store<i32>(context + HAS_CODE, 0);
  for (let table = LITERAL_TABLE; table <= MATCH_TABLE; table += TABLE_BYTES) store<i32>(context + table, -1);
}

/** Gives the section's length, or −1. */
function readLiterals(context: usize, from: usize, length: i32): i32 {
  const header = load<u64>(from);
  const kind = i32(header) & 3;
  const format = i32(header >> 2) & 3;
  literals = context + LITERALS;
  if (kind < 2) {
    const headerBytes = format & 1 ? 2 + (format >> 1) : 1;
    literalCount = (i32(header) & ((1 << (8 * headerBytes)) - 1)) >> (format & 1 ? 4 : 3);
    const bytes = headerBytes + (kind === 0 ? literalCount : 1);
    if (bytes > length || literalCount > MAX_BLOCK_BYTES) return -1;
    if (kind === 0) literals = from + headerBytes;
    else memory.fill(literals, load<u8>(from + headerBytes), literalCount);
    return bytes;
  }
  const width = format < 2 ? 10 : 6 + 4 * format;
  let start = (4 + 2 * width) >> 3;
  literalCount = i32(header >> 4) & ((1 << width) - 1);
  const end = start + (i32(header >> u64(4 + width)) & ((1 << width) - 1));
  if (end > length || literalCount > MAX_BLOCK_BYTES) return -1;
  const code = context + CODE;
  if (kind === 2) {
    const described = readCode(from + start, end - start, code);
    if (described < 0) return -1;
    start += described;
    store<i32>(context + HAS_CODE, 1);
  } else if (load<i32>(context + HAS_CODE) === 0) return -1;
  const stream = from + start;
  if (format > 0) return decodeFourStreams(code, stream, end - start, literals, literalCount) ? end : -1;
  return decodeStream(code, stream, bitsIn(stream, end - start), literals, literals + literalCount) ? end : -1;
}

/** Sets a table up by its mode: predefined, one symbol, described, or as before. It gives the bytes used, or −1. */
function readTable(
  table: usize,
  mode: i32,
  from: usize,
  length: i32,
  meanings: usize,
  codes: i32,
  predefined: usize,
): i32 {
  const isOffsets = meanings === OFFSET_CODES;
  const states = table + 16;
  if (mode === 3) return load<i32>(table) < 0 ? -1 : 0;
  if (mode === 1) {
    if (length < 1 || i32(load<u8>(from)) >= codes) return -1;
    setState(states, load<u8>(from), meanings, states, 0);
    store<i32>(table, 0);
    return 1;
  }
  const described = mode === 0 ? 0 : readCounts(from, length, codes, isOffsets ? 8 : 9);
  if (described < 0) return -1;
  const log = mode === 2 ? accuracy : isOffsets ? 5 : 6;
  const count = mode === 2 ? symbols : isOffsets ? 29 : codes;
  if (mode === 0) memory.copy(COUNTS, predefined, 2 * count);
  buildTable(states, log, count, meanings);
  store<i32>(table, log);
  return described;
}

/** Tells whether the sequences used just the stream's bits. */
function decodeSequences(context: usize, stream: usize, length: i32, count: i32): bool {
  const literalLog = load<i32>(context + LITERAL_TABLE);
  const offsetLog = load<i32>(context + OFFSET_TABLE);
  const matchLog = load<i32>(context + MATCH_TABLE);
  let position = bitsIn(stream, length) - literalLog - offsetLog - matchLog;
  if (position < 0) return false;
  let literal = firstState(context + LITERAL_TABLE + 16, literalLog, stream, position + matchLog + offsetLog);
  let offset = firstState(context + OFFSET_TABLE + 16, offsetLog, stream, position + matchLog);
  let match = firstState(context + MATCH_TABLE + 16, matchLog, stream, position);
  let to = context + SEQUENCES;
  for (const last = to + 12 * usize(count - 1); position >= 0; to += 12) {
    position -= i32(offset.extraBits) + i32(match.extraBits);
    let bits = inline.always(bitsAt(stream, position));
    store<u32>(to, match.base + (u32(bits) & match.extraMask), 4);
    store<u32>(to, offset.base + (u32(bits >> u64(match.extraBits)) & offset.extraMask), 8);
    position -= literal.extraBits;
    if (to === last) {
      store<u32>(to, literal.base + (u32(bitsAt(stream, position)) & literal.extraMask));
      return position === 0;
    }
    const offsetBits = i32(offset.nextBits);
    const lowBits = offsetBits + i32(match.nextBits);
    const stateBits = lowBits + i32(literal.nextBits);
    position -= stateBits;
    bits = inline.always(bitsAt(stream, position));
    store<u32>(to, literal.base + (u32(bits >> u64(stateBits)) & literal.extraMask));
    offset = inline.always(stateAfter(offset, u32(bits)));
    match = inline.always(stateAfter(match, u32(bits) >> offsetBits));
    literal = inline.always(stateAfter(literal, u32(bits) >> lowBits));
  }
  return false;
}

/** Gives the end of the output, or 0. An offset value below 4 stands for one of the last three offsets. */
function runSequences(context: usize, count: i32, first: usize, to: usize, limit: usize): usize {
  let recent = load<usize>(context + REPEATS);
  let older = load<usize>(context + REPEATS, 4);
  let oldest = load<usize>(context + REPEATS, 8);
  let from = literals;
  const literalEnd = from + literalCount;
  let at = context + SEQUENCES;
  for (const end = at + 12 * usize(count); at < end; at += 12) {
    const literalLength = load<usize>(at);
    const matchLength = load<usize>(at, 4);
    const value = load<usize>(at, 8);
    if (value > 3) {
      oldest = older;
      older = recent;
      recent = value - 3;
    } else {
      const index = value - usize(literalLength !== 0);
      const chosen = select<usize>(
        select<usize>(recent, older, index === 0),
        select<usize>(oldest, recent - 1, index === 2),
        index < 2,
      );
      oldest = select<usize>(oldest, older, index < 2);
      older = select<usize>(older, recent, index === 0);
      recent = chosen;
    }
    if (literalLength > literalEnd - from || literalLength + matchLength > limit - to) return 0;
    inline.always(copyLiteral(to, from, literalLength));
    from += literalLength;
    to += literalLength;
    if (recent - 1 >= to - first) return 0;
    inline.always(copyMatch(to, recent, matchLength));
    to += matchLength;
  }
  store<usize>(context + REPEATS, recent);
  store<usize>(context + REPEATS, older, 4);
  store<usize>(context + REPEATS, oldest, 8);
  if (literalEnd - from > limit - to) return 0;
  memory.copy(to, from, literalEnd - from);
  return to + literalEnd - from;
}

/**
 * Gives the bytes written, or −1 if the block is damaged or needs more than `room`. Matches may reach `history` bytes
 * before `target`.
 */
export function decodeBlock(context: usize, from: usize, length: i32, target: usize, room: usize, history: usize): i32 {
  let at = readLiterals(context, from, length);
  if (at < 0 || at >= length) return -1;
  let count = i32(load<u8>(from + at++));
  if (count === 255) {
    count = i32(load<u16>(from + at)) + 0x7f00;
    at += 2;
  } else if (count >= 128) count = ((count - 128) << 8) + i32(load<u8>(from + at++));
  if (count > MAX_SEQUENCES) return -1;
  if (count > 0) {
    const modes = i32(load<u8>(from + at++));
    const a = readTable(
      context + LITERAL_TABLE,
      modes >> 6,
      from + at,
      length - at,
      LITERAL_LENGTH_CODES,
      36,
      LITERAL_LENGTH_COUNTS,
    );
    at += a;
    const b = readTable(
      context + OFFSET_TABLE,
      (modes >> 4) & 3,
      from + at,
      length - at,
      OFFSET_CODES,
      32,
      OFFSET_COUNTS,
    );
    at += b;
    const c = readTable(
      context + MATCH_TABLE,
      (modes >> 2) & 3,
      from + at,
      length - at,
      MATCH_LENGTH_CODES,
      53,
      MATCH_LENGTH_COUNTS,
    );
    at += c;
    if ((a | b | c) < 0 || !decodeSequences(context, from + at, length - at, count)) return -1;
  } else if (at !== length) return -1;
  const end = runSequences(context, count, target - history, target, target + min<usize>(room, MAX_BLOCK_BYTES));
  return end === 0 ? -1 : i32(end - target);
}
