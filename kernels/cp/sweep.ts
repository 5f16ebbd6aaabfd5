// The inner loop of CP: the MTTKRP (Kolda and Bader, 2009) of a block's nonzeros, for all modes in one sweep.
//
// At a nonzero x, component r contributes p_r, the product of its entries in every mode, and the model is m = Σ p_r.
// The sweep adds q·p_r to the nonzero's row in each mode, where q is x/m for the Poisson loss and x for the squared.
// So it gives the MTTKRP times the factor, entry by entry, which needs one product for all modes. inline/weights.ts has
// q for tensors with missing cells, and for the other sums that a sweep can make.
//
// `planes` holds two pointers for each mode: to its factor, then to its MTTKRP. A row is `pairs` vectors long.
// `rows` holds each nonzero's row in every mode, side by side.
import { logPair } from '../inline/logarithm';
import { COMPLETE, CURVATURE, GRADIENT, lossTerm, weightOf } from './inline/weights';

/** Nonzeros are taken this many at a time, so that their model values stay in the first-level cache. */
const RUN: i32 = 512;

const models = memory.data((RUN + 2) * 8, 16);
/** The offsets in a run of the pairs of counts that are not both 1. */
const others = memory.data(RUN * 2 + 4, 4);
/** The bits of 1, of a double's fraction, and of 0. V8 would build a constant vector afresh in each turn of a loop. */
const CONSTANTS = memory.data<u64>([0x3ff0000000000000, 0xfffffffffffff, 0]);

// The sweep that is under way.
let modes: usize = 0;
let planes: usize = 0;
let poisson: bool = false;
let cells: i32 = 0;
let rule: i32 = 0;
let least: f64 = 0;
let replacement: f64 = 0;

/** Where a nonzero's row starts, in a mode's factor (`plane` 0) or its mttkrp (1). */
function rowAt(rows: usize, mode: usize, plane: usize, rowBytes: usize): usize {
  return load<usize>(planes + mode * 8 + plane * 4) + load<usize>(rows + mode * 4) * rowBytes;
}

/** Notes the model's value, given as two halves, and returns q in both lanes. */
function weigh(halves: v128, values: usize, at: usize, isPlain: bool, divides: bool, bar: f64): v128 {
  const x = v128.load64_splat(values + at);
  const model = f64x2.add(halves, v128.shuffle<f64>(halves, halves, 1, 0));
  v128.store64_lane(models + at, model, 0);
  if (!isPlain) {
    if (divides && !(f64x2.extract_lane(model, 0) > bar)) store<f64>(models + at, replacement);
    return f64x2.splat(inline.always(weightOf(rule, cells, divides, load<f64>(values + at), load<f64>(models + at))));
  }
  if (!divides) return x;
  if (f64x2.extract_lane(model, 0) > bar) return f64x2.div(x, model);
  store<f64>(models + at, replacement);
  return f64x2.div(x, v128.load64_splat(models + at));
}

// biome-ignore format: one vector for each pair of components
function addTo(pairs: i32, row: usize, p0: v128, p1: v128, p2: v128, p3: v128, p4: v128, p5: v128, p6: v128, p7: v128): void {
  v128.store(row, f64x2.add(p0, v128.load(row)));
  if (pairs > 1) v128.store(row, f64x2.add(p1, v128.load(row, 16)), 16);
  if (pairs > 2) v128.store(row, f64x2.add(p2, v128.load(row, 32)), 32);
  if (pairs > 3) v128.store(row, f64x2.add(p3, v128.load(row, 48)), 48);
  if (pairs > 4) v128.store(row, f64x2.add(p4, v128.load(row, 64)), 64);
  if (pairs > 5) v128.store(row, f64x2.add(p5, v128.load(row, 80)), 80);
  if (pairs > 6) v128.store(row, f64x2.add(p6, v128.load(row, 96)), 96);
  if (pairs > 7) v128.store(row, f64x2.add(p7, v128.load(row, 112)), 112);
}

/**
 * Up to 16 components. `pairs` and `isPlain` are constants at each call, which leaves the products in registers. The
 * first three modes are written out, since a loop over so few costs as much as their arithmetic.
 */
function sweepNarrow(pairs: i32, isPlain: bool, rows: usize, values: usize, bytes: usize): void {
  const rowBytes = <usize>pairs * 16;
  const count = modes;
  const divides = poisson;
  const bar = least;
  const factorA = load<usize>(planes);
  const factorB = load<usize>(planes, 8);
  const factorC = load<usize>(planes, 16);
  const mttkrpA = load<usize>(planes, 4);
  const mttkrpB = load<usize>(planes, 12);
  const mttkrpC = load<usize>(planes, 20);
  for (let at: usize = 0; at < bytes; at += 8, rows += count * 4) {
    const a = load<usize>(rows) * rowBytes;
    const b = load<usize>(rows, 4) * rowBytes;
    const c = load<usize>(rows, 8) * rowBytes;
    const rowA = factorA + a;
    let row = factorB + b;
    let p0 = f64x2.mul(v128.load(rowA), v128.load(row));
    let p1 = pairs > 1 ? f64x2.mul(v128.load(rowA, 16), v128.load(row, 16)) : p0;
    let p2 = pairs > 2 ? f64x2.mul(v128.load(rowA, 32), v128.load(row, 32)) : p0;
    let p3 = pairs > 3 ? f64x2.mul(v128.load(rowA, 48), v128.load(row, 48)) : p0;
    let p4 = pairs > 4 ? f64x2.mul(v128.load(rowA, 64), v128.load(row, 64)) : p0;
    let p5 = pairs > 5 ? f64x2.mul(v128.load(rowA, 80), v128.load(row, 80)) : p0;
    let p6 = pairs > 6 ? f64x2.mul(v128.load(rowA, 96), v128.load(row, 96)) : p0;
    let p7 = pairs > 7 ? f64x2.mul(v128.load(rowA, 112), v128.load(row, 112)) : p0;
    row = factorC + c;
    for (let mode: usize = 2; mode < count; ) {
      p0 = f64x2.mul(p0, v128.load(row));
      if (pairs > 1) p1 = f64x2.mul(p1, v128.load(row, 16));
      if (pairs > 2) p2 = f64x2.mul(p2, v128.load(row, 32));
      if (pairs > 3) p3 = f64x2.mul(p3, v128.load(row, 48));
      if (pairs > 4) p4 = f64x2.mul(p4, v128.load(row, 64));
      if (pairs > 5) p5 = f64x2.mul(p5, v128.load(row, 80));
      if (pairs > 6) p6 = f64x2.mul(p6, v128.load(row, 96));
      if (pairs > 7) p7 = f64x2.mul(p7, v128.load(row, 112));
      if (++mode === count) break;
      row = inline.always(rowAt(rows, mode, 0, rowBytes));
    }
    let sum = pairs > 1 ? f64x2.add(p0, p1) : p0;
    if (pairs > 2) sum = f64x2.add(sum, pairs > 3 ? f64x2.add(p2, p3) : p2);
    if (pairs > 4) sum = f64x2.add(sum, pairs > 5 ? f64x2.add(p4, p5) : p4);
    if (pairs > 6) sum = f64x2.add(sum, pairs > 7 ? f64x2.add(p6, p7) : p6);
    const q = inline.always(weigh(sum, values, at, isPlain, divides, bar));
    if (!isPlain && rule === CURVATURE) {
      p0 = f64x2.mul(p0, p0);
      if (pairs > 1) p1 = f64x2.mul(p1, p1);
      if (pairs > 2) p2 = f64x2.mul(p2, p2);
      if (pairs > 3) p3 = f64x2.mul(p3, p3);
      if (pairs > 4) p4 = f64x2.mul(p4, p4);
      if (pairs > 5) p5 = f64x2.mul(p5, p5);
      if (pairs > 6) p6 = f64x2.mul(p6, p6);
      if (pairs > 7) p7 = f64x2.mul(p7, p7);
    }
    p0 = f64x2.mul(p0, q);
    if (pairs > 1) p1 = f64x2.mul(p1, q);
    if (pairs > 2) p2 = f64x2.mul(p2, q);
    if (pairs > 3) p3 = f64x2.mul(p3, q);
    if (pairs > 4) p4 = f64x2.mul(p4, q);
    if (pairs > 5) p5 = f64x2.mul(p5, q);
    if (pairs > 6) p6 = f64x2.mul(p6, q);
    if (pairs > 7) p7 = f64x2.mul(p7, q);
    inline.always(addTo(pairs, mttkrpA + a, p0, p1, p2, p3, p4, p5, p6, p7));
    inline.always(addTo(pairs, mttkrpB + b, p0, p1, p2, p3, p4, p5, p6, p7));
    if (count === 2) continue;
    inline.always(addTo(pairs, mttkrpC + c, p0, p1, p2, p3, p4, p5, p6, p7));
    for (let mode: usize = 3; mode < count; mode++) {
      inline.always(addTo(pairs, inline.always(rowAt(rows, mode, 1, rowBytes)), p0, p1, p2, p3, p4, p5, p6, p7));
    }
  }
}

/** For each width, the gradient of a complete tensor and then any other sum. V8 compiles only those that are used. */
const NARROW: StaticArray<(rows: usize, values: usize, bytes: usize) => void> = [
  (rows, values, bytes) => inline.always(sweepNarrow(1, true, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(1, false, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(2, true, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(2, false, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(3, true, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(3, false, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(4, true, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(4, false, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(5, true, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(5, false, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(6, true, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(6, false, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(7, true, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(7, false, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(8, true, rows, values, bytes)),
  (rows, values, bytes) => inline.always(sweepNarrow(8, false, rows, values, bytes)),
];

/** Any number of components, with their products in `products`. */
function sweepWide(rowBytes: usize, rows: usize, values: usize, bytes: usize, products: usize): void {
  for (let at: usize = 0; at < bytes; at += 8, rows += modes * 4) {
    let partial = rowAt(rows, 0, 0, rowBytes);
    let sum = f64x2.splat(0);
    for (let mode: usize = 1; mode < modes; mode++) {
      const row = rowAt(rows, mode, 0, rowBytes);
      sum = f64x2.splat(0);
      for (let r: usize = 0; r < rowBytes; r += 16) {
        const product = f64x2.mul(v128.load(partial + r), v128.load(row + r));
        v128.store(products + r, product);
        sum = f64x2.add(sum, product);
      }
      partial = products;
    }
    const q = inline.always(weigh(sum, values, at, false, poisson, least));
    for (let r: usize = 0; rule === CURVATURE && r < rowBytes; r += 16) {
      v128.store(products + r, f64x2.mul(v128.load(products + r), v128.load(products + r)));
    }
    for (let mode: usize = 0; mode < modes; mode++) {
      const row = rowAt(rows, mode, 1, rowBytes);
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

/**
 * Σ x·log m over that run. Most counts of a sparse tensor are 1, and their means share one logarithm. The pairs that
 * hold another count are listed for a second loop, which spares the first a branch that cannot be foreseen.
 */
function dotLogModels(values: usize, bytes: usize): f64 {
  const one = v128.load64_splat(CONSTANTS);
  const fraction = v128.load64_splat(CONSTANTS, 8);
  const zero = v128.load64_splat(CONSTANTS, 16);
  let mantissas = one;
  let exponents = zero;
  let listed = others;
  const whole = bytes & ~15;
  for (let at: usize = 0; at < whole; at += 16) {
    const isOne = f64x2.eq(v128.load(values + at), one);
    const model = v128.bitselect(v128.load(models + at), one, isOne);
    mantissas = f64x2.mul(mantissas, v128.or(v128.and(model, fraction), one));
    exponents = i64x2.add(exponents, i64x2.shr_u(model, 52));
    store<usize>(listed, at);
    listed += 4 * <usize>(i64x2.bitmask(isOne) !== 3);
  }
  const power = i64x2.extract_lane(exponents, 0) + i64x2.extract_lane(exponents, 1) - 1023 * <i64>(whole / 8);
  let sum = inline.always(logPair(mantissas));
  for (let next = others; next < listed; next += 4) {
    const x = v128.load(values + load<usize>(next));
    const logarithms = inline.always(logPair(v128.load(models + load<usize>(next))));
    sum = f64x2.add(sum, f64x2.mul(v128.and(x, f64x2.ne(x, one)), logarithms));
  }
  if (whole < bytes) {
    const logarithm = inline.always(logPair(v128.load64_splat(models + whole)));
    sum = f64x2.add(sum, f64x2.mul(v128.load64_zero(values + whole), logarithm));
  }
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1) + <f64>power * Math.LN2;
}

function sumLossTerms(values: usize, bytes: usize): f64 {
  let sum: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8) {
    sum += lossTerm(cells, poisson, load<f64>(values + at), load<f64>(models + at));
  }
  return sum;
}

/**
 * With the rule GRADIENT, returns the sum of `lossTerm`. A Poisson mean at or below `minMean` counts as `lowMean`.
 * `products` has room for one row.
 */
export function sweep(
  pairs: i32,
  modeCount: usize,
  planeList: usize,
  rows: usize,
  values: usize,
  count: i32,
  isPoisson: bool,
  kindOfCells: i32,
  ruleOfSum: i32,
  minMean: f64,
  lowMean: f64,
  products: usize,
): f64 {
  modes = modeCount;
  planes = planeList;
  poisson = isPoisson;
  cells = kindOfCells;
  rule = ruleOfSum;
  least = minMean;
  replacement = lowMean;
  const isPlain = cells === COMPLETE && rule === GRADIENT;
  let total: f64 = 0;
  for (; count > 0; count -= RUN, rows += modes * 4 * RUN, values += RUN * 8) {
    const bytes = <usize>min(count, RUN) * 8;
    if (2 * pairs <= NARROW.length) unchecked(NARROW[2 * pairs - 1 - <i32>isPlain])(rows, values, bytes);
    else sweepWide(<usize>pairs * 16, rows, values, bytes, products);
    if (isPlain) total += poisson ? dotLogModels(values, bytes) : dotModels(values, bytes);
    else if (rule === GRADIENT) total += sumLossTerms(values, bytes);
  }
  return total;
}
