// Finds the cells of delimited text whose every line ends in one \n.
//
// Both splitters write the addresses of the cells' bounds: cell c of row r lies strictly between
// bounds[r * stride + c] and the entry after it. The stride is `width` for splitPlain, where a row's last
// bound is also the next row's first, and `width + 1` for splitAny.
import { EACH_BYTE, lanesOf } from './inline/vectors';

const NEWLINE: u8 = 10;
const TAB: u8 = 9;
const SPACE: u8 = 32;
const QUOTE: u8 = 34;
const HASH: u8 = 35;
const BACKTICK: u8 = 96;
const END_OF_FILE_MARK: u8 = 26;

// Why splitAny stopped, and the fields of its report. src/data/formats/csv/row-splitter.ts has the same numbers.
const FINISHED = 0;
const OPEN_QUOTE = 1;
const LONG_ROW = 2;
const STRAY_QUOTE = 3;

@unmanaged
class Report {
  stop: i32;
  /** Where the first row that was not taken starts. */
  next: usize;
  lines: i32;
  shortRows: i32;
  firstShortLine: i32;
  /** The start of the cell at fault. */
  fault: usize;
}

/** For each byte, the places of its lowest four set bits, as 32-bit numbers. */
const PLACES = memory.data(256 * 16, 16);
for (let byte = 0; byte < 256; byte++) {
  for (let bits = byte, nth = 0; nth < 4; bits &= bits - 1, nth++) store<i32>(PLACES + 16 * byte + 4 * nth, ctz(bits));
}

function maskOf(a: v128, b: v128, c: v128, d: v128, byte: v128): u64 {
  const low = i8x16.bitmask(i8x16.eq(a, byte)) | (i8x16.bitmask(i8x16.eq(b, byte)) << 16);
  const high = i8x16.bitmask(i8x16.eq(c, byte)) | (i8x16.bitmask(i8x16.eq(d, byte)) << 16);
  return u64(u32(low)) | (u64(u32(high)) << 32);
}

function holdsAny(a: v128, b: v128, c: v128, d: v128, byte: v128): bool {
  return v128.any_true(
    v128.or(v128.or(i8x16.eq(a, byte), i8x16.eq(b, byte)), v128.or(i8x16.eq(c, byte), i8x16.eq(d, byte))),
  );
}

/** Bit i of the result is the parity of bits 0 to i: set from an opening quote up to its closing one. */
function runningParity(bits: u64): u64 {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ (bits << 32);
}

/** Writes the addresses of the four lowest set bits, or rubbish once they run out, and clears those bits. */
function writeFour(out: usize, base: usize, bits: u64): u64 {
  store<usize>(out, base + usize(ctz(bits)));
  bits &= bits - 1;
  store<usize>(out, base + usize(ctz(bits)), 4);
  bits &= bits - 1;
  store<usize>(out, base + usize(ctz(bits)), 8);
  bits &= bits - 1;
  store<usize>(out, base + usize(ctz(bits)), 12);
  return bits & (bits - 1);
}

/** Writes the addresses of the set bits among the lowest 16, of which no byte has over four, and gives their end. */
function writeSixteen(out: usize, bases: v128, eights: v128, bits: u32): usize {
  const low = bits & 255;
  const high = (bits >> 8) & 255;
  v128.store(out, i32x4.add(v128.load(usize(low) << 4, PLACES), bases));
  out += usize(popcnt(low)) << 2;
  v128.store(out, i32x4.add(v128.load(usize(high) << 4, PLACES), i32x4.add(bases, eights)));
  return out + (usize(popcnt(high)) << 2);
}

/** Writes the addresses of all the set bits, and some rubbish after them, and gives their end. */
function writeBounds(out: usize, base: usize, bits: u64, eights: v128): usize {
  const count = usize(popcnt(bits));
  // Short cells go by a table, which has no room for the runs of bits that empty ones make.
  if (count > 8 && (bits & (bits >> 1)) === 0) {
    const sixteens = i32x4.add(eights, eights);
    let bases = i32x4.splat(i32(base));
    out = inline.always(writeSixteen(out, bases, eights, u32(bits)));
    bases = i32x4.add(bases, sixteens);
    out = inline.always(writeSixteen(out, bases, eights, u32(bits >> 16)));
    bases = i32x4.add(bases, sixteens);
    out = inline.always(writeSixteen(out, bases, eights, u32(bits >> 32)));
    return inline.always(writeSixteen(out, i32x4.add(bases, sixteens), eights, u32(bits >> 48)));
  }
  let to = out;
  do {
    bits = inline.always(writeFour(to, base, bits));
    bits = inline.always(writeFour(to + 16, base, bits));
    to += 32;
  } while (bits !== 0);
  return out + (count << 2);
}

function isBlank(start: usize, end: usize, delimiter: u8): bool {
  let at = start;
  for (; at < end; at++) {
    const byte = load<u8>(at);
    if (byte === delimiter) continue;
    if (byte > QUOTE) break;
    if (byte !== SPACE && byte !== QUOTE && byte !== TAB && byte !== 0 && byte !== END_OF_FILE_MARK) break;
  }
  return at >= end;
}

/**
 * Splits the whole lines in a window, 64 bytes a step, and gives their number. It gives 0 unless each is a row
 * of `width` cells, empty past the first `named`, with no quote but those around a cell.
 */
export function splitPlain(start: usize, end: usize, delimiter: u8, width: i32, named: i32, bounds: usize): i32 {
  const delimiters = inline.always(lanesOf(EACH_BYTE * delimiter));
  const newlines = inline.always(lanesOf(EACH_BYTE * NEWLINE));
  const quotes = inline.always(lanesOf(EACH_BYTE * QUOTE));
  const eights = inline.always(lanesOf(0x800000008));
  let out = bounds + 4;
  let rows = 0;
  let insideBefore: u64 = 0;
  let mayOpenFirst: u64 = 1;
  store<usize>(bounds, start - 1);

  for (let at = start; at < end; at += 64) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    const valid: u64 = end - at < 64 ? (u64(1) << u64(end - at)) - 1 : u64.MAX_VALUE;
    const lineEnds = inline.always(maskOf(a, b, c, d, newlines)) & valid;
    const quoteBits = inline.always(holdsAny(a, b, c, d, quotes))
      ? inline.always(maskOf(a, b, c, d, quotes)) & valid
      : 0;
    let cellEnds = (inline.always(maskOf(a, b, c, d, delimiters)) & valid) | lineEnds;
    if ((quoteBits | insideBefore) !== 0) {
      const inside = inline.always(runningParity(quoteBits)) ^ insideBefore;
      const mayOpen = ((cellEnds | quoteBits) << 1) | mayOpenFirst;
      if ((inside & (lineEnds | (quoteBits & ~mayOpen))) !== 0) return 0;
      cellEnds &= ~inside;
      insideBefore = u64(i64(inside) >> 63);
    }
    mayOpenFirst = (cellEnds | quoteBits) >> 63;
    rows += i32(popcnt(lineEnds));
    out = inline.always(writeBounds(out, at, cellEnds, eights));
  }

  if (u64(rows) * u64(width) > u64(((out - bounds) >> 2) - 1)) return 0;
  // There are just `rows` line ends, so if each row ends in one then no row holds another.
  const rowBytes = usize(width) << 2;
  for (let row = 0, first = bounds; row < rows; row++, first += rowBytes) {
    const rowEnd = load<usize>(first + rowBytes);
    if (load<u8>(rowEnd) !== NEWLINE || inline.always(isBlank(load<usize>(first) + 1, rowEnd, delimiter))) return 0;
    if (rowEnd - load<usize>(first + (usize(named) << 2)) !== usize(width - named)) return 0;
  }
  return rows;
}

/** Whether a row is a comment or a code fence, which only a row too short to be data can be. */
function isRemark(start: usize): bool {
  const first = load<u8>(start);
  if (first === HASH) return load<u8>(start, 1) <= SPACE || load<u8>(start, 1) === HASH;
  return first === BACKTICK && load<u8>(start, 1) === BACKTICK && load<u8>(start, 2) === BACKTICK;
}

function skipPadding(at: usize, delimiter: u8): usize {
  while (load<u8>(at) === SPACE || (load<u8>(at) === TAB && delimiter !== TAB)) at++;
  return at;
}

/**
 * Splits rows of any shape, a byte at a time, until it has `maxRows` or has passed `window`. It skips blank
 * rows and pads short ones. `lines` gets the number of lines before each row. With `cut`, the text is a file's
 * last line, and a quote that is still open there makes its row short.
 */
export function splitAny(
  start: usize,
  window: usize,
  end: usize,
  cut: bool,
  delimiter: u8,
  width: i32,
  named: i32,
  bounds: usize,
  lines: usize,
  maxRows: i32,
  report: Report,
): i32 {
  const alsoDelimiter = delimiter === SPACE ? TAB : delimiter;
  let rows = 0;
  let line = 0;
  let at = start;
  report.stop = FINISHED;
  report.next = start;
  report.lines = 0;
  report.shortRows = 0;

  while (at < window && rows < maxRows) {
    const rowStart = at;
    const first = bounds + (usize(rows * (width + 1)) << 2);
    let cells = 0;
    store<usize>(first, at - 1);
    store<i32>(lines + (usize(rows) << 2), line);

    while (true) {
      const cellStart = at;
      at = inline.always(skipPadding(at, delimiter));
      let byte = load<u8>(at);
      if (delimiter === SPACE && byte === NEWLINE) break;
      if (byte === QUOTE) {
        const openingLine = line;
        for (at++; at < end; at++) {
          byte = load<u8>(at);
          if (byte === NEWLINE) line++;
          else if (byte === QUOTE && load<u8>(++at) !== QUOTE) break;
        }
        report.fault = cellStart;
        if (at >= end) {
          if (cut) {
            at = end - 1;
            line = openingLine;
            break;
          }
          report.stop = OPEN_QUOTE;
          return rows;
        }
        // Text after a quote that has spanned lines shows that the quote was a stray one, and swallowed rows.
        if (delimiter !== SPACE) at = inline.always(skipPadding(at, delimiter));
        byte = load<u8>(at);
        if (line > openingLine && byte !== delimiter && byte !== alsoDelimiter && byte !== NEWLINE) {
          report.stop = STRAY_QUOTE;
          return rows;
        }
      }
      while (byte !== delimiter && byte !== alsoDelimiter && byte !== NEWLINE) byte = load<u8>(++at);

      if (cells < named) {
        store<usize>(first + (usize(++cells) << 2), at);
      } else if (!inline.always(isBlank(cellStart, at, delimiter))) {
        report.fault = cellStart;
        report.stop = LONG_ROW;
        return rows;
      }
      if (byte === NEWLINE) break;
      at++;
    }

    const isShort = cells < named;
    if (!inline.always(isBlank(rowStart, at, delimiter)) && !(isShort && inline.always(isRemark(rowStart)))) {
      if (isShort && report.shortRows++ === 0) report.firstShortLine = load<i32>(lines + (usize(rows) << 2));
      // A bound equal to the one before it reads as an empty cell.
      const last = load<usize>(first + (usize(cells) << 2));
      while (cells < width) store<usize>(first + (usize(++cells) << 2), last);
      rows++;
    }
    report.next = ++at;
    report.lines = ++line;
  }
  return rows;
}
