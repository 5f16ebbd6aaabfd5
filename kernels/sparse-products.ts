// Products of sparse rows Y with a table V that has a line of numbers for each column of Y. A line is a whole
// number of 64-byte panels, and a panel's sums stay in four registers while a row's entries go by.

const PANEL_BYTES: usize = 64;

function offsetAt(array: usize, index: usize): usize {
  return <usize>load<u32>(array + (index << 2));
}

function valueAt<T>(values: usize, entry: usize): v128 {
  return v128.splat<T>(<T>load<f64>(values + (entry << 3)));
}

/** For each row y, with t = origin + y·V: Z += yᵀ·t. Each t is used at once, and never stored. */
function addNormalProduct<T>(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  lineBytes: usize,
  origin: usize,
  v: usize,
  z: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const first = inline.always(offsetAt(starts, row));
    const end = inline.always(offsetAt(starts, row + 1));
    for (let panel: usize = 0; panel < lineBytes; panel += PANEL_BYTES) {
      let t0 = v128.load(origin + panel);
      let t1 = v128.load(origin + panel, 16);
      let t2 = v128.load(origin + panel, 32);
      let t3 = v128.load(origin + panel, 48);
      for (let entry = first; entry < end; entry++) {
        const y = inline.always(valueAt<T>(values, entry));
        const from = v + panel + inline.always(offsetAt(indices, entry)) * lineBytes;
        t0 = v128.add<T>(t0, v128.mul<T>(y, v128.load(from)));
        t1 = v128.add<T>(t1, v128.mul<T>(y, v128.load(from, 16)));
        t2 = v128.add<T>(t2, v128.mul<T>(y, v128.load(from, 32)));
        t3 = v128.add<T>(t3, v128.mul<T>(y, v128.load(from, 48)));
      }
      for (let entry = first; entry < end; entry++) {
        const y = inline.always(valueAt<T>(values, entry));
        const to = z + panel + inline.always(offsetAt(indices, entry)) * lineBytes;
        inline.always(addToPanel<T>(to, y, t0, t1, t2, t3));
      }
    }
  }
}

function addToPanel<T>(to: usize, y: v128, t0: v128, t1: v128, t2: v128, t3: v128): void {
  v128.store(to, v128.add<T>(v128.load(to), v128.mul<T>(y, t0)));
  v128.store(to, v128.add<T>(v128.load(to, 16), v128.mul<T>(y, t1)), 16);
  v128.store(to, v128.add<T>(v128.load(to, 32), v128.mul<T>(y, t2)), 32);
  v128.store(to, v128.add<T>(v128.load(to, 48), v128.mul<T>(y, t3)), 48);
}

function addLine(to: usize, y: v128, from: usize, lineBytes: usize): void {
  for (let panel: usize = 0; panel < lineBytes; panel += PANEL_BYTES) {
    const t = from + panel;
    inline.always(addToPanel<f64>(to + panel, y, v128.load(t), v128.load(t, 16), v128.load(t, 32), v128.load(t, 48)));
  }
}

export function addNormalProduct64(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  lineBytes: usize,
  origin: usize,
  v: usize,
  z: usize,
): void {
  addNormalProduct<f64>(starts, indices, values, rows, lineBytes, origin, v, z);
}

export function addNormalProduct32(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  lineBytes: usize,
  origin: usize,
  v: usize,
  z: usize,
): void {
  if (lineBytes >= PANEL_BYTES) addNormalProduct<f32>(starts, indices, values, rows, lineBytes, origin, v, z);
  else addHalfNormalProduct(starts, indices, values, rows, origin, v, z);
}

/** `addNormalProduct` for lines of half a panel, in single precision. */
function addHalfNormalProduct(
  starts: usize,
  indices: usize,
  values: usize,
  rows: usize,
  origin: usize,
  v: usize,
  z: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const first = inline.always(offsetAt(starts, row));
    const end = inline.always(offsetAt(starts, row + 1));
    let t0 = v128.load(origin);
    let t1 = v128.load(origin, 16);
    for (let entry = first; entry < end; entry++) {
      const y = inline.always(valueAt<f32>(values, entry));
      const from = v + (inline.always(offsetAt(indices, entry)) << 5);
      t0 = f32x4.add(t0, f32x4.mul(y, v128.load(from)));
      t1 = f32x4.add(t1, f32x4.mul(y, v128.load(from, 16)));
    }
    for (let entry = first; entry < end; entry++) {
      const y = inline.always(valueAt<f32>(values, entry));
      const to = z + (inline.always(offsetAt(indices, entry)) << 5);
      v128.store(to, f32x4.add(v128.load(to), f32x4.mul(y, t0)));
      v128.store(to, f32x4.add(v128.load(to, 16), f32x4.mul(y, t1)), 16);
    }
  }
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
  for (let row: usize = 0; row < rows; row++, t += lineBytes) {
    const end = inline.always(offsetAt(starts, row + 1));
    for (let entry = inline.always(offsetAt(starts, row)); entry < end; entry++) {
      const y = inline.always(valueAt<f64>(values, entry));
      const line = v + inline.always(offsetAt(indices, entry)) * lineBytes;
      inline.always(addLine(isTransposed ? line : t, y, isTransposed ? t : line, lineBytes));
    }
  }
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
