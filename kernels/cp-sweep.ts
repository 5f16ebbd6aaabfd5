// The inner loop of CP: one sweep over a block's nonzeros, for all modes at once.
//
// At a nonzero x, component r contributes p_r, the product of its entries in every mode, and the model is
// m = Σ p_r. The sweep adds q·p_r to the nonzero's row of each mode's shares, where q is x/m for the Poisson
// loss and x for the squared loss.
//
// `planes` holds two pointers for each mode: to its factor, then to its shares. A row is `pairs` vectors long.
// `rows` holds each nonzero's row in every mode, side by side.
import { logPair } from './inline/logarithm';

/** Nonzeros are taken this many at a time, so that their model values stay in the first-level cache. */
const RUN: i32 = 512;
/** What a Poisson mean counts as where it is at or below `least`. */
const VANISHED: f64 = 1e-10;

const models = memory.data((RUN + 2) * 8, 16);

function rowAt(planes: usize, rows: usize, mode: usize, rowBytes: usize): usize {
  return load<usize>(planes + mode * 8) + load<usize>(rows + mode * 4) * rowBytes;
}

/** Notes the model's value, given as two halves, and returns q in both lanes. */
function weigh(halves: v128, values: usize, at: usize, poisson: bool, least: f64): v128 {
  const x = load<f64>(values + at);
  let model = f64x2.extract_lane(halves, 0) + f64x2.extract_lane(halves, 1);
  if (poisson && model <= least) model = VANISHED;
  store<f64>(models + at, model);
  return f64x2.splat(poisson ? x / model : x);
}

/** Up to 16 components. `pairs` is a constant at each call, which leaves the products in registers. */
function sweepNarrow(
  pairs: i32,
  modes: usize,
  planes: usize,
  rows: usize,
  values: usize,
  bytes: usize,
  poisson: bool,
  least: f64,
): void {
  const rowBytes = <usize>pairs * 16;
  for (let at: usize = 0; at < bytes; at += 8, rows += modes * 4) {
    let row = rowAt(planes, rows, 0, rowBytes);
    let p0 = v128.load(row);
    let p1 = pairs > 1 ? v128.load(row, 16) : p0;
    let p2 = pairs > 2 ? v128.load(row, 32) : p0;
    let p3 = pairs > 3 ? v128.load(row, 48) : p0;
    let p4 = pairs > 4 ? v128.load(row, 64) : p0;
    let p5 = pairs > 5 ? v128.load(row, 80) : p0;
    let p6 = pairs > 6 ? v128.load(row, 96) : p0;
    let p7 = pairs > 7 ? v128.load(row, 112) : p0;
    for (let mode: usize = 1; mode < modes; mode++) {
      row = rowAt(planes, rows, mode, rowBytes);
      p0 = f64x2.mul(p0, v128.load(row));
      if (pairs > 1) p1 = f64x2.mul(p1, v128.load(row, 16));
      if (pairs > 2) p2 = f64x2.mul(p2, v128.load(row, 32));
      if (pairs > 3) p3 = f64x2.mul(p3, v128.load(row, 48));
      if (pairs > 4) p4 = f64x2.mul(p4, v128.load(row, 64));
      if (pairs > 5) p5 = f64x2.mul(p5, v128.load(row, 80));
      if (pairs > 6) p6 = f64x2.mul(p6, v128.load(row, 96));
      if (pairs > 7) p7 = f64x2.mul(p7, v128.load(row, 112));
    }
    let sum = pairs > 1 ? f64x2.add(p0, p1) : p0;
    if (pairs > 2) sum = f64x2.add(sum, pairs > 3 ? f64x2.add(p2, p3) : p2);
    if (pairs > 4) sum = f64x2.add(sum, pairs > 5 ? f64x2.add(p4, p5) : p4);
    if (pairs > 6) sum = f64x2.add(sum, pairs > 7 ? f64x2.add(p6, p7) : p6);
    const q = inline.always(weigh(sum, values, at, poisson, least));
    p0 = f64x2.mul(p0, q);
    if (pairs > 1) p1 = f64x2.mul(p1, q);
    if (pairs > 2) p2 = f64x2.mul(p2, q);
    if (pairs > 3) p3 = f64x2.mul(p3, q);
    if (pairs > 4) p4 = f64x2.mul(p4, q);
    if (pairs > 5) p5 = f64x2.mul(p5, q);
    if (pairs > 6) p6 = f64x2.mul(p6, q);
    if (pairs > 7) p7 = f64x2.mul(p7, q);
    for (let mode: usize = 0; mode < modes; mode++) {
      row = rowAt(planes + 4, rows, mode, rowBytes);
      v128.store(row, f64x2.add(p0, v128.load(row)));
      if (pairs > 1) v128.store(row, f64x2.add(p1, v128.load(row, 16)), 16);
      if (pairs > 2) v128.store(row, f64x2.add(p2, v128.load(row, 32)), 32);
      if (pairs > 3) v128.store(row, f64x2.add(p3, v128.load(row, 48)), 48);
      if (pairs > 4) v128.store(row, f64x2.add(p4, v128.load(row, 64)), 64);
      if (pairs > 5) v128.store(row, f64x2.add(p5, v128.load(row, 80)), 80);
      if (pairs > 6) v128.store(row, f64x2.add(p6, v128.load(row, 96)), 96);
      if (pairs > 7) v128.store(row, f64x2.add(p7, v128.load(row, 112)), 112);
    }
  }
}

/** Any number of components, with their products in `products`. */
function sweepWide(
  rowBytes: usize,
  modes: usize,
  planes: usize,
  rows: usize,
  values: usize,
  bytes: usize,
  poisson: bool,
  least: f64,
  products: usize,
): void {
  for (let at: usize = 0; at < bytes; at += 8, rows += modes * 4) {
    let partial = rowAt(planes, rows, 0, rowBytes);
    let sum = f64x2.splat(0);
    for (let mode: usize = 1; mode < modes; mode++) {
      const row = rowAt(planes, rows, mode, rowBytes);
      sum = f64x2.splat(0);
      for (let r: usize = 0; r < rowBytes; r += 16) {
        const product = f64x2.mul(v128.load(partial + r), v128.load(row + r));
        v128.store(products + r, product);
        sum = f64x2.add(sum, product);
      }
      partial = products;
    }
    const q = inline.always(weigh(sum, values, at, poisson, least));
    for (let mode: usize = 0; mode < modes; mode++) {
      const row = rowAt(planes + 4, rows, mode, rowBytes);
      for (let r: usize = 0; r < rowBytes; r += 16) {
        v128.store(row + r, f64x2.add(v128.load(row + r), f64x2.mul(q, v128.load(products + r))));
      }
    }
  }
}

/** Σ x·m over the run that was swept last. */
function dotModels(values: usize, bytes: usize): f64 {
  let sum: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8) sum += load<f64>(values + at) * load<f64>(models + at);
  return sum;
}

/** Σ x·log m over that run. Most counts of a sparse tensor are 1, and their means share one logarithm. */
function dotLogModels(values: usize, bytes: usize): f64 {
  const one = f64x2.splat(1);
  let sum = f64x2.splat(0);
  let ones: i64 = 0;
  let mantissas = one;
  let exponents = i64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const whole = at + 8 < bytes;
    const x = whole ? v128.load(values + at) : v128.load64_zero(values + at);
    const model = whole ? v128.load(models + at) : v128.load64_splat(models + at);
    if (i64x2.bitmask(f64x2.eq(x, one)) === 3) {
      mantissas = f64x2.mul(mantissas, v128.or(i64x2.shr_u(i64x2.shl(model, 12), 12), one));
      exponents = i64x2.add(exponents, i64x2.shr_u(model, 52));
      ones += 2;
    } else sum = f64x2.add(sum, f64x2.mul(x, inline.always(logPair(model))));
  }
  sum = f64x2.add(sum, inline.always(logPair(mantissas)));
  const power = i64x2.extract_lane(exponents, 0) + i64x2.extract_lane(exponents, 1) - 1023 * ones;
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1) + <f64>power * Math.LN2;
}

/** Returns Σ x·log m for the Poisson loss and Σ x·m for the squared. `products` has room for one row. */
export function sweep(
  pairs: i32,
  modes: usize,
  planes: usize,
  rows: usize,
  values: usize,
  count: i32,
  poisson: bool,
  least: f64,
  products: usize,
): f64 {
  let total: f64 = 0;
  for (; count > 0; count -= RUN, rows += modes * 4 * RUN, values += RUN * 8) {
    const bytes = <usize>min(count, RUN) * 8;
    if (pairs === 1) inline.always(sweepNarrow(1, modes, planes, rows, values, bytes, poisson, least));
    else if (pairs === 2) inline.always(sweepNarrow(2, modes, planes, rows, values, bytes, poisson, least));
    else if (pairs === 3) inline.always(sweepNarrow(3, modes, planes, rows, values, bytes, poisson, least));
    else if (pairs === 4) inline.always(sweepNarrow(4, modes, planes, rows, values, bytes, poisson, least));
    else if (pairs === 5) inline.always(sweepNarrow(5, modes, planes, rows, values, bytes, poisson, least));
    else if (pairs === 6) inline.always(sweepNarrow(6, modes, planes, rows, values, bytes, poisson, least));
    else if (pairs === 7) inline.always(sweepNarrow(7, modes, planes, rows, values, bytes, poisson, least));
    else if (pairs === 8) inline.always(sweepNarrow(8, modes, planes, rows, values, bytes, poisson, least));
    else sweepWide(<usize>pairs * 16, modes, planes, rows, values, bytes, poisson, least, products);
    total += poisson ? dotLogModels(values, bytes) : dotModels(values, bytes);
  }
  return total;
}
