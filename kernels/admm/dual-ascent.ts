// Passes over a block of rows for dual coordinate ascent; src/algorithms/admm/solvers/consensus/dual-ascent.ts says what they compute.
import { proximalSlope } from './inline/proximal-slopes';
import {
  addOuterProduct,
  addRow,
  INVERSE,
  inverseDiagonal,
  measure,
  move,
  multipliers,
  products,
  recordOf,
  records,
  x,
  Z,
  z,
} from './inline/row-steps';

export { bindColumns, bindRows, bindVectors, measure, move } from './inline/row-steps';

const LONGEST_RUN: usize = 16;

/** Puts the numbers of `rows` rows in a random order, and returns the generator's next state. */
export function shuffle(order: usize, rows: usize, state: u32): u32 {
  for (let row: usize = 0; row < rows; row++) store<u32>(order + (row << 2), <u32>row);
  // Short runs stay together, so that memory is still read in streams.
  const run = min<usize>(1 + (rows >> 5), LONGEST_RUN);
  for (let runs = rows / run; runs > 1; runs--) {
    state = state * 1664525 + 1013904223;
    const last = order + (runs - 1) * run * 4;
    const other = order + <usize>((<u64>state * runs) >> 32) * run * 4;
    for (let at: usize = 0; at < run * 4; at += 4) {
      const row = load<u32>(last + at);
      store<u32>(last + at, load<u32>(other + at));
      store<u32>(other + at, row);
    }
  }
  return state;
}

/** Sets each row's dual to its best, in turn. Returns Σ ‖step‖² in the metric. */
export function sweep(
  loss: i32,
  order: usize,
  rows: usize,
  y: usize,
  weights: usize,
  offsets: usize,
  duals: usize,
  sharedScores: usize,
): f64 {
  let squaredSteps: f64 = 0;
  for (let turn: usize = 0; turn < rows; turn++) {
    const row = <usize>load<u32>(order + (turn << 2));
    const at = row << 3;
    const weight = load<f64>(weights + at);
    if (weight === 0) continue;
    const old = load<f64>(duals + at);
    const label = load<f64>(y + at);
    measure(row);
    const stepSize = load<f64>(products, 16);
    const without = load<f64>(offsets + at) + load<f64>(products) - stepSize * old;
    const dual = -weight * proximalSlope(loss, label, without, weight * stepSize, -old / weight);
    store<f64>(sharedScores + at, load<f64>(offsets + at) + load<f64>(products, 8));
    if (dual === old) continue;
    store<f64>(duals + at, dual);
    move(row, dual - old);
    squaredSteps += stepSize * (dual - old) * (dual - old);
  }
  return squaredSteps;
}

/** Adds up weight·a over the rows, or with a `matrix` weight·a² and weight·a·aᵀ. */
export function accumulate(rows: usize, weights: usize, sums: usize, matrix: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const weight = load<f64>(weights + (row << 3));
    if (weight === 0) continue;
    if (matrix === 0) inline.always(addRow(row, weight, false, sums));
    else {
      inline.always(addRow(row, weight, true, sums));
      addOuterProduct(weight, matrix);
    }
  }
}

/** Inverts a metric's diagonal from the coordinate `from` on. An entry of 0 stays 0. */
export function invert(diagonal: usize, from: usize, coordinates: usize): void {
  for (let at = from << 3; at < coordinates << 3; at += 8) {
    const entry = load<f64>(diagonal + at);
    store<f64>(inverseDiagonal + at, entry > 0 ? 1 / entry : 0);
  }
}

/** Copies x, z and the inverse metric of the coordinates from `dense` on to their columns' records. */
export function loadRecords(columns: usize, dense: usize, coordinates: usize): void {
  for (let coordinate = dense; coordinate < coordinates; coordinate++) {
    const record = recordOf(records, columns + (coordinate << 2));
    store<f64>(record, load<f64>(x + (coordinate << 3)));
    store<f64>(record, load<f64>(z + (coordinate << 3)), Z);
    store<f64>(record, load<f64>(inverseDiagonal + (coordinate << 3)), INVERSE);
  }
}

/** Copies x back, and leaves 0. The sum of step·a follows from how far x went, which saves a store per entry. */
export function unloadRecords(columns: usize, dense: usize, coordinates: usize): void {
  for (let coordinate = dense; coordinate < coordinates; coordinate++) {
    const record = recordOf(records, columns + (coordinate << 2));
    const at = coordinate << 3;
    const moved = load<f64>(record) - load<f64>(x + at);
    if (moved !== 0)
      store<f64>(multipliers + at, load<f64>(multipliers + at) + moved / load<f64>(inverseDiagonal + at));
    store<f64>(x + at, load<f64>(record));
    store<f64>(record, 0);
  }
}

/** Moves the sums that `accumulate` left in the records to `sums`. Columns with no sparse coordinate have some too. */
export function takeSums(columns: usize, dense: usize, coordinates: usize, width: usize, sums: usize): void {
  for (let coordinate = dense; coordinate < coordinates; coordinate++) {
    store<f64>(sums + (coordinate << 3), load<f64>(recordOf(records, columns + (coordinate << 2))));
  }
  // Writing only where there is something leaves the pages of unused columns untouched.
  for (let record = records; record < records + (width << 5); record += 32) {
    if (load<f64>(record) !== 0) store<f64>(record, 0);
  }
}
