// What Parquet and Arrow share between a column's values and a block's cells: nulls, dictionaries and bounds. A flag
// is a 32-bit 1 for a row that has a value, and 0 for a null. Bounds are as scan/read-labels.ts takes them.

export function countFlags(flags: usize, rows: usize): i32 {
  let sums = i32x4.splat(0);
  const end = flags + (rows << 2);
  for (; flags + 16 <= end; flags += 16) sums = i32x4.add(sums, v128.load(flags));
  sums = i32x4.add(sums, i32x4.shuffle(sums, sums, 2, 3, 0, 1));
  let count = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
  for (; flags < end; flags += 4) count += load<i32>(flags);
  return count;
}

function spreadAs<T>(flags: usize, rows: usize, cells: usize, present: usize, missing: T): void {
  for (; rows > present; rows--) {
    const flag = load<usize>(flags + (rows << 2) - 4);
    present -= flag;
    store<T>(cells + (rows - 1) * sizeof<T>(), select<T>(load<T>(cells + present * sizeof<T>()), missing, flag));
  }
}

/** Moves the first `present` cells out to the rows that have values, and makes the others missing: NaN, or the code 0. */
export function spread(flags: usize, rows: usize, cells: usize, present: usize, width: usize): void {
  if (width === 8) spreadAs<u64>(flags, rows, cells, present, 0x7ff8000000000000);
  else spreadAs<u32>(flags, rows, cells, present, 0);
}

/** Copies the values of the rows that have one end to end, and up to a value and 8 bytes more. */
export function compact(flags: usize, rows: usize, from: usize, width: usize, to: usize): void {
  for (const end = flags + (rows << 2); flags < end; flags += 4, from += width) {
    for (let at: usize = 0; at < width; at += 8) store<u64>(to + at, load<u64>(from + at));
    to += width * load<usize>(flags);
  }
}

function lookUpAs<T>(indices: usize, count: usize, cells: usize, to: usize): void {
  const end = indices + (count << 2);
  for (; indices + 16 <= end; indices += 16, to += 4 * sizeof<T>()) {
    store<T>(to, load<T>(cells + load<usize>(indices) * sizeof<T>()));
    store<T>(to, load<T>(cells + load<usize>(indices, 4) * sizeof<T>()), sizeof<T>());
    store<T>(to, load<T>(cells + load<usize>(indices, 8) * sizeof<T>()), 2 * sizeof<T>());
    store<T>(to, load<T>(cells + load<usize>(indices, 12) * sizeof<T>()), 3 * sizeof<T>());
  }
  for (; indices < end; indices += 4, to += sizeof<T>())
    store<T>(to, load<T>(cells + load<usize>(indices) * sizeof<T>()));
}

/** Writes the cells of 4 or 8 bytes that have these indices. */
export function lookUp(indices: usize, count: usize, cells: usize, width: usize, to: usize): void {
  if (width === 8) lookUpAs<u64>(indices, count, cells, to);
  else lookUpAs<u32>(indices, count, cells, to);
}

/** Copies the values with these indices end to end, and up to 8 bytes more. */
export function pickValues(indices: usize, count: usize, from: usize, width: usize, to: usize): void {
  for (const end = indices + (count << 2); indices < end; indices += 4, to += width) {
    for (let at: usize = 0; at < width; at += 8)
      store<u64>(to + at, load<u64>(from + load<usize>(indices) * width + at));
  }
}

/** Each of `columns` is a source, a target and the bytes of a cell. It copies `rows` from row `first` to row `filled`. */
export function copyRows(columns: usize, count: usize, first: usize, rows: usize, filled: usize): void {
  for (const end = columns + 12 * count; columns < end; columns += 12) {
    const width = load<usize>(columns, 8);
    const from = load<usize>(columns) + first * width;
    const to = load<usize>(columns, 4) + filled * width;
    for (let at: usize = 0; at < rows * width; at += 16) v128.store(to + at, v128.load(from + at));
  }
}

/** Lists the indices that are not marked in `seen`, marks them, and gives their number. */
export function listUnseen(indices: usize, count: usize, seen: usize, list: usize): i32 {
  let found = 0;
  for (const end = indices + (count << 2); indices < end; indices += 4) {
    const index = load<usize>(indices);
    if (load<u8>(seen + index) !== 0) continue;
    store<u8>(seen + index, 1);
    store<usize>(list + 4 * found++, index);
  }
  return found;
}

/** Unsigned integers of `width` bytes as 32-bit ones. It tells whether all are below `limit`. */
export function widenIndices(from: usize, count: usize, width: usize, limit: u32, to: usize): bool {
  const mask = u64(-1) >> u64(64 - 8 * width);
  let greatest: u64 = 0;
  for (const end = to + (count << 2); to < end; to += 4, from += width) {
    const index = load<u64>(from) & mask;
    greatest = max(greatest, index);
    store<u32>(to, u32(index));
  }
  return count === 0 || greatest < u64(limit);
}

export function boundsOfFixed(from: usize, count: usize, width: usize, bounds: usize): void {
  for (const end = bounds + (count << 3); bounds < end; bounds += 8, from += width) {
    store<usize>(bounds, from - 1);
    store<usize>(bounds, from + width, 4);
  }
}

/** From Arrow's offsets of 4 or 8 bytes, of which the first is that of `text`. It tells whether they stay within it. */
export function boundsOfOffsets(
  offsets: usize,
  count: usize,
  width: usize,
  text: usize,
  length: usize,
  bounds: usize,
): bool {
  const first = load<usize>(offsets);
  let start: usize = 0;
  for (const last = bounds + (count << 3); bounds < last; bounds += 8) {
    offsets += width;
    const end = load<usize>(offsets) - first;
    if (end < start || end > length) return false;
    store<usize>(bounds, text + start - 1);
    store<usize>(bounds, text + end, 4);
    start = end;
  }
  return true;
}

/**
 * From Arrow's views, which hold up to 12 bytes themselves, or else point into one of `buffers`: pairs of an address and
 * a length. It tells whether they stay within those. Unless `flags` is 0, the views of nulls are not looked at.
 */
export function boundsOfViews(
  views: usize,
  count: usize,
  flags: usize,
  buffers: usize,
  bufferCount: usize,
  bounds: usize,
): bool {
  for (let row: usize = 0; row < count; row++, views += 16, bounds += 8) {
    const length: usize = flags !== 0 && load<i32>(flags + (row << 2)) === 0 ? 0 : load<usize>(views);
    let start = views + 4;
    if (length > 12) {
      if (load<usize>(views, 8) >= bufferCount) return false;
      const buffer = buffers + (load<usize>(views, 8) << 3);
      if (u64(load<u32>(views, 12)) + u64(length) > u64(load<u32>(buffer, 4))) return false;
      start = load<usize>(buffer) + load<usize>(views, 12);
    }
    store<usize>(bounds, start - 1);
    store<usize>(bounds, start + length, 4);
  }
  return true;
}
