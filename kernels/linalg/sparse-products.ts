// Products of sparse rows Y with a table V that has a line of numbers for each column of Y. A line is a whole
// number of 64-byte panels, or half of one, and a panel's sums stay in registers while a row's entries go by.

const PANEL_BYTES: usize = 64;

function offsetAt(array: usize, index: usize): usize {
  return <usize>load<u32>(array + (index << 2));
}

function valueAt<T>(value: usize): v128 {
  return v128.splat<T>(<T>load<f64>(value));
}

function plusProduct<T>(sum: v128, y: v128, factor: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(y, factor));
}

/**
 * Every product is this walk. For each row y it takes a line t, adds y·V to it if `gathers`, and then either adds
 * yᵀ·t to Z, if `scatters`, or stores it. Only a walk that does both uses one line t for all rows, and never changes
 * it. The three flags are constants wherever it is inlined, so that each use compiles to a loop of its own.
 */
function walk<T>(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  lineBytes: usize,
  t: usize,
  v: usize,
  z: usize,
  gathers: bool,
  scatters: bool,
  isWhole: bool,
): void {
  for (const last = starts + (rows << 2); starts < last; starts += 4) {
    const first = <usize>load<u32>(starts);
    const end = <usize>load<u32>(starts, 4);
    let panel: usize = 0;
    do {
      let t0 = v128.load(t + panel);
      let t1 = v128.load(t + panel, 16);
      let t2 = isWhole ? v128.load(t + panel, 32) : t0;
      let t3 = isWhole ? v128.load(t + panel, 48) : t0;
      for (let entry = first; gathers && entry < end; entry++) {
        const y = inline.always(valueAt<T>(values + (entry << 3)));
        const from = v + panel + inline.always(offsetAt(indices, entry)) * lineBytes;
        t0 = inline.always(plusProduct<T>(t0, y, v128.load(from)));
        t1 = inline.always(plusProduct<T>(t1, y, v128.load(from, 16)));
        if (isWhole) t2 = inline.always(plusProduct<T>(t2, y, v128.load(from, 32)));
        if (isWhole) t3 = inline.always(plusProduct<T>(t3, y, v128.load(from, 48)));
      }
      if (gathers && scatters && sizeof<T>() === 8) {
        const sums = t + lineBytes + panel;
        v128.store(sums, f64x2.add(v128.load(sums), t0));
        v128.store(sums, f64x2.add(v128.load(sums, 16), t1), 16);
        if (isWhole) v128.store(sums, f64x2.add(v128.load(sums, 32), t2), 32);
        if (isWhole) v128.store(sums, f64x2.add(v128.load(sums, 48), t3), 48);
      }
      for (let entry = first; scatters && entry < end; entry++) {
        const y = inline.always(valueAt<T>(values + (entry << 3)));
        const to = z + panel + inline.always(offsetAt(indices, entry)) * lineBytes;
        v128.store(to, inline.always(plusProduct<T>(v128.load(to), y, t0)));
        v128.store(to, inline.always(plusProduct<T>(v128.load(to, 16), y, t1)), 16);
        if (isWhole) v128.store(to, inline.always(plusProduct<T>(v128.load(to, 32), y, t2)), 32);
        if (isWhole) v128.store(to, inline.always(plusProduct<T>(v128.load(to, 48), y, t3)), 48);
      }
      if (!scatters) {
        v128.store(t + panel, t0);
        v128.store(t + panel, t1, 16);
        v128.store(t + panel, t2, 32);
        v128.store(t + panel, t3, 48);
      }
      panel += PANEL_BYTES;
    } while (isWhole && panel < lineBytes);
    if (gathers !== scatters) t += lineBytes;
  }
}

/** Z += Yᵀ·(Y·V + 1·origin), where `origin` is one line. In doubles, the scores are also summed into the next. */
export function addNormalProduct(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  lineBytes: usize,
  origin: usize,
  v: usize,
  z: usize,
  isSingle: bool,
): void {
  if (!isSingle && lineBytes < PANEL_BYTES)
    inline.always(walk<f64>(starts, indices, values, rows, PANEL_BYTES / 2, origin, v, z, true, true, false));
  else if (!isSingle)
    inline.always(walk<f64>(starts, indices, values, rows, lineBytes, origin, v, z, true, true, true));
  else if (lineBytes < PANEL_BYTES)
    inline.always(walk<f32>(starts, indices, values, rows, PANEL_BYTES / 2, origin, v, z, true, true, false));
  else inline.always(walk<f32>(starts, indices, values, rows, lineBytes, origin, v, z, true, true, true));
}

/** T += Y·V, or if `isTransposed`, V += Yᵀ·T. T has a line for each row. */
export function addProduct(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  lineBytes: usize,
  v: usize,
  t: usize,
  isTransposed: bool,
): void {
  if (isTransposed) inline.always(walk<f64>(starts, indices, values, rows, lineBytes, t, 0, v, false, true, true));
  else inline.always(walk<f64>(starts, indices, values, rows, lineBytes, t, v, 0, true, false, true));
}

/** The lower triangle of G += Yᵀ·Y. */
export function addGram(starts: usize, indices: usize, values: usize, rows: usize, g: usize, rowBytes: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const first = inline.always(offsetAt(starts, row));
    const end = inline.always(offsetAt(starts, row + 1));
    for (let entry = first; entry < end; entry++) {
      const y = load<f64>(values + (entry << 3));
      const line = g + inline.always(offsetAt(indices, entry)) * rowBytes;
      for (let other = first; other <= entry; other++) {
        const to = line + (inline.always(offsetAt(indices, other)) << 3);
        store<f64>(to, load<f64>(to) + y * load<f64>(values + (other << 3)));
      }
    }
  }
}

/** Lines are transposed this many at a time, so that they stay in the first-level cache. */
const BAND: usize = 64;

/** Copies between `count` vectors of doubles and a table of `length` lines, converting the precision. */
function transpose<T>(
  vectors: usize,
  vectorBytes: usize,
  count: usize,
  length: usize,
  table: usize,
  lineBytes: usize,
  toTable: bool,
): void {
  for (let first: usize = 0; first < length; first += BAND) {
    const bandBytes = min(BAND, length - first) << 3;
    for (let index: usize = 0; index < count; index++) {
      let element = vectors + index * vectorBytes + (first << 3);
      let cell = table + first * lineBytes + index * sizeof<T>();
      const end = element + bandBytes;
      if (toTable) for (; element < end; element += 8, cell += lineBytes) store<T>(cell, <T>load<f64>(element));
      else for (; element < end; element += 8, cell += lineBytes) store<f64>(element, <f64>load<T>(cell));
    }
  }
}

export function transposeTable(
  vectors: usize,
  vectorBytes: usize,
  count: usize,
  length: usize,
  table: usize,
  lineBytes: usize,
  isSingle: bool,
  toTable: bool,
): void {
  if (isSingle) transpose<f32>(vectors, vectorBytes, count, length, table, lineBytes, toTable);
  else transpose<f64>(vectors, vectorBytes, count, length, table, lineBytes, toTable);
}

/** Adds one table to another, and zeroes it. */
export function moveSums(from: usize, to: usize, bytes: usize, isSingle: bool): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const part = v128.load(from + at);
    const total = v128.load(to + at);
    v128.store(to + at, isSingle ? f32x4.add(total, part) : f64x2.add(total, part));
    v128.store(from + at, i32x4.splat(0));
  }
}
