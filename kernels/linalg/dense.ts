// The inner loops of dense products and factorizations. Strides are in bytes.
// src/linalg/ runs the outer loops: short calls let the engine move to its optimised code early.

/**
 * Copies `count` lines of `depth` numbers into strips of four interleaved lines, padded with zeros,
 * so that a tile reads both its operands in order.
 */
export function pack(target: usize, source: usize, count: i32, depth: i32, lineStride: i32, depthStride: i32): void {
  for (let line = 0; line < count; line += 4) {
    let from = source + line * lineStride;
    const end = target + depth * 32;
    const lines = count - line;
    if (lines < 4) {
      for (; target < end; target += 32, from += depthStride) {
        store<f64>(target, load<f64>(from));
        store<f64>(target, lines > 1 ? load<f64>(from + lineStride) : 0, 8);
        store<f64>(target, lines > 2 ? load<f64>(from + 2 * lineStride) : 0, 16);
        store<f64>(target, 0, 24);
      }
    } else if (lineStride === 8) {
      for (; target < end; target += 32, from += depthStride) {
        v128.store(target, v128.load(from));
        v128.store(target, v128.load(from, 16), 16);
      }
    } else {
      for (; target < end; target += 32, from += depthStride) {
        store<f64>(target, load<f64>(from));
        store<f64>(target, load<f64>(from + lineStride), 8);
        store<f64>(target, load<f64>(from + 2 * lineStride), 16);
        store<f64>(target, load<f64>(from + 3 * lineStride), 24);
      }
    }
  }
}

/** Adds the first `columns` of four numbers to a row. */
function addToRow(row: usize, left: v128, right: v128, alpha: v128, columns: i32): void {
  left = f64x2.mul(left, alpha);
  right = f64x2.mul(right, alpha);
  if (columns >= 2) v128.store(row, f64x2.add(v128.load(row), left));
  else store<f64>(row, load<f64>(row) + f64x2.extract_lane(left, 0));
  if (columns >= 4) v128.store(row, f64x2.add(v128.load(row, 16), right), 16);
  else if (columns === 3) store<f64>(row, load<f64>(row, 16) + f64x2.extract_lane(right, 0), 16);
}

/** Up to four rows of C += α·A·B, from one packed strip of A and the strips of B, a 4 × 4 tile at a time. */
export function multiplyStrip(
  c: usize,
  rowStride: i32,
  rows: i32,
  columns: i32,
  a: usize,
  b: usize,
  depth: i32,
  alpha: f64,
): void {
  const end = a + depth * 32;
  for (; columns > 0; columns -= 4, c += 32) {
    let left0 = f64x2.splat(0);
    let left1 = left0;
    let left2 = left0;
    let left3 = left0;
    let right0 = left0;
    let right1 = left0;
    let right2 = left0;
    let right3 = left0;
    let at = a;
    do {
      const left = v128.load(b);
      const right = v128.load(b, 16);
      let factor = v128.load64_splat(at);
      left0 = f64x2.add(left0, f64x2.mul(factor, left));
      right0 = f64x2.add(right0, f64x2.mul(factor, right));
      factor = v128.load64_splat(at, 8);
      left1 = f64x2.add(left1, f64x2.mul(factor, left));
      right1 = f64x2.add(right1, f64x2.mul(factor, right));
      factor = v128.load64_splat(at, 16);
      left2 = f64x2.add(left2, f64x2.mul(factor, left));
      right2 = f64x2.add(right2, f64x2.mul(factor, right));
      factor = v128.load64_splat(at, 24);
      left3 = f64x2.add(left3, f64x2.mul(factor, left));
      right3 = f64x2.add(right3, f64x2.mul(factor, right));
      at += 32;
      b += 32;
    } while (at < end);
    const scale = f64x2.splat(alpha);
    inline.always(addToRow(c, left0, right0, scale, columns));
    if (rows > 1) inline.always(addToRow(c + rowStride, left1, right1, scale, columns));
    if (rows > 2) inline.always(addToRow(c + 2 * rowStride, left2, right2, scale, columns));
    if (rows > 3) inline.always(addToRow(c + 3 * rowStride, left3, right3, scale, columns));
  }
}

/**
 * Forward substitution on up to eight right-hand sides, with `panel` (size × 8) as scratch.
 * Negative strides make it back substitution. A zero on the diagonal gives a zero unknown.
 */
export function substitute(
  l: usize,
  lRowStride: i32,
  lColumnStride: i32,
  size: i32,
  b: usize,
  bRowStride: i32,
  bColumnStride: i32,
  columns: i32,
  panel: usize,
): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < 8; j++) {
      store<f64>(panel + i * 64 + j * 8, j < columns ? load<f64>(b + i * bRowStride + j * bColumnStride) : 0);
    }
  }
  for (let i = 0; i < size; i++) {
    const row = panel + i * 64;
    let x0 = v128.load(row);
    let x1 = v128.load(row, 16);
    let x2 = v128.load(row, 32);
    let x3 = v128.load(row, 48);
    let entry = l + i * lRowStride;
    for (let known = panel; known < row; known += 64, entry += lColumnStride) {
      const factor = v128.load64_splat(entry);
      x0 = f64x2.sub(x0, f64x2.mul(factor, v128.load(known)));
      x1 = f64x2.sub(x1, f64x2.mul(factor, v128.load(known, 16)));
      x2 = f64x2.sub(x2, f64x2.mul(factor, v128.load(known, 32)));
      x3 = f64x2.sub(x3, f64x2.mul(factor, v128.load(known, 48)));
    }
    const pivot = load<f64>(entry);
    const inverse = f64x2.splat(pivot === 0 ? 0 : 1 / pivot);
    v128.store(row, f64x2.mul(x0, inverse));
    v128.store(row, f64x2.mul(x1, inverse), 16);
    v128.store(row, f64x2.mul(x2, inverse), 32);
    v128.store(row, f64x2.mul(x3, inverse), 48);
    for (let j = 0; j < columns; j++) store<f64>(b + i * bRowStride + j * bColumnStride, load<f64>(row + j * 8));
  }
}
