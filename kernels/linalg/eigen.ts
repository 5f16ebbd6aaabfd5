// The inner loops of the symmetric eigendecomposition in src/linalg/dense/eigen.ts.
// A panel holds eight vectors side by side: 64 bytes for each coordinate.

/** A sum of squares that counts as zero in a matrix whose largest entry is 1. */
const NEGLIGIBLE: f64 = 1e-80;

/** Divides the lower triangle by its largest entry, and gives that, so that no square overflows. */
export function normalise(a: usize, size: usize): f64 {
  let largest: f64 = 0;
  for (let i: usize = 0; i < size; i++) {
    for (let j: usize = 0; j <= i; j++) largest = max(largest, abs(load<f64>(a + ((i * size + j) << 3))));
  }
  if (largest === 0) return 1;
  for (let i: usize = 0; i < size; i++) {
    for (let at = a + ((i * size) << 3), end = at + (i << 3); at <= end; at += 8)
      store<f64>(at, load<f64>(at) / largest);
  }
  return largest;
}

function dot(x: usize, y: usize, bytes: usize): f64 {
  let sum: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8) sum += load<f64>(x + at) * load<f64>(y + at);
  return sum;
}

/** Replaces x with the v for which (I − v·vᵀ)·x is zero but for its last entry, and gives that entry. */
function makeReflector(x: usize, bytes: usize): f64 {
  const last = load<f64>(x + bytes - 8);
  let squares = dot(x, x, bytes - 8);
  if (squares <= NEGLIGIBLE) {
    memory.fill(x, 0, bytes);
    return last;
  }
  squares += last * last;
  const image = last > 0 ? -sqrt(squares) : sqrt(squares);
  store<f64>(x + bytes - 8, last - image);
  const scale = 1 / sqrt(squares - last * image);
  for (let at = x; at < x + bytes; at += 8) store<f64>(at, load<f64>(at) * scale);
  return image;
}

/**
 * Clears row i, given the v and w of the reflection that cleared the row below. The row is left holding its own v,
 * and `nextW` its w.
 */
export function clearRow(
  a: usize,
  size: i32,
  i: i32,
  v: usize,
  w: usize,
  nextW: usize,
  diagonal: usize,
  beside: usize,
): void {
  const bytes: usize = i * 8;
  const row = a + bytes * size;
  for (let at: usize = 0; at <= bytes; at += 8) {
    const change = load<f64>(v + bytes) * load<f64>(w + at) + load<f64>(w + bytes) * load<f64>(v + at);
    store<f64>(row + at, load<f64>(row + at) - change);
  }
  store<f64>(diagonal + bytes, load<f64>(row + bytes));
  if (i === 0) return;
  store<f64>(beside + bytes - 8, makeReflector(row, bytes));

  memory.fill(nextW, 0, bytes);
  updateAndMultiply(a, 8 * size, i, v, w, row, nextW);
  const half = dot(row, nextW, bytes) / 2;
  for (let at: usize = 0; at < bytes; at += 8)
    store<f64>(nextW + at, load<f64>(nextW + at) - half * load<f64>(row + at));
}

/**
 * One sweep over the lower triangle of the leading size × size block does two steps' work:
 * A ← A − v·wᵀ − w·vᵀ finishes the last reflection, and product += A·next begins the next.
 */
function updateAndMultiply(a: usize, rowStride: i32, size: i32, v: usize, w: usize, next: usize, product: usize): void {
  for (let i = 0; i < size; i++, a += rowStride) {
    const diagonal: usize = i * 8;
    const vHere = v128.load64_splat(v + diagonal);
    const wHere = v128.load64_splat(w + diagonal);
    const nextHere = v128.load64_splat(next + diagonal);
    let sums = f64x2.splat(0);
    let at: usize = 0;
    for (; at + 16 <= diagonal; at += 16) {
      const change = f64x2.add(f64x2.mul(vHere, v128.load(w + at)), f64x2.mul(wHere, v128.load(v + at)));
      const entries = f64x2.sub(v128.load(a + at), change);
      v128.store(a + at, entries);
      sums = f64x2.add(sums, f64x2.mul(entries, v128.load(next + at)));
      v128.store(product + at, f64x2.add(v128.load(product + at), f64x2.mul(entries, nextHere)));
    }
    let sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
    for (; at <= diagonal; at += 8) {
      const change = load<f64>(v + diagonal) * load<f64>(w + at) + load<f64>(w + diagonal) * load<f64>(v + at);
      const entry = load<f64>(a + at) - change;
      store<f64>(a + at, entry);
      sum += entry * load<f64>(next + at);
      if (at < diagonal) store<f64>(product + at, load<f64>(product + at) + entry * load<f64>(next + diagonal));
    }
    store<f64>(product + diagonal, load<f64>(product + diagonal) + sum);
  }
}

/** Stores one rotated coordinate and gives the other, which the next rotation takes up. */
function rotatePair(at: usize, carried: v128, cosine: v128, sine: v128): v128 {
  const following = v128.load(at, 64);
  v128.store(at, f64x2.add(f64x2.mul(cosine, carried), f64x2.mul(sine, following)));
  return f64x2.sub(f64x2.mul(cosine, following), f64x2.mul(sine, carried));
}

/** Applies `count` (cosine, sine) pairs to coordinates (0, 1), (1, 2), … of a panel. */
export function rotate(panel: usize, rotations: usize, count: i32): void {
  let x0 = v128.load(panel);
  let x1 = v128.load(panel, 16);
  let x2 = v128.load(panel, 32);
  let x3 = v128.load(panel, 48);
  for (const end = rotations + count * 16; rotations < end; rotations += 16, panel += 64) {
    const cosine = v128.load64_splat(rotations);
    const sine = v128.load64_splat(rotations, 8);
    x0 = inline.always(rotatePair(panel, x0, cosine, sine));
    x1 = inline.always(rotatePair(panel + 16, x1, cosine, sine));
    x2 = inline.always(rotatePair(panel + 32, x2, cosine, sine));
    x3 = inline.always(rotatePair(panel + 48, x3, cosine, sine));
  }
  v128.store(panel, x0);
  v128.store(panel, x1, 16);
  v128.store(panel, x2, 32);
  v128.store(panel, x3, 48);
}

/** Applies I − v·vᵀ to the first `length` coordinates of a panel. */
export function reflect(panel: usize, v: usize, length: i32): void {
  const end = v + length * 8;
  let dot0 = f64x2.splat(0);
  let dot1 = dot0;
  let dot2 = dot0;
  let dot3 = dot0;
  for (let at = v, row = panel; at < end; at += 8, row += 64) {
    const factor = v128.load64_splat(at);
    dot0 = f64x2.add(dot0, f64x2.mul(factor, v128.load(row)));
    dot1 = f64x2.add(dot1, f64x2.mul(factor, v128.load(row, 16)));
    dot2 = f64x2.add(dot2, f64x2.mul(factor, v128.load(row, 32)));
    dot3 = f64x2.add(dot3, f64x2.mul(factor, v128.load(row, 48)));
  }
  for (let at = v, row = panel; at < end; at += 8, row += 64) {
    const factor = v128.load64_splat(at);
    v128.store(row, f64x2.sub(v128.load(row), f64x2.mul(factor, dot0)));
    v128.store(row, f64x2.sub(v128.load(row, 16), f64x2.mul(factor, dot1)), 16);
    v128.store(row, f64x2.sub(v128.load(row, 32), f64x2.mul(factor, dot2)), 32);
    v128.store(row, f64x2.sub(v128.load(row, 48), f64x2.mul(factor, dot3)), 48);
  }
}
