// Scans Matrix Market lines into entries: parallel arrays of rows and columns (i32, from 0) and values (f64).
import { parsedNumber, parsedUnsigned, parseNumber, parseUnsigned } from './inline/number';

const TAB: u8 = 9;
const LINE_FEED: u8 = 10;
const SPACE: u8 = 32;

const ZEROS = memory.data<u32>([0x30303030, 0x30303030, 0x30303030, 0x30303030], 16);
const NINES = memory.data<u32>([0x09090909, 0x09090909, 0x09090909, 0x09090909], 16);

let scanned: usize = 0;

/** The number of entries that the last scan wrote. */
export function scannedEntries(): usize {
  return scanned;
}

function skipBlanks(p: usize): usize {
  while (load<u8>(p) === SPACE || load<u8>(p) === TAB) p++;
  return p;
}

/** The start of the field after the one that ends at `p`, or 0 if no blank follows it. */
function nextField(p: usize): usize {
  if (load<u8>(p) === SPACE && load<u8>(p, 1) > SPACE) return p + 1;
  const next = inline.always(skipBlanks(p));
  return next === p ? 0 : next;
}

/** The value of the one to eight digits that end just before `end`. */
function digitsBefore(end: usize, length: u32): u32 {
  const dropped = <u64>(64 - 8 * length);
  let value = ((load<u64>(end - 8) & 0x0f0f0f0f0f0f0f0f) >> dropped) << dropped;
  value = ((value * 2561) >> 8) & 0x00ff00ff00ff00ff;
  value = ((value * 6553601) >> 16) & 0x0000ffff0000ffff;
  return <u32>((value * 42949672960001) >> 32);
}

/** A bit for each of 16 bytes, set if it is a digit. */
function digitBits(p: usize): u32 {
  const digits = i8x16.sub(v128.load(p), v128.load(ZEROS));
  return i8x16.bitmask(i8x16.eq(i8x16.min_u(digits, v128.load(NINES)), digits));
}

/**
 * Scans up to `room` lines of "row column value", with or without the indices or the value. It stops at the first
 * line that is anything else or has an index out of range, and gives that line's start.
 */
export function scanEntries(
  line: usize,
  end: usize,
  hasIndices: bool,
  hasValue: bool,
  rowLimit: u32,
  columnLimit: u32,
  rows: usize,
  columns: usize,
  values: usize,
  room: usize,
): usize {
  let count: usize = 0;
  for (; line < end && count < room; count++) {
    let p = line;
    if (hasIndices) {
      // Usually both indices and the blank between them lie in one vector, and are found without a branch.
      const others = ~inline.always(digitBits(line));
      const rowEnd = ctz(others);
      const columnEnd = ctz(others & (others - 1));
      const isUsual = <i32>(((rowEnd - 1) | (columnEnd - rowEnd - 2)) >> 3 === 0) & <i32>(columnEnd < 16);
      let row: u64;
      let column: u64;
      if (isUsual & <i32>(load<u8>(line + rowEnd) === SPACE)) {
        row = inline.always(digitsBefore(line + rowEnd, rowEnd));
        column = inline.always(digitsBefore(line + columnEnd, columnEnd - rowEnd - 1));
        p += columnEnd;
      } else {
        // No digits read as 0, which is out of range.
        p = inline.always(nextField(inline.always(parseUnsigned(inline.always(skipBlanks(p))))));
        if (p === 0) break;
        row = parsedUnsigned;
        p = inline.always(parseUnsigned(p));
        column = parsedUnsigned;
      }
      if (row - 1 >= <u64>rowLimit || column - 1 >= <u64>columnLimit) break;
      store<u32>(rows + (count << 2), <u32>row - 1);
      store<u32>(columns + (count << 2), <u32>column - 1);
      if (hasValue) p = inline.always(nextField(p));
      if (p === 0) break;
    } else p = inline.always(skipBlanks(p));
    let value: f64 = 1;
    if (hasValue) {
      const digit = <u32>load<u8>(p) - 48;
      if (digit <= 9 && load<u8>(p, 1) === LINE_FEED) {
        // Counts are most often one digit.
        value = <f64>(<i32>digit);
        p++;
      } else {
        const after = inline.always(parseNumber(p));
        value = parsedNumber;
        if (after === p || !isFinite(value)) break;
        p = after;
      }
    }
    if (load<u8>(p) !== LINE_FEED) p = inline.always(skipBlanks(p));
    if (load<u8>(p) !== LINE_FEED) break;
    store<f64>(values + (count << 3), value);
    line = p + 1;
  }
  scanned = count;
  return line;
}
