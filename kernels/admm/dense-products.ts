// Products of a block of dense columns with several vectors; src/algorithms/admm/matrix/dense-matrix.ts calls them.
// Columns and vectors are lists of addresses. Four columns meet two vectors at a time, which fills the registers.
import { lanesTotal } from '../inline/lanes';
import { addProduct, at, listed, PLAIN, put, writeTransformed } from './inline/vectors';

/** The address of each listed column of a block. The column −1 is `ones`. */
export function locate(list: usize, count: usize, cells: usize, rows: usize, ones: usize, out: usize): void {
  for (let j: usize = 0; j < count; j++) {
    const column = load<i32>(list + (j << 2));
    store<u32>(out + (j << 2), <u32>(column < 0 ? ones : cells + ((<usize>column * rows) << 3)));
  }
}

function weightAt(weights: usize, j: usize, count: usize): v128 {
  return f64x2.splat(j < count ? at(weights, j) : 0);
}

/** The bytes of the rows that go two at a time. */
function inPairs(rows: usize): usize {
  return (rows & ~1) << 3;
}

function addFourToOne(
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  w: usize,
  j: usize,
  count: usize,
  out: usize,
  end: usize,
): void {
  const wa = weightAt(w, j, count);
  const wb = weightAt(w, j + 1, count);
  const wc = weightAt(w, j + 2, count);
  const wd = weightAt(w, j + 3, count);
  if (!v128.any_true(v128.or(v128.or(wa, wb), v128.or(wc, wd)))) return;
  for (let i: usize = 0; i < end; i += 16) {
    const early = addProduct(f64x2.mul(v128.load(a + i), wa), v128.load(b + i), wb);
    const late = addProduct(addProduct(v128.load(out + i), v128.load(c + i), wc), v128.load(d + i), wd);
    v128.store(out + i, f64x2.add(early, late));
  }
}

/** scores[v] += the columns times weights[v]. The scores start at the row `first`. */
export function multiply(
  columns: usize,
  count: usize,
  rows: usize,
  weights: usize,
  scores: usize,
  vectors: usize,
  first: usize,
): void {
  const end = inPairs(rows);
  for (let j: usize = 0; j < count; j += 4) {
    const a = listed(columns, j);
    const b = listed(columns, min(j + 1, count - 1));
    const c = listed(columns, min(j + 2, count - 1));
    const d = listed(columns, min(j + 3, count - 1));
    let v: usize = 0;
    for (; v + 1 < vectors; v += 2) {
      const w = listed(weights, v);
      const u = listed(weights, v + 1);
      const out = listed(scores, v) + (first << 3);
      const other = listed(scores, v + 1) + (first << 3);
      const wa = weightAt(w, j, count);
      const wb = weightAt(w, j + 1, count);
      const wc = weightAt(w, j + 2, count);
      const wd = weightAt(w, j + 3, count);
      const ua = weightAt(u, j, count);
      const ub = weightAt(u, j + 1, count);
      const uc = weightAt(u, j + 2, count);
      const ud = weightAt(u, j + 3, count);
      for (let i: usize = 0; i < end; i += 16) {
        let cells = v128.load(a + i);
        let sum = addProduct(v128.load(out + i), cells, wa);
        let otherSum = addProduct(v128.load(other + i), cells, ua);
        cells = v128.load(b + i);
        sum = addProduct(sum, cells, wb);
        otherSum = addProduct(otherSum, cells, ub);
        cells = v128.load(c + i);
        sum = addProduct(sum, cells, wc);
        otherSum = addProduct(otherSum, cells, uc);
        cells = v128.load(d + i);
        sum = addProduct(sum, cells, wd);
        otherSum = addProduct(otherSum, cells, ud);
        v128.store(out + i, sum);
        v128.store(other + i, otherSum);
      }
    }
    if (v < vectors) addFourToOne(a, b, c, d, listed(weights, v), j, count, listed(scores, v) + (first << 3), end);
  }
  for (let row = end >> 3; row < rows; row++) {
    for (let v: usize = 0; v < vectors; v++) {
      let sum = at(listed(scores, v), first + row);
      for (let j: usize = 0; j < count; j++) sum += at(listed(columns, j), row) * at(listed(weights, v), j);
      put(listed(scores, v), first + row, sum);
    }
  }
}

/** Adds the totals of four pairs to the first `count` of four sums. */
function addTotals(sums: usize, count: usize, a: v128, b: v128, c: v128, d: v128): void {
  put(sums, 0, at(sums, 0) + inline.always(lanesTotal(a)));
  if (count > 1) put(sums, 1, at(sums, 1) + inline.always(lanesTotal(b)));
  if (count > 2) put(sums, 2, at(sums, 2) + inline.always(lanesTotal(c)));
  if (count > 3) put(sums, 3, at(sums, 3) + inline.always(lanesTotal(d)));
}

/** Adds the products of four columns with each vector, over the first `end` bytes, to `count` sums from `j` on. */
function addDots(
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  end: usize,
  inputs: usize,
  first: usize,
  vectors: usize,
  sums: usize,
  j: usize,
  count: usize,
): void {
  const zero = f64x2.splat(0);
  for (let v: usize = 0; v < vectors; v += 2) {
    const x = listed(inputs, v) + (first << 3);
    let xa = zero;
    let xb = zero;
    let xc = zero;
    let xd = zero;
    if (v + 1 === vectors) {
      for (let i: usize = 0; i < end; i += 16) {
        const xs = v128.load(x + i);
        xa = addProduct(xa, v128.load(a + i), xs);
        xb = addProduct(xb, v128.load(b + i), xs);
        xc = addProduct(xc, v128.load(c + i), xs);
        xd = addProduct(xd, v128.load(d + i), xs);
      }
    } else {
      const y = listed(inputs, v + 1) + (first << 3);
      let ya = zero;
      let yb = zero;
      let yc = zero;
      let yd = zero;
      for (let i: usize = 0; i < end; i += 16) {
        const xs = v128.load(x + i);
        const ys = v128.load(y + i);
        let cells = v128.load(a + i);
        xa = addProduct(xa, cells, xs);
        ya = addProduct(ya, cells, ys);
        cells = v128.load(b + i);
        xb = addProduct(xb, cells, xs);
        yb = addProduct(yb, cells, ys);
        cells = v128.load(c + i);
        xc = addProduct(xc, cells, xs);
        yc = addProduct(yc, cells, ys);
        cells = v128.load(d + i);
        xd = addProduct(xd, cells, xs);
        yd = addProduct(yd, cells, ys);
      }
      inline.always(addTotals(listed(sums, v + 1) + (j << 3), count, ya, yb, yc, yd));
    }
    inline.always(addTotals(listed(sums, v) + (j << 3), count, xa, xb, xc, xd));
  }
}

/** The column itself, or its transformed copy in the part of `scratch` that is for the place j. */
function columnAt(columns: usize, j: usize, count: usize, rows: usize, transform: i32, scratch: usize): usize {
  const column = listed(columns, min(j, count - 1));
  if (transform === PLAIN) return column;
  const copy = scratch + (((j & 3) * (rows + 2)) << 3);
  writeTransformed(column, rows, transform, copy);
  return copy;
}

/**
 * sums[v] += the transformed columns' products with inputs[v], which start at the row `first`.
 * A transform needs 4·(rows + 2) numbers of `scratch`.
 */
export function multiplyTransposed(
  columns: usize,
  count: usize,
  rows: usize,
  inputs: usize,
  sums: usize,
  vectors: usize,
  first: usize,
  transform: i32,
  scratch: usize,
): void {
  for (let j: usize = 0; j < count; j += 4) {
    const a = columnAt(columns, j, count, rows, transform, scratch);
    const b = columnAt(columns, j + 1, count, rows, transform, scratch);
    const c = columnAt(columns, j + 2, count, rows, transform, scratch);
    const d = columnAt(columns, j + 3, count, rows, transform, scratch);
    addDots(a, b, c, d, inPairs(rows), inputs, first, vectors, sums, j, count - j);
    const last = inPairs(rows);
    for (let v: usize = 0; (rows & 1) !== 0 && v < vectors; v++) {
      const factor = v128.load64_zero(listed(inputs, v) + (first << 3) + last);
      const early = f64x2.mul(factor, v128.load64_zero(a + last));
      addTotals(
        listed(sums, v) + (j << 3),
        count - j,
        early,
        f64x2.mul(factor, v128.load64_zero(b + last)),
        f64x2.mul(factor, v128.load64_zero(c + last)),
        f64x2.mul(factor, v128.load64_zero(d + last)),
      );
    }
  }
}

/** Writes the columns one after another, each row times its factor. `out` needs room for one more number. */
export function scaleRows(columns: usize, count: usize, rows: usize, factors: usize, out: usize): void {
  for (let j: usize = 0; j < count; j++, out += rows << 3) {
    const column = listed(columns, j);
    for (let i: usize = 0; i < rows << 3; i += 16) {
      v128.store(out + i, f64x2.mul(v128.load(column + i), v128.load(factors + i)));
    }
  }
}

export function subtract(cells: usize, count: usize, rows: usize, shifts: usize): void {
  for (let j: usize = 0; j < count; j++, cells += rows << 3) {
    const shift = v128.load64_splat(shifts + (j << 3));
    let i: usize = 0;
    for (; i + 1 < rows; i += 2) v128.store(cells + (i << 3), f64x2.sub(v128.load(cells + (i << 3)), shift));
    if (i < rows) put(cells, i, at(cells, i) - at(shifts, j));
  }
}

/** The non-zero cells as compressed rows. */
export function compress(
  columns: usize,
  count: usize,
  rows: usize,
  starts: usize,
  indices: usize,
  values: usize,
): void {
  let entry: usize = 0;
  for (let i: usize = 0; i < rows; i++) {
    for (let j: usize = 0; j < count; j++) {
      const cell = at(listed(columns, j), i);
      store<u32>(indices + (entry << 2), <u32>j);
      put(values, entry, cell);
      entry += <usize>(cell !== 0);
    }
    store<u32>(starts + (i << 2), <u32>entry, 4);
  }
}
