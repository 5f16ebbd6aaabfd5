// Fills the batch of src/linalg/columns/column-products.ts, and sums the products of its numeric lines.
// The batch has a line of √w, then one of √w·(x − shift) for each numeric column. For each one-hot column it has
// a line of places, which are 4 times the numbers of the rows' levels among all levels. Strides are in bytes.
import { addDotTile } from './inline/dot-tile';

/** Keeps the weights, and writes their roots. An odd count writes one number more of each. */
export function stageWeights(kept: usize, roots: usize, weights: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>count * 8; at += 16) {
    v128.store(kept + at, v128.load(weights + at));
    v128.store(roots + at, f64x2.sqrt(v128.load(weights + at)));
  }
}

/** The lines after `roots`, for the rows from `start` on. An odd count writes one number more to each. */
export function stageNumbers(
  roots: usize,
  stride: i32,
  columns: usize,
  shifts: usize,
  width: i32,
  start: i32,
  count: i32,
): void {
  for (let j = 0; j < width; j++) {
    const line = roots + (j + 1) * stride;
    const x = load<usize>(columns + 4 * j) + 8 * start;
    const shift = v128.load64_splat(shifts + 8 * j);
    for (let at: usize = 0; at < <usize>count * 8; at += 16) {
      v128.store(line + at, f64x2.mul(f64x2.sub(v128.load(x + at), shift), v128.load(roots + at)));
    }
  }
}

/** The same for the listed rows, of weight 1. */
export function gatherNumbers(
  roots: usize,
  stride: i32,
  columns: usize,
  shifts: usize,
  width: i32,
  rows: usize,
  count: i32,
): void {
  for (let j = 0; j < width; j++) {
    const line = roots + (j + 1) * stride;
    const x = load<usize>(columns + 4 * j);
    const shift = load<f64>(shifts + 8 * j);
    for (let i = 0; i < count; i++) store<f64>(line + 8 * i, load<f64>(x + 8 * load<i32>(rows + 4 * i)) - shift);
  }
}

export function stagePlaces(
  places: usize,
  stride: i32,
  columns: usize,
  firstLevels: usize,
  width: i32,
  start: i32,
  count: i32,
): void {
  for (let j = 0; j < width; j++, places += stride) {
    const codes = load<usize>(columns + 4 * j) + 4 * start;
    const first = load<i32>(firstLevels + 4 * j);
    for (let i = 0; i < count; i++) store<i32>(places + 4 * i, 4 * (load<i32>(codes + 4 * i) + first));
  }
}

export function gatherPlaces(
  places: usize,
  stride: i32,
  columns: usize,
  firstLevels: usize,
  width: i32,
  rows: usize,
  count: i32,
): void {
  for (let j = 0; j < width; j++, places += stride) {
    const codes = load<usize>(columns + 4 * j);
    const first = load<i32>(firstLevels + 4 * j);
    for (let i = 0; i < count; i++) {
      store<i32>(places + 4 * i, 4 * (load<i32>(codes + 4 * load<i32>(rows + 4 * i)) + first));
    }
  }
}

/** Lowers each line's pair of `ranges` to its least x and its least −x. `count` is at least 1. */
export function widenRanges(ranges: usize, lines: usize, stride: i32, width: i32, count: i32): void {
  for (; width > 0; width--, ranges += 16, lines += stride) {
    let least = v128.load64_splat(lines + (count - 1) * 8);
    let most = least;
    for (let x = lines; x < lines + (count & ~1) * 8; x += 16) {
      least = f64x2.pmin(least, v128.load(x));
      most = f64x2.pmax(most, v128.load(x));
    }
    const low = min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1));
    const high = max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1));
    v128.store(ranges, f64x2.pmin(v128.load(ranges), f64x2(low, -high)));
  }
}

/** Adds the lines' dot products to the lower triangle of `sums`. Both have room for a multiple of 4 lines. */
export function addLineProducts(sums: usize, sumStride: i32, lines: usize, stride: i32, width: i32, count: i32): void {
  if (count & 1) for (let j = 0; j < width; j++) store<f64>(lines + j * stride + 8 * count, 0);
  for (let i = 0; i < width; i += 2) {
    for (let j = 0; j <= i; j += 4) {
      const tile = sums + i * sumStride + 8 * j;
      addDotTile(tile, sumStride, 1, lines + i * stride, lines + j * stride, stride, count + (count & 1));
    }
  }
}
