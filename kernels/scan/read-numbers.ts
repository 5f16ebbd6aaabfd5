// Turns columns of split text into numbers, each stretch of cells by the quickest way that fits it. `bounds` is as
// split-rows.ts writes it, from the column's entry in the first row, and `stride` is in bytes.
import { Column, tileRows } from './inline/cell-columns';
import { longCellValue, parseDecimal, parsedNumber } from './inline/number';
import { bothFit, readDecimals, readFixed } from './inline/number-lanes';

const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
/** Where cells keep failing to fit a quicker way, this many are read by a slower one before the next try. */
const SLOW_ROWS = 32;

/** How a column spells its cells. src/data/formats/csv/number-reader.ts allocates it. */
@unmanaged
class NumberStyle {
  mark: u32;
  /** The length, and the bytes, of a spelling that is known to mean a missing cell. */
  missingLength: usize;
  missing: u64;
}

/** A number of any length, which may be padded or quoted, or NaN. */
function anyNumber(start: usize, end: usize, mark: u8): f64 {
  if (end - start > 15) {
    const value = inline.always(longCellValue(start, end, mark));
    if (!isNaN(value)) return value;
  }
  while (start < end && load<u8>(start) === SPACE) start++;
  while (start < end && load<u8>(end - 1) === SPACE) end--;
  if (end - start > 2 && load<u8>(start) === QUOTE && load<u8>(end - 1) === QUOTE) {
    start++;
    end--;
  }
  if (start === end || inline.always(parseDecimal(start, mark)) !== end) return NaN;
  return isFinite(parsedNumber) ? parsedNumber : NaN;
}

function isKnownMissing(start: usize, end: usize, style: NumberStyle): bool {
  const length = end - start;
  return length === style.missingLength && (load<u64>(start) ^ style.missing) << u64(64 - 8 * length) === 0;
}

/** Reads a column of numbers, with NaN for a missing cell. It lists the rows that hold anything else, and counts them. */
export function readNumbers(
  bounds: usize,
  stride: usize,
  rows: i32,
  style: NumberStyle,
  values: usize,
  oddRows: usize,
): i32 {
  const mark = u8(style.mark);
  let odd = 0;
  for (let row = 0; row < rows; ) {
    const from = row;
    row = readFixed(bounds, stride, row, rows, mark, values);
    if (row === rows) break;
    const until = min(row + (row === from ? SLOW_ROWS : 4), rows);
    row = readDecimals(bounds, stride, row, until, mark, values);
    if (row === until) continue;
    // A missing cell is soon past, but cells that are too long for a lane come in numbers.
    const isLong = row + 1 < rows && !inline.always(bothFit(bounds + usize(row) * stride, stride));
    for (const last = min(row + (isLong || row === from ? SLOW_ROWS : 2), rows); row < last; row++) {
      const start = load<usize>(bounds + usize(row) * stride) + 1;
      const end = load<usize>(bounds + usize(row) * stride, 4);
      const isMissing = start >= end || inline.always(isKnownMissing(start, end, style));
      const value = isMissing ? NaN : inline.always(anyNumber(start, end, mark));
      if (isNaN(value) && !isMissing) store<i32>(oddRows + (usize(odd++) << 2), row);
      store<f64>(values + (usize(row) << 3), value);
    }
  }
  return odd;
}

/** Reads columns into their cells from row `filled` on. It marks those that have an odd cell, and tells if any has. */
export function readColumns(
  bounds: usize,
  stride: usize,
  rows: i32,
  columns: usize,
  count: usize,
  filled: i32,
  scratch: usize,
): bool {
  const end = columns + count * offsetof<Column>();
  const tile = tileRows(stride);
  let anyLeft = false;
  for (let row = 0; row < rows; row += tile, bounds += usize(tile) * stride) {
    for (let at = columns; at < end; at += offsetof<Column>()) {
      const column = changetype<Column>(at);
      if (column.isLeft) continue;
      const style = changetype<NumberStyle>(column.reader);
      const values = column.cells + (usize(filled + row) << 3);
      if (readNumbers(bounds + column.offset, stride, min(tile, rows - row), style, values, scratch) === 0) continue;
      column.isLeft = 1;
      anyLeft = true;
    }
  }
  return anyLeft;
}
