// The steps of conjugate-gradients.ts and quasi-newton.ts in src/algorithms/admm/solvers/newton/. A coordinate's sign
// is that of its orthant, or 0 if it is held at 0, or FREE if it has neither an l1 nor a bound.
import { at, listed, put } from './inline/vectors';

const FREE: f64 = 2;

let size: usize = 0;
let x: usize = 0;
let gradient: usize = 0;
let l1: usize = 0;
let l2: usize = 0;
let lower: usize = 0;
/** The inverse of the Hessian's diagonal. */
let inverse: usize = 0;
let signs: usize = 0;
let direction: usize = 0;
/** The residual in the orthant, times `inverse`. */
let scaled: usize = 0;

/** Sets the vectors that the other functions work on, from a list of their addresses. */
export function bind(count: usize, list: usize): void {
  size = count;
  x = listed(list, 0);
  gradient = listed(list, 1);
  l1 = listed(list, 2);
  l2 = listed(list, 3);
  lower = listed(list, 4);
  inverse = listed(list, 5);
  signs = listed(list, 6);
  direction = listed(list, 7);
  scaled = listed(list, 8);
}

/** How far the gradient of a coordinate that is 0 exceeds its l1. */
function violation(j: usize): f64 {
  const slope = at(gradient, j);
  return max((at(lower, j) === 0 ? -slope : abs(slope)) - at(l1, j), 0);
}

/** Sets `scaled`, and gives the coordinate's part of the squared residual. */
function scaleResidual(j: usize, sign: f64): f64 {
  const residual = -(at(gradient, j) + at(l2, j) * at(x, j) + at(l1, j) * sign);
  put(scaled, j, residual * at(inverse, j));
  return residual * residual * at(inverse, j);
}

/** Frees the coordinates that are not 0 or that would gain by moving. Gives the squared residual. */
export function chooseOrthant(): f64 {
  let squares: f64 = 0;
  for (let j: usize = 0; j < size; j++) {
    let sign: f64 = 0;
    if (at(l1, j) === 0 && at(lower, j) < 0) sign = FREE;
    else if (at(x, j) !== 0) sign = copysign(1.0, at(x, j));
    else if (inline.always(violation(j)) > 0) sign = copysign(1.0, -at(gradient, j));
    put(signs, j, sign);
    if (sign === 0) put(scaled, j, 0);
    else squares += inline.always(scaleResidual(j, sign));
    put(direction, j, at(scaled, j));
  }
  return squares;
}

/**
 * Goes to the minimum along `direction`, and gives the new squared residual, or −1 if there is no curvature. `sums`
 * gets the same measure of the coordinates that have left the orthant, and of those that it wrongly holds.
 */
export function advance(product: usize, residual: f64, sums: usize): f64 {
  let curvature: f64 = 0;
  for (let j: usize = 0; j < size; j++) curvature += at(direction, j) * (at(product, j) + at(l2, j) * at(direction, j));
  if (!(curvature > 0)) return -1;
  const step = residual / curvature;
  let squares: f64 = 0;
  let crossed: f64 = 0;
  let outside: f64 = 0;
  for (let j: usize = 0; j < size; j++) {
    const sign = at(signs, j);
    const weight = at(x, j) + step * at(direction, j);
    put(x, j, weight);
    put(gradient, j, at(gradient, j) + step * at(product, j));
    if (sign === 0) {
      const excess = inline.always(violation(j));
      outside += excess * excess * at(inverse, j);
      continue;
    }
    squares += inline.always(scaleResidual(j, sign));
    if (sign !== FREE && sign * weight < 0) crossed += (weight * weight) / at(inverse, j);
  }
  put(sums, 0, crossed);
  put(sums, 1, outside);
  return squares;
}

export function redirect(share: f64): void {
  for (let j: usize = 0; j < size; j++) put(direction, j, at(scaled, j) + share * at(direction, j));
}

/** x ← the point `share` of the way from `start` to `end`, projected on the orthant; direction ← x − start. */
export function project(start: usize, end: usize, share: f64): void {
  for (let j: usize = 0; j < size; j++) {
    const weight = at(start, j) + share * (at(end, j) - at(start, j));
    put(x, j, at(signs, j) !== FREE && at(signs, j) * weight < 0 ? 0 : weight);
    put(direction, j, at(x, j) - at(start, j));
  }
}

/** change += l2·step, which makes a change of the loss's gradient one of the smooth objective's. */
export function addPenaltyChange(step: usize, change: usize): void {
  for (let j: usize = 0; j < size; j++) put(change, j, at(change, j) + at(l2, j) * at(step, j));
}

/** Zeroes two vectors on the coordinates that are held, and gives their product. */
export function restrict(step: usize, change: usize): f64 {
  let sums = f64x2.splat(0);
  for (let i: usize = 0; i < size << 3; i += 16) {
    const isFree = f64x2.ne(v128.load(signs + i), f64x2.splat(0));
    const steps = v128.and(v128.load(step + i), isFree);
    const changes = v128.and(v128.load(change + i), isFree);
    v128.store(step + i, steps);
    v128.store(change + i, changes);
    sums = f64x2.add(sums, f64x2.mul(steps, changes));
  }
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

/** Divides one output's run of a vector by the diagonal `inverses`, as if its columns had `means` taken from them. */
export function precondition(vector: usize, first: usize, count: usize, inverses: usize, means: usize): void {
  const intercept = at(vector, first);
  let shift: f64 = 0;
  for (let j = first + 1; j < first + count; j++) {
    const value = select<f64>((at(vector, j) - at(means, j) * intercept) * at(inverses, j), 0, at(signs, j) !== 0);
    put(vector, j, value);
    shift += at(means, j) * value;
  }
  put(vector, first, intercept * at(inverses, first) - shift);
}
