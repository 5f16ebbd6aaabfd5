// Loops down the columns of a table: doubles, or 32-bit level codes, of which −1 is no level.
// `columns` is a list of addresses. Columns go four at a time, so that their reads from memory overlap.
import { lanesTotal } from '../inline/lanes';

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

function shiftedTimes(x: usize, shift: v128, factor: v128): v128 {
  return f64x2.mul(f64x2.sub(v128.load(x), shift), factor);
}

/** `bytes` is a multiple of 16. */
function addFourMultiples(sum: usize, bytes: usize, columns: usize, shifts: usize, factors: usize): void {
  const x0 = load<usize>(columns);
  const x1 = load<usize>(columns, 4);
  const x2 = load<usize>(columns, 8);
  const x3 = load<usize>(columns, 12);
  const shift0 = v128.load64_splat(shifts);
  const shift1 = v128.load64_splat(shifts, 8);
  const shift2 = v128.load64_splat(shifts, 16);
  const shift3 = v128.load64_splat(shifts, 24);
  const factor0 = v128.load64_splat(factors);
  const factor1 = v128.load64_splat(factors, 8);
  const factor2 = v128.load64_splat(factors, 16);
  const factor3 = v128.load64_splat(factors, 24);
  for (let at: usize = 0; at < bytes; at += 16) {
    const first = f64x2.add(shiftedTimes(x0 + at, shift0, factor0), shiftedTimes(x1 + at, shift1, factor1));
    const second = f64x2.add(shiftedTimes(x2 + at, shift2, factor2), shiftedTimes(x3 + at, shift3, factor3));
    v128.store(sum + at, f64x2.add(v128.load(sum + at), f64x2.add(first, second)));
  }
}

/** sum += Σ factors[j]·(columns[j] − shifts[j]). An odd count writes one number more. */
export function addCombination(
  sum: usize,
  count: i32,
  columns: usize,
  shifts: usize,
  factors: usize,
  width: i32,
): void {
  for (; width >= 4; width -= 4, columns += 16, shifts += 32, factors += 32) {
    addFourMultiples(sum, (count + (count & 1)) * 8, columns, shifts, factors);
  }
  for (; width > 0; width--, columns += 4, shifts += 8, factors += 8) {
    addMultiple(sum, load<usize>(columns), load<f64>(shifts), load<f64>(factors), count);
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
  let sum = inline.always(lanesTotal(f64x2.add(first, second)));
  for (; at < end; at += 8) sum += (load<f64>(x + at) - shift) * load<f64>(y + at);
  return sum;
}

function addTo(cell: usize, value: f64): void {
  store<f64>(cell, load<f64>(cell) + value);
}

/** `bytes` is a multiple of 16. */
function addFourDots(totals: usize, y: usize, bytes: usize, columns: usize, shifts: usize): void {
  const x0 = load<usize>(columns);
  const x1 = load<usize>(columns, 4);
  const x2 = load<usize>(columns, 8);
  const x3 = load<usize>(columns, 12);
  const shift0 = v128.load64_splat(shifts);
  const shift1 = v128.load64_splat(shifts, 8);
  const shift2 = v128.load64_splat(shifts, 16);
  const shift3 = v128.load64_splat(shifts, 24);
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (let at: usize = 0; at < bytes; at += 16) {
    const pair = v128.load(y + at);
    sum0 = f64x2.add(sum0, shiftedTimes(x0 + at, shift0, pair));
    sum1 = f64x2.add(sum1, shiftedTimes(x1 + at, shift1, pair));
    sum2 = f64x2.add(sum2, shiftedTimes(x2 + at, shift2, pair));
    sum3 = f64x2.add(sum3, shiftedTimes(x3 + at, shift3, pair));
  }
  addTo(totals, inline.always(lanesTotal(sum0)));
  addTo(totals + 8, inline.always(lanesTotal(sum1)));
  addTo(totals + 16, inline.always(lanesTotal(sum2)));
  addTo(totals + 24, inline.always(lanesTotal(sum3)));
}

/** totals[j] += Σ (columns[j] − shifts[j])·y */
export function addDots(totals: usize, y: usize, count: i32, columns: usize, shifts: usize, width: i32): void {
  const fours = width & ~3;
  const paired = count & ~1;
  for (let j = 0; j < fours; j += 4) addFourDots(totals + 8 * j, y, paired * 8, columns + 4 * j, shifts + 8 * j);
  for (let j = 0; j < width; j++) {
    const done = j < fours ? paired : 0;
    const x = load<usize>(columns + 4 * j);
    addTo(totals + 8 * j, shiftedDot(x + 8 * done, load<f64>(shifts + 8 * j), y + 8 * done, count - done));
  }
}

/** The number at `cell`, or 0 for code −1. It takes no branch, since levels come in no order. */
function ifLevel(cell: usize, code: i32): f64 {
  return reinterpret<f64>(load<i64>(cell) & ~(<i64>code >> 63));
}

/** sum += effects[codes] */
export function addLevelEffects(sum: usize, count: i32, codes: usize, effects: usize): void {
  for (const end = codes + 4 * count; codes < end; codes += 4, sum += 8) {
    const code = load<i32>(codes);
    addTo(sum, ifLevel(effects + 8 * code, code));
  }
}

/** totals[codes] += y. Code −1 adds 0 to the number before `totals`. */
export function addByLevel(totals: usize, y: usize, count: i32, codes: usize): void {
  for (const end = codes + 4 * count; codes < end; codes += 4, y += 8) {
    const code = load<i32>(codes);
    addTo(totals + 8 * code, ifLevel(y, code));
  }
}

/** sum += effects[codes]·multipliers */
export function addMultipliedEffects(sum: usize, count: i32, codes: usize, effects: usize, multipliers: usize): void {
  for (const end = codes + 4 * count; codes < end; codes += 4, sum += 8, multipliers += 8) {
    const code = load<i32>(codes);
    addTo(sum, ifLevel(effects + 8 * code, code) * load<f64>(multipliers));
  }
}

/** totals[codes] += y·multipliers. Code −1 adds 0 to the number before `totals`. */
export function addMultipliedByLevel(totals: usize, y: usize, count: i32, codes: usize, multipliers: usize): void {
  for (const end = codes + 4 * count; codes < end; codes += 4, y += 8, multipliers += 8) {
    const code = load<i32>(codes);
    addTo(totals + 8 * code, ifLevel(y, code) * ifLevel(multipliers, code));
  }
}

export function total(x: usize, count: i32): f64 {
  const end = x + 8 * count;
  let first = f64x2.splat(0);
  let second = first;
  for (; x + 32 <= end; x += 32) {
    first = f64x2.add(first, v128.load(x));
    second = f64x2.add(second, v128.load(x, 16));
  }
  let sum = inline.always(lanesTotal(f64x2.add(first, second)));
  for (; x < end; x += 8) sum += load<f64>(x);
  return sum;
}

/** Writes Σ w, Σ w·(x − centre) and Σ w·(x − centre)². With no `weights`, w is 1. */
export function sumsAbout(sums: usize, x: usize, centre: f64, weights: usize, count: i32): void {
  const centres = f64x2.splat(centre);
  let masses = f64x2.splat(0);
  let firsts = masses;
  let seconds = masses;
  for (let i = 0; i < count; i += 2) {
    let weight = weights ? v128.load(weights + 8 * i) : f64x2.splat(1);
    let gap = f64x2.sub(v128.load(x + 8 * i), centres);
    if (i + 1 === count) {
      weight = f64x2.replace_lane(weight, 1, 0);
      gap = f64x2.replace_lane(gap, 1, 0);
    }
    const first = f64x2.mul(weight, gap);
    masses = f64x2.add(masses, weight);
    firsts = f64x2.add(firsts, first);
    seconds = f64x2.add(seconds, f64x2.mul(first, gap));
  }
  store<f64>(sums, inline.always(lanesTotal(masses)));
  store<f64>(sums, inline.always(lanesTotal(firsts)), 8);
  store<f64>(sums, inline.always(lanesTotal(seconds)), 16);
}

/** Lists the rows group by group in `order`. `ends`, which starts as zeros, gets the place where each group ends. */
export function sortByGroup(order: usize, ends: usize, groups: i32, codes: usize, count: i32): void {
  for (let row = 0; row < count; row++) {
    const cell = ends + 4 * load<i32>(codes + 4 * row);
    store<i32>(cell, load<i32>(cell) + 1);
  }
  for (let group = 0, start = 0; group < groups; group++) {
    const size = load<i32>(ends + 4 * group);
    store<i32>(ends + 4 * group, start);
    start += size;
  }
  for (let row = 0; row < count; row++) {
    const cell = ends + 4 * load<i32>(codes + 4 * row);
    const place = load<i32>(cell);
    store<i32>(order + 4 * place, row);
    store<i32>(cell, place + 1);
  }
}
