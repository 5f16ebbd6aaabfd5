// Loops down the columns of a table: doubles, or 32-bit level codes. Strides are in bytes.

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

function multiple(x: usize, shift: f64, factor: f64): v128 {
  return f64x2.mul(f64x2.splat(factor), f64x2.sub(v128.load(x), f64x2.splat(shift)));
}

/** sum += factor·(x − shift) */
export function addMultiple(sum: usize, x: usize, shift: f64, factor: f64, count: i32): void {
  const shifts = f64x2.splat(shift);
  const factors = f64x2.splat(factor);
  const end: usize = count * 8;
  let at: usize = 0;
  for (; at + 32 <= end; at += 32) {
    const first = f64x2.mul(factors, f64x2.sub(v128.load(x + at), shifts));
    const second = f64x2.mul(factors, f64x2.sub(v128.load(x + at, 16), shifts));
    v128.store(sum + at, f64x2.add(v128.load(sum + at), first));
    v128.store(sum + at, f64x2.add(v128.load(sum + at, 16), second), 16);
  }
  for (; at < end; at += 8) store<f64>(sum + at, load<f64>(sum + at) + factor * (load<f64>(x + at) - shift));
}

/** The same for four columns at once, whose reads from memory then overlap. */
export function addFourMultiples(
  sum: usize,
  count: i32,
  x0: usize,
  shift0: f64,
  factor0: f64,
  x1: usize,
  shift1: f64,
  factor1: f64,
  x2: usize,
  shift2: f64,
  factor2: f64,
  x3: usize,
  shift3: f64,
  factor3: f64,
): void {
  const end: usize = (count & ~1) * 8;
  for (let at: usize = 0; at < end; at += 16) {
    const first = f64x2.add(
      inline.always(multiple(x0 + at, shift0, factor0)),
      inline.always(multiple(x1 + at, shift1, factor1)),
    );
    const second = f64x2.add(
      inline.always(multiple(x2 + at, shift2, factor2)),
      inline.always(multiple(x3 + at, shift3, factor3)),
    );
    v128.store(sum + at, f64x2.add(v128.load(sum + at), f64x2.add(first, second)));
  }
  if (count & 1) {
    const first = f64x2.add(multiple(x0 + end, shift0, factor0), multiple(x1 + end, shift1, factor1));
    const second = f64x2.add(multiple(x2 + end, shift2, factor2), multiple(x3 + end, shift3, factor3));
    store<f64>(sum + end, load<f64>(sum + end) + f64x2.extract_lane(f64x2.add(first, second), 0));
  }
}

/** Σ (x − shift)·y */
export function shiftedDot(x: usize, shift: f64, y: usize, count: i32): f64 {
  const shifts = f64x2.splat(shift);
  const end: usize = count * 8;
  let first = f64x2.splat(0);
  let second = first;
  let at: usize = 0;
  for (; at + 32 <= end; at += 32) {
    first = f64x2.add(first, f64x2.mul(f64x2.sub(v128.load(x + at), shifts), v128.load(y + at)));
    second = f64x2.add(second, f64x2.mul(f64x2.sub(v128.load(x + at, 16), shifts), v128.load(y + at, 16)));
  }
  let sum = total(f64x2.add(first, second));
  for (; at < end; at += 8) sum += (load<f64>(x + at) - shift) * load<f64>(y + at);
  return sum;
}

/** target = (x[rows] − shift)·factors */
export function gatherNumbers(target: usize, x: usize, rows: usize, shift: f64, factors: usize, count: i32): void {
  const shifts = f64x2.splat(shift);
  for (; count >= 2; count -= 2, rows += 8, target += 16, factors += 16) {
    const pair = v128.load64_lane(x + load<i32>(rows, 4) * 8, v128.load64_zero(x + load<i32>(rows) * 8), 1);
    v128.store(target, f64x2.mul(f64x2.sub(pair, shifts), v128.load(factors)));
  }
  if (count) store<f64>(target, (load<f64>(x + load<i32>(rows) * 8) - shift) * load<f64>(factors));
}

/** target = x[rows], for elements of 4 or 8 bytes. */
export function gather(target: usize, x: usize, elementBytes: i32, rows: usize, count: i32): void {
  for (let i = 0; i < count; i++) {
    const row = load<i32>(rows + i * 4);
    if (elementBytes === 8) store<u64>(target + i * 8, load<u64>(x + row * 8));
    else store<u32>(target + i * 4, load<u32>(x + row * 4));
  }
}

/** target = 8·(codes[rows] + first): the place, in bytes, of each row's level within a row of sums. */
export function gatherPlaces(target: usize, codes: usize, rows: usize, first: i32, count: i32): void {
  for (let i = 0; i < count; i++) {
    store<i32>(target + i * 4, (load<i32>(codes + load<i32>(rows + i * 4) * 4) + first) * 8);
  }
}

/** Lowers range[0] to the least x, and range[1] to the least −x. `count` is at least 1. */
export function widenRange(range: usize, x: usize, count: i32): void {
  let least = v128.load64_splat(x + (count - 1) * 8);
  let most = least;
  for (const end = x + (count & ~1) * 8; x < end; x += 16) {
    least = f64x2.pmin(least, v128.load(x));
    most = f64x2.pmax(most, v128.load(x));
  }
  const low = min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1));
  const high = max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1));
  v128.store(range, f64x2.pmin(v128.load(range), f64x2(low, -high)));
}

function addFour(row: usize, first: v128, second: v128, third: v128, fourth: v128): void {
  store<f64>(row, load<f64>(row) + total(first));
  store<f64>(row, load<f64>(row, 8) + total(second), 8);
  store<f64>(row, load<f64>(row, 16) + total(third), 16);
  store<f64>(row, load<f64>(row, 24) + total(fourth), 24);
}

/**
 * Adds to a 2 × 4 tile the products of two columns from `a` with four from `b`. `count` is even.
 * A larger tile would not fit in the 15 registers that V8 has for it on x86-64.
 */
export function addProductTile(tile: usize, tileStride: i32, a: usize, b: usize, stride: i32, count: i32): void {
  let s00 = f64x2.splat(0);
  let s01 = s00;
  let s02 = s00;
  let s03 = s00;
  let s10 = s00;
  let s11 = s00;
  let s12 = s00;
  let s13 = s00;
  const end = a + count * 8;
  do {
    const upper = v128.load(a);
    const lower = v128.load(a + stride);
    let pair = v128.load(b);
    s00 = f64x2.add(s00, f64x2.mul(pair, upper));
    s10 = f64x2.add(s10, f64x2.mul(pair, lower));
    pair = v128.load(b + stride);
    s01 = f64x2.add(s01, f64x2.mul(pair, upper));
    s11 = f64x2.add(s11, f64x2.mul(pair, lower));
    pair = v128.load(b + 2 * stride);
    s02 = f64x2.add(s02, f64x2.mul(pair, upper));
    s12 = f64x2.add(s12, f64x2.mul(pair, lower));
    pair = v128.load(b + 3 * stride);
    s03 = f64x2.add(s03, f64x2.mul(pair, upper));
    s13 = f64x2.add(s13, f64x2.mul(pair, lower));
    a += 16;
    b += 16;
  } while (a < end);
  inline.always(addFour(tile, s00, s01, s02, s03));
  inline.always(addFour(tile + tileStride, s10, s11, s12, s13));
}

/** One column of a row-major matrix: target[i·stride] = x[i]·factors[i]. */
export function spreadColumn(target: usize, stride: i32, x: usize, factors: usize, count: i32): void {
  for (let i = 0; i < count; i++) store<f64>(target + i * stride, load<f64>(x + i * 8) * load<f64>(factors + i * 8));
}

/** Adds each row of `width` numbers, a multiple of 4, to the row of `table` for its level. */
export function addRowsByLevel(
  table: usize,
  places: usize,
  firstPlace: i32,
  rows: usize,
  width: i32,
  count: i32,
): void {
  for (let i = 0; i < count; i++) {
    let sum = table + (load<i32>(places + i * 4) - firstPlace) * width;
    const end = rows + width * 8;
    do {
      v128.store(sum, f64x2.add(v128.load(sum), v128.load(rows)));
      v128.store(sum, f64x2.add(v128.load(sum, 16), v128.load(rows, 16)), 16);
      sum += 32;
      rows += 32;
    } while (rows < end);
  }
}

/** The address of the row, in a packed lower triangle, for each of `places`. */
export function locateRows(target: usize, triangle: usize, places: usize, count: i32): void {
  for (let i = 0; i < count; i++) {
    const index: usize = load<i32>(places + i * 4) >> 3;
    store<usize>(target + i * 4, triangle + index * (index + 1) * 4);
  }
}

function bump(cell: usize, weight: f64): void {
  store<f64>(cell, load<f64>(cell) + weight);
}

/** Adds each row's weight at its address plus its place, for `columns` columns of places, four at a time. */
export function addPairs(addresses: usize, places: usize, stride: i32, columns: i32, weights: usize, count: i32): void {
  const end: usize = count * 4;
  for (; columns >= 4; columns -= 4, places += 4 * stride) {
    const second = places + stride;
    const third = second + stride;
    const fourth = third + stride;
    for (let at: usize = 0; at < end; at += 4) {
      const row = load<usize>(addresses + at);
      const weight = load<f64>(weights + 2 * at);
      bump(row + load<usize>(places + at), weight);
      bump(row + load<usize>(second + at), weight);
      bump(row + load<usize>(third + at), weight);
      bump(row + load<usize>(fourth + at), weight);
    }
  }
  for (; columns > 0; columns--, places += stride) {
    for (let at: usize = 0; at < end; at += 4) {
      bump(load<usize>(addresses + at) + load<usize>(places + at), load<f64>(weights + 2 * at));
    }
  }
}
