// Sorts a matrix's entries into compressed rows. Entries are three parallel arrays: rows and columns (i32, from 0)
// and values (f64).

function intAt(array: usize, index: usize): u32 {
  return load<u32>(array + (index << 2));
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

/** Sets the zeroed `starts` of entries whose rows ascend from `firstRow`. Tells whether each row's columns ascend too. */
export function findStarts(
  rows: usize,
  columns: usize,
  count: usize,
  firstRow: u32,
  starts: usize,
  rowCount: usize,
): bool {
  let previous: u64 = 0;
  let untidy = 0;
  for (let entry: usize = 0; entry < count; entry++) {
    const end = inline.always(intAt(rows, entry)) - firstRow + 1;
    const place = ((<u64>end) << 32) | inline.always(intAt(columns, entry));
    untidy |= <i32>(place <= previous);
    previous = place;
    store<u32>(starts + (end << 2), <u32>entry + 1);
  }
  // An empty row ends where the one above it does.
  for (let row: usize = 1, end: u32 = 0; row <= rowCount; row++) {
    end = max(end, inline.always(intAt(starts, row)));
    store<u32>(starts + (row << 2), end);
  }
  return untidy === 0;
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

/**
 * Sorts a long row by adding it into `sums`, which has a double for each of `width` columns, and then a bit for each.
 * Both are zero before and after. Gives the number of distinct columns.
 */
function sortByMarks(columns: usize, values: usize, count: usize, sums: usize, width: usize): usize {
  const marks = sums + (width << 3);
  for (let entry: usize = 0; entry < count; entry++) {
    const column = <usize>inline.always(intAt(columns, entry));
    store<f64>(sums + (column << 3), load<f64>(sums + (column << 3)) + load<f64>(values + (entry << 3)));
    store<u8>(marks + (column >> 3), load<u8>(marks + (column >> 3)) | ((<u8>1) << (<u8>(column & 7))));
  }
  let kept: usize = 0;
  for (let first: usize = 0; first < width; first += 64) {
    for (let bits = load<u64>(marks + (first >> 3)); bits !== 0; bits &= bits - 1) {
      const column = first + <usize>ctz(bits);
      store<u32>(columns + (kept << 2), <u32>column);
      store<f64>(values + (kept++ << 3), load<f64>(sums + (column << 3)));
      store<f64>(sums + (column << 3), 0);
    }
    store<u64>(marks + (first >> 3), 0);
  }
  return kept;
}

/** Whether all of the indices are from 0 up to `limit`. */
export function areBelow(indices: usize, count: usize, limit: u32): bool {
  let largest = i32x4.splat(0);
  let entry: usize = 0;
  for (; entry + 4 <= count; entry += 4) largest = i32x4.max_u(largest, v128.load(indices + (entry << 2)));
  for (; entry < count; entry++) largest = i32x4.max_u(largest, i32x4.splat(intAt(indices, entry)));
  return i32x4.all_true(i32x4.lt_u(largest, i32x4.splat(limit)));
}

/** Whether singles or doubles are all finite. A number less itself is 0, unless it is not finite. */
export function areFinite(values: usize, bytes: usize, isSingle: bool): bool {
  let found = i32x4.splat(0);
  const end = values + bytes;
  for (; values + 16 <= end; values += 16) {
    const some = v128.load(values);
    found = v128.or(found, isSingle ? f32x4.sub(some, some) : f64x2.sub(some, some));
  }
  for (; values < end; values += isSingle ? 4 : 8) {
    if (!isFinite(isSingle ? <f64>load<f32>(values) : load<f64>(values))) return false;
  }
  return !v128.any_true(found);
}

/**
 * Puts each row's entries in the order of their columns, adds up those that share one, and closes the gaps. `sums` is
 * 0, or space for `sortByMarks`.
 */
export function tidyRows(
  starts: usize,
  rowCount: usize,
  columns: usize,
  values: usize,
  sums: usize,
  width: usize,
): void {
  let first: usize = 0;
  let kept: usize = 0;
  for (let row: usize = 1; row <= rowCount; row++) {
    const end = <usize>inline.always(intAt(starts, row));
    let entry = first + 1;
    while (entry < end && inline.always(intAt(columns, entry - 1)) < inline.always(intAt(columns, entry))) entry++;
    const isTidy = entry >= end;
    let last = end;
    if (!isTidy && sums !== 0 && (end - first) << 9 > width) {
      last = first + sortByMarks(columns + (first << 2), values + (first << 3), end - first, sums, width);
    } else if (!isTidy) sortEntries(columns + (first << 2), values + (first << 3), end - first);
    if (isTidy && kept === first) kept = end;
    else {
      let previous = u32.MAX_VALUE;
      for (entry = first; entry < last; entry++) {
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

/** Turns the singles that lie in the second half of an array of doubles into those doubles. */
export function widen(values: usize, count: usize): void {
  const singles = values + (count << 2);
  let at: usize = 0;
  for (; at + 2 <= count; at += 2)
    v128.store(values + (at << 3), f64x2.promote_low_f32x4(v128.load64_zero(singles + (at << 2))));
  if (at < count) store<f64>(values + (at << 3), <f64>load<f32>(singles + (at << 2)));
}
