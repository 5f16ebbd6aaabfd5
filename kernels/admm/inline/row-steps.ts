// The operations of dual coordinate ascent on one row; src/algorithms/admm/solvers/consensus/dual-ascent.ts says what they compute.
//
// Each column has a record of 32 bytes, so an entry touches one cache line: x, z, the inverse of its metric,
// and its slot. Columns with a slot are gathered into one dense row, and their x and z here are 0.
import { lanesTotal } from '../../inline/lanes';

export const Z = 8;
export const INVERSE = 16;
const SLOT = 24;

let starts: usize = 0;
let indices: usize = 0;
let values: usize = 0;
export let records: usize = 0;
/** The dense row starts 16 bytes in: entries with no slot land on those. */
let scratch: usize = 0;
let width: usize = 0;
let hasSparse: bool = false;
let blockStride: usize = 0;
export let x: usize = 0;
export let z: usize = 0;
export let multipliers: usize = 0;
export let inverseDiagonal: usize = 0;
let inverseBlock: usize = 0;
let direction: usize = 0;
/** a·x, a·z and aᵀ·P⁻¹·a of the row last measured. */
export let products: usize = 0;

export function bindRows(rowStarts: usize, rowIndices: usize, rowValues: usize): void {
  starts = rowStarts;
  indices = rowIndices;
  values = rowValues;
}

/** The `coupled` columns are gathered, and have a full matrix as their metric. */
export function bindColumns(table: usize, row: usize, coupled: usize, sparse: bool): void {
  records = table;
  scratch = row;
  width = coupled << 3;
  blockStride = (width + 15) & ~15;
  hasSparse = sparse;
}

export function bindVectors(
  own: usize,
  shared: usize,
  sums: usize,
  diagonal: usize,
  matrix: usize,
  aimed: usize,
  measured: usize,
): void {
  x = own;
  z = shared;
  multipliers = sums;
  inverseDiagonal = diagonal;
  inverseBlock = matrix;
  direction = aimed;
  products = measured;
}

/** The address of a row's first index. */
function indicesOf(row: usize): usize {
  return indices + ((<usize>load<i32>(starts + (row << 2))) << 2);
}

function valuesOf(row: usize): usize {
  return values + ((<usize>load<i32>(starts + (row << 2))) << 3);
}

export function recordOf(table: usize, index: usize): usize {
  return table + ((<usize>load<i32>(index)) << 5);
}

function dot(a: usize, b: usize, bytes: usize): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) sum = f64x2.add(sum, f64x2.mul(v128.load(a + at), v128.load(b + at)));
  return inline.always(lanesTotal(sum));
}

/** Works in pairs, so a `source` of odd length must end in a zero. */
function addMultiple(target: usize, factor: f64, source: usize, bytes: usize): void {
  const factors = f64x2.splat(factor);
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, f64x2.add(v128.load(target + at), f64x2.mul(factors, v128.load(source + at))));
  }
}

function gather(row: usize): void {
  if (width === 8) return;
  const table = records;
  const target = scratch;
  for (let at: usize = 0; at < width; at += 16) v128.store(target + at, f64x2.splat(0), 16);
  store<f64>(target, 1, 16);
  const end = indicesOf(row + 1);
  for (let index = indicesOf(row), value = valuesOf(row); index < end; index += 4, value += 8) {
    const slot = <usize>load<i32>(recordOf(table, index), SLOT);
    store<f64>(target + slot, load<f64>(value));
  }
}

/** direction ← P⁻¹·a for the dense row. Returns a·direction. */
function aim(): f64 {
  const row = scratch + 16;
  const stride = blockStride;
  const target = direction;
  for (let at: usize = 0; at < width; at += 16) v128.store(target + at, f64x2.splat(0));
  // Two rows of the matrix at a time halve the stores.
  let held: usize = 0;
  let heldFactors = f64x2.splat(0);
  for (let column: usize = 0, matrix = inverseBlock; column < width; column += 8, matrix += stride) {
    if (load<f64>(row + column) === 0) continue;
    const factors = v128.load64_splat(row + column);
    if (held === 0) {
      held = matrix;
      heldFactors = factors;
      continue;
    }
    for (let at: usize = 0; at < stride; at += 16) {
      const both = f64x2.add(f64x2.mul(heldFactors, v128.load(held + at)), f64x2.mul(factors, v128.load(matrix + at)));
      v128.store(target + at, f64x2.add(v128.load(target + at), both));
    }
    held = 0;
  }
  if (held !== 0) inline.always(addMultiple(target, f64x2.extract_lane(heldFactors, 0), held, stride));
  return inline.always(dot(row, target, width));
}

/** Fills in `products`. */
export function measure(row: usize): void {
  inline.always(gather(row));
  let even = f64x2.splat(0);
  let odd = even;
  let stepSize = even;
  if (hasSparse) {
    const table = records;
    const end = indicesOf(row + 1);
    let index = indicesOf(row);
    let value = valuesOf(row);
    for (; index + 4 < end; index += 8, value += 16) {
      const first = recordOf(table, index);
      const second = recordOf(table, index + 4);
      const pair = v128.load(value);
      even = f64x2.add(even, f64x2.mul(v128.load(first), v128.load64_splat(value)));
      odd = f64x2.add(odd, f64x2.mul(v128.load(second), v128.load64_splat(value, 8)));
      const inverses = v128.load64_lane(second, v128.load64_zero(first, INVERSE), 1, INVERSE);
      stepSize = f64x2.add(stepSize, f64x2.mul(f64x2.mul(pair, pair), inverses));
    }
    if (index < end) {
      const last = recordOf(table, index);
      const single = v128.load64_zero(value);
      even = f64x2.add(even, f64x2.mul(v128.load(last), v128.load64_splat(value)));
      stepSize = f64x2.add(stepSize, f64x2.mul(f64x2.mul(single, single), v128.load64_zero(last, INVERSE)));
    }
    even = f64x2.add(even, odd);
  }
  store<f64>(products, f64x2.extract_lane(even, 0) + inline.always(dot(scratch + 16, x, width)));
  store<f64>(products, f64x2.extract_lane(even, 1) + inline.always(dot(scratch + 16, z, width)), 8);
  store<f64>(products, inline.always(lanesTotal(stepSize)) + inline.always(aim()), 16);
}

/** x += step·P⁻¹·a and, for the dense columns, multipliers += step·a, for the row just measured. */
export function move(row: usize, step: f64): void {
  inline.always(addMultiple(x, step, direction, width));
  inline.always(addMultiple(multipliers, step, scratch + 16, width));
  if (!hasSparse) return;
  const table = records;
  const end = indicesOf(row + 1);
  for (let index = indicesOf(row), value = valuesOf(row); index < end; index += 4, value += 8) {
    const record = recordOf(table, index);
    store<f64>(record, load<f64>(record) + step * load<f64>(value) * load<f64>(record, INVERSE));
  }
}

/** Adds weight·a, or weight·a² if `squared`, to the records' x and to `dense`. */
export function addRow(row: usize, weight: f64, squared: bool, dense: usize): void {
  inline.always(gather(row));
  for (let at: usize = 0; at < width; at += 8) {
    const cell = load<f64>(scratch + at, 16);
    store<f64>(dense + at, load<f64>(dense + at) + weight * (squared ? cell * cell : cell));
  }
  if (!hasSparse) return;
  const table = records;
  const end = indicesOf(row + 1);
  for (let index = indicesOf(row), value = valuesOf(row); index < end; index += 4, value += 8) {
    const record = recordOf(table, index);
    const cell = load<f64>(value);
    store<f64>(record, load<f64>(record) + weight * (squared ? cell * cell : cell));
  }
}

/** Adds weight·a·aᵀ, for the coupled columns of the row just added, to the lower triangle of `matrix`. */
export function addOuterProduct(weight: f64, matrix: usize): void {
  const row = scratch + 16;
  for (let column: usize = 0; column < width; column += 8, matrix += blockStride) {
    const cell = load<f64>(row + column);
    if (cell !== 0) inline.always(addMultiple(matrix, weight * cell, row, column + 8));
  }
}
