// Coordinate descent on a Gram matrix, and a Cholesky factor that gains and loses rows; the files of
// src/algorithms/admm/solvers/quadratic/ say what they compute. The factor is a packed lower triangle.
import { dot } from '../inline/dot';
import { lanesTotal } from '../inline/lanes';
import { addProduct, at, listed, put } from './inline/vectors';

function addMultiple(target: usize, factor: f64, source: usize, count: usize): void {
  const factors = f64x2.splat(factor);
  let i: usize = 0;
  for (; i + 24 < count << 3; i += 32) {
    v128.store(target + i, addProduct(v128.load(target + i), factors, v128.load(source + i)));
    v128.store(target + i, addProduct(v128.load(target + i, 16), factors, v128.load(source + i, 16)), 16);
  }
  for (; i < count << 3; i += 8) store<f64>(target + i, load<f64>(target + i) + factor * load<f64>(source + i));
}

/** Minimises over each coordinate in turn, and keeps `gradient` up to date. Gives the number that moved. */
export function sweep(
  matrix: usize,
  stride: usize,
  size: usize,
  x: usize,
  gradient: usize,
  l1: usize,
  l2: usize,
  lower: usize,
): i32 {
  let moved = 0;
  for (let j: usize = 0; j < size; j++) {
    const row = matrix + ((j * stride) << 3);
    const curvature = at(row, j) + at(l2, j);
    if (!(curvature > 0)) continue;
    const target = at(row, j) * at(x, j) - at(gradient, j);
    const next = max(at(lower, j), copysign(max(abs(target) - at(l1, j), 0), target) / curvature);
    if (next === at(x, j)) continue;
    inline.always(addMultiple(gradient, next - at(x, j), row, size));
    put(x, j, next);
    moved++;
  }
  return moved;
}

/** gradient += matrix·(x − old). */
export function follow(matrix: usize, stride: usize, size: usize, x: usize, gradient: usize, old: usize): void {
  for (let j: usize = 0; j < size; j++) {
    if (at(x, j) !== at(old, j))
      inline.always(addMultiple(gradient, at(x, j) - at(old, j), matrix + ((j * stride) << 3), size));
  }
}

/** Σ scale·r², where r is the least subgradient of the penalised objective. */
export function squaredResidual(
  size: usize,
  x: usize,
  gradient: usize,
  l1: usize,
  l2: usize,
  lower: usize,
  scales: usize,
): f64 {
  let sum: f64 = 0;
  for (let j: usize = 0; j < size; j++) {
    const slope = at(gradient, j) + at(l2, j) * at(x, j);
    const residual =
      at(x, j) !== 0
        ? slope + copysign(at(l1, j), at(x, j))
        : max((at(lower, j) === 0 ? -slope : abs(slope)) - at(l1, j), 0);
    sum += at(scales, j) * residual * residual;
  }
  return sum;
}

/** Σ (a + b)/2·(x − old), plus the penalty at x less that at `old`. */
export function change(size: usize, x: usize, old: usize, a: usize, b: usize, l1: usize, l2: usize): f64 {
  const half = f64x2.splat(0.5);
  let sums = f64x2.splat(0);
  for (let i: usize = 0; i < size << 3; i += 16) {
    const from = v128.load(old + i);
    // Past an odd end there is no step.
    const to = i + 8 < size << 3 ? v128.load(x + i) : v128.load64_lane(x + i, from, 0);
    const slopes = addProduct(f64x2.add(v128.load(a + i), v128.load(b + i)), v128.load(l2 + i), f64x2.add(to, from));
    const smooth = f64x2.mul(f64x2.mul(half, slopes), f64x2.sub(to, from));
    const both = addProduct(smooth, v128.load(l1 + i), f64x2.sub(f64x2.abs(to), f64x2.abs(from)));
    sums = f64x2.add(sums, v128.andnot(both, i64x2.eq(to, from)));
  }
  return inline.always(lanesTotal(sums));
}

function rowOf(factor: usize, row: usize): usize {
  return factor + ((row * (row + 1)) << 2);
}

/** Forward substitution for the elements of b from `from` up to `count`. */
function solveLower(factor: usize, from: usize, count: usize, b: usize): void {
  for (let i = from; i < count; i++) {
    const row = rowOf(factor, i);
    put(b, i, (at(b, i) - inline.always(dot(row, b, <i32>i))) / at(row, i));
  }
}

/** The same from 0, for four vectors, which reads the factor once. */
function solveFour(factor: usize, count: usize, a: usize, b: usize, c: usize, d: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const row = rowOf(factor, i);
    const last = i & 1 ? v128.load64_zero(row + ((i - 1) << 3)) : f64x2.splat(0);
    const end = (i & ~1) << 3;
    let sa = f64x2.mul(last, v128.load64_zero(a + end));
    let sb = f64x2.mul(last, v128.load64_zero(b + end));
    let sc = f64x2.mul(last, v128.load64_zero(c + end));
    let sd = f64x2.mul(last, v128.load64_zero(d + end));
    for (let k: usize = 0; k < end; k += 16) {
      const cells = v128.load(row + k);
      sa = addProduct(sa, cells, v128.load(a + k));
      sb = addProduct(sb, cells, v128.load(b + k));
      sc = addProduct(sc, cells, v128.load(c + k));
      sd = addProduct(sd, cells, v128.load(d + k));
    }
    put(a, i, (at(a, i) - inline.always(lanesTotal(sa))) / at(row, i));
    put(b, i, (at(b, i) - inline.always(lanesTotal(sb))) / at(row, i));
    put(c, i, (at(c, i) - inline.always(lanesTotal(sc))) / at(row, i));
    put(d, i, (at(d, i) - inline.always(lanesTotal(sd))) / at(row, i));
  }
}

/** Makes the factor's rows from `from` up to `count`, for the matrix with `l2` and a share `ridge` on its diagonal. */
export function extend(
  factor: usize,
  members: usize,
  from: usize,
  count: usize,
  matrix: usize,
  stride: usize,
  l2: usize,
  ridge: f64,
): void {
  for (let i = from; i < count; i++) {
    const source = matrix + ((listed(members, i) * stride) << 3);
    for (let k: usize = 0; k <= i; k++) put(rowOf(factor, i), k, at(source, listed(members, k)));
  }
  for (let first = from; first < count; first += 4) {
    const isFour = first + 4 <= count;
    if (isFour) {
      solveFour(
        factor,
        first,
        rowOf(factor, first),
        rowOf(factor, first + 1),
        rowOf(factor, first + 2),
        rowOf(factor, first + 3),
      );
    }
    for (let i = first; i < min(first + 4, count); i++) {
      const row = rowOf(factor, i);
      solveLower(factor, isFour ? first : 0, i, row);
      const own = at(row, i) + at(l2, listed(members, i));
      put(row, i, sqrt(max(own - inline.always(dot(row, row, <i32>i)), 0) + ridge * own));
    }
  }
}

/** Applies the rotations from `from` on to what was the row i, and makes that row's own. */
function finishRow(factor: usize, i: usize, from: usize, carried: f64, rotations: usize): void {
  const row = rowOf(factor, i - 1);
  for (let k = from; k < i - 1; k++) {
    const cos = at(rotations, 2 * k);
    const sin = at(rotations, 2 * k + 1);
    const next = at(row, k);
    put(row, k, cos * carried + sin * next);
    carried = cos * next - sin * carried;
  }
  const pivot = at(row, i - 1);
  const length = sqrt(carried * carried + pivot * pivot);
  put(rotations, 2 * i - 2, carried / length);
  put(rotations, 2 * i - 1, pivot / length);
  put(row, i - 1, length);
}

/** Moves the row i up, without its element at `position`, which it gives. */
function moveUp(factor: usize, i: usize, position: usize): f64 {
  const source = rowOf(factor, i);
  const target = rowOf(factor, i - 1);
  const removed = at(source, position);
  for (let k: usize = 0; k < position << 3; k += 16) v128.store(target + k, v128.load(source + k));
  let k = position << 3;
  for (; k + 8 < i << 3; k += 16) v128.store(target + k, v128.load(source + k, 8));
  if (k < i << 3) store<f64>(target + k, load<f64>(source + k, 8));
  return removed;
}

/**
 * Removes a row and its column. Givens rotations, kept as pairs in `rotations`, make the rest triangular again.
 * Along a row each rotation waits for the one before, so four rows go together.
 */
export function remove(factor: usize, count: usize, position: usize, rotations: usize): void {
  let i = position + 1;
  for (; i + 3 < count; i += 4) {
    let early = f64x2(moveUp(factor, i, position), 0);
    early = f64x2.replace_lane(early, 1, moveUp(factor, i + 1, position));
    let late = f64x2(moveUp(factor, i + 2, position), 0);
    late = f64x2.replace_lane(late, 1, moveUp(factor, i + 3, position));
    const a = rowOf(factor, i - 1);
    const b = rowOf(factor, i);
    const c = rowOf(factor, i + 1);
    const d = rowOf(factor, i + 2);
    for (let k = position << 3; k < (i - 1) << 3; k += 8) {
      const cos = v128.load64_splat(rotations + 2 * k);
      const sin = v128.load64_splat(rotations + 2 * k, 8);
      const nextEarly = v128.load64_lane(b + k, v128.load64_zero(a + k), 1);
      const nextLate = v128.load64_lane(d + k, v128.load64_zero(c + k), 1);
      const doneEarly = addProduct(f64x2.mul(cos, early), sin, nextEarly);
      const doneLate = addProduct(f64x2.mul(cos, late), sin, nextLate);
      v128.store64_lane(a + k, doneEarly, 0);
      v128.store64_lane(b + k, doneEarly, 1);
      v128.store64_lane(c + k, doneLate, 0);
      v128.store64_lane(d + k, doneLate, 1);
      early = f64x2.sub(f64x2.mul(cos, nextEarly), f64x2.mul(sin, early));
      late = f64x2.sub(f64x2.mul(cos, nextLate), f64x2.mul(sin, late));
    }
    finishRow(factor, i, i - 1, f64x2.extract_lane(early, 0), rotations);
    finishRow(factor, i + 1, i - 1, f64x2.extract_lane(early, 1), rotations);
    finishRow(factor, i + 2, i - 1, f64x2.extract_lane(late, 0), rotations);
    finishRow(factor, i + 3, i - 1, f64x2.extract_lane(late, 1), rotations);
  }
  for (; i < count; i++) finishRow(factor, i, position, moveUp(factor, i, position), rotations);
}

/** b ← (L·Lᵀ)⁻¹·b. */
export function solve(factor: usize, count: usize, b: usize): void {
  solveLower(factor, 0, count, b);
  for (let i = count; i > 0; i--) {
    const row = rowOf(factor, i - 1);
    put(b, i - 1, at(b, i - 1) / at(row, i - 1));
    inline.always(addMultiple(b, -at(b, i - 1), row, i - 1));
  }
}
