// Scans Matrix Market lines into entries, and sorts entries into compressed rows. Entries are three parallel
// arrays: rows and columns (i32, from 0) and values (f64).
import { parsedNumber, parsedUnsigned, parseNumber, parseUnsigned } from './inline/number';

const TAB: u8 = 9;
const LINE_FEED: u8 = 10;
const SPACE: u8 = 32;

let scanned: usize = 0;

/** The number of entries that the last scan wrote. */
export function scannedEntries(): usize {
  return scanned;
}

function intAt(array: usize, index: usize): u32 {
  return load<u32>(array + (index << 2));
}

function skipBlanks(p: usize): usize {
  while (load<u8>(p) === SPACE || load<u8>(p) === TAB) p++;
  return p;
}

/** The start of the field after the one that ends at `p`, or 0 if no blank follows it. */
function nextField(p: usize): usize {
  if (load<u8>(p) === SPACE && load<u8>(p, 1) > SPACE) return p + 1;
  const next = skipBlanks(p);
  return next === p ? 0 : next;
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
    let p = load<u8>(line) > SPACE ? line : skipBlanks(line);
    if (hasIndices) {
      let after = inline.always(parseUnsigned(p));
      if (after === p || parsedUnsigned - 1 >= <u64>rowLimit) break;
      store<u32>(rows + (count << 2), <u32>parsedUnsigned - 1);
      p = inline.always(nextField(after));
      if (p === 0) break;
      after = inline.always(parseUnsigned(p));
      if (after === p || parsedUnsigned - 1 >= <u64>columnLimit) break;
      store<u32>(columns + (count << 2), <u32>parsedUnsigned - 1);
      p = hasValue ? inline.always(nextField(after)) : after;
      if (p === 0) break;
    }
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
    if (load<u8>(p) !== LINE_FEED) p = skipBlanks(p);
    if (load<u8>(p) !== LINE_FEED) break;
    store<f64>(values + (count << 3), value);
    line = p + 1;
  }
  scanned = count;
  return line;
}

export function isAscending(rows: usize, count: usize): bool {
  let entry: usize = 1;
  for (; entry + 4 <= count; entry += 4) {
    const at = rows + (entry << 2);
    if (v128.any_true(i32x4.lt_s(v128.load(at), v128.load(at - 4)))) return false;
  }
  for (; entry < count; entry++) if (intAt(rows, entry) < intAt(rows, entry - 1)) return false;
  return true;
}

/** Gives each row the number of the last of the ascending `cuts` that it reaches. The first cut is 0. */
export function findSegments(rows: usize, count: usize, cuts: usize, cutCount: usize, segments: usize): void {
  for (let entry: usize = 0; entry < count; entry++) {
    const row = inline.always(intAt(rows, entry));
    let low: usize = 0;
    for (let span = cutCount; span > 1; span -= span >> 1) {
      const middle = low + (span >> 1);
      low = select<usize>(middle, low, inline.always(intAt(cuts, middle)) <= row);
    }
    store<u32>(segments + (entry << 2), <u32>low);
  }
}

/** Counts each key k in `tally[k − firstKey]`. */
export function countKeys(keys: usize, count: usize, firstKey: u32, tally: usize): void {
  for (let entry: usize = 0; entry < count; entry++) {
    const at = tally + ((<usize>(inline.always(intAt(keys, entry)) - firstKey)) << 2);
    store<u32>(at, load<u32>(at) + 1);
  }
}

/** Moves each entry to the place `next[key − firstKey]`, and advances that. Rows are left out if `toRows` is 0. */
export function placeByKey(
  keys: usize,
  count: usize,
  firstKey: u32,
  next: usize,
  rows: usize,
  columns: usize,
  values: usize,
  toRows: usize,
  toColumns: usize,
  toValues: usize,
): void {
  for (let entry: usize = 0; entry < count; entry++) {
    const at = next + ((<usize>(inline.always(intAt(keys, entry)) - firstKey)) << 2);
    const place = <usize>load<u32>(at);
    store<u32>(at, <u32>place + 1);
    if (toRows !== 0) store<u32>(toRows + (place << 2), inline.always(intAt(rows, entry)));
    store<u32>(toColumns + (place << 2), inline.always(intAt(columns, entry)));
    store<f64>(toValues + (place << 3), load<f64>(values + (entry << 3)));
  }
}

/** Shell sort of one row's entries by column. For a short row it is an insertion sort. */
function sortEntries(columns: usize, values: usize, count: usize): void {
  let gap: usize = 1;
  while (gap * 12 < count) gap = gap * 3 + 1;
  for (; gap > 0; gap /= 3) {
    for (let entry = gap; entry < count; entry++) {
      const column = inline.always(intAt(columns, entry));
      const value = load<f64>(values + (entry << 3));
      let place = entry;
      for (; place >= gap && inline.always(intAt(columns, place - gap)) > column; place -= gap) {
        store<u32>(columns + (place << 2), inline.always(intAt(columns, place - gap)));
        store<f64>(values + (place << 3), load<f64>(values + ((place - gap) << 3)));
      }
      store<u32>(columns + (place << 2), column);
      store<f64>(values + (place << 3), value);
    }
  }
}

/** Puts each row's entries in the order of their columns, adds up those that share one, and closes the gaps. */
export function tidyRows(starts: usize, rowCount: usize, columns: usize, values: usize): void {
  let first: usize = 0;
  let kept: usize = 0;
  for (let row: usize = 1; row <= rowCount; row++) {
    const end = <usize>inline.always(intAt(starts, row));
    let entry = first + 1;
    while (entry < end && inline.always(intAt(columns, entry - 1)) < inline.always(intAt(columns, entry))) entry++;
    const isTidy = entry >= end;
    if (!isTidy) sortEntries(columns + (first << 2), values + (first << 3), end - first);
    if (isTidy && kept === first) kept = end;
    else {
      let previous = u32.MAX_VALUE;
      for (entry = first; entry < end; entry++) {
        const column = inline.always(intAt(columns, entry));
        let value = load<f64>(values + (entry << 3));
        if (column === previous) value += load<f64>(values + (--kept << 3));
        store<u32>(columns + (kept << 2), column);
        store<f64>(values + (kept++ << 3), value);
        previous = column;
      }
    }
    store<u32>(starts + (row << 2), <u32>kept);
    first = end;
  }
}
