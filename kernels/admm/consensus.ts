// The steps of consensus ADMM that treat each coordinate alone; src/algorithms/admm/solvers/consensus/vector-steps.ts says what they compute.

import { at, put } from './inline/vectors';

/** A weight that moves a row's score by less than this share of the scores' scale counts as near zero. */
const SMALL_EFFECT: f64 = 1.0 / 3;
/** A zero weight whose multiplier is below this share of l1 is held, by a metric this many times as large. */
const HELD_BELOW: f64 = 0.9;
const HELD_FACTOR: f64 = 100;

export function weightedDistance(count: usize, weights: usize, a: usize, b: usize): f64 {
  let sum: f64 = 0;
  for (let j: usize = 0; j < count; j++) sum += at(weights, j) * (at(a, j) - at(b, j)) * (at(a, j) - at(b, j));
  return sum;
}

export function moveToward(count: usize, x: usize, target: usize, share: f64): void {
  for (let j: usize = 0; j < count; j++) put(x, j, at(x, j) + share * (at(target, j) - at(x, j)));
}

export function scale(count: usize, x: usize, factor: f64): void {
  for (let j: usize = 0; j < count; j++) put(x, j, at(x, j) * factor);
}

export function markPositive(count: usize, values: usize, marks: usize): void {
  for (let j: usize = 0; j < count; j++) put(marks, j, <f64>(<i32>(at(values, j) > 0)));
}

export function penaltyValue(count: usize, z: usize, l1: usize, l2: usize): f64 {
  let sum: f64 = 0;
  for (let j: usize = 0; j < count; j++) sum += at(l1, j) * abs(at(z, j)) + at(l2, j) * 0.5 * at(z, j) * at(z, j);
  return sum;
}

export function takeMultipliers(count: usize, sums: usize, residual: usize, latest: usize): void {
  for (let j: usize = 0; j < count; j++) {
    put(residual, j, at(residual, j) + (at(latest, j) - at(sums, j)));
    put(sums, j, at(latest, j));
  }
}

/** max(value, 0) with no branch, since half of the weights may be on each side. */
function positivePart(value: f64): f64 {
  return (value + abs(value)) * 0.5;
}

export function softThreshold(
  count: usize,
  z: usize,
  sums: usize,
  residual: usize,
  diagonal: usize,
  l1: usize,
  l2: usize,
  lower: usize,
): void {
  for (let j: usize = 0; j < count; j++) {
    const force = at(diagonal, j) * at(z, j) + at(residual, j) + at(sums, j);
    const free = copysign(positivePart(abs(force) - at(l1, j)), force) / (at(diagonal, j) + at(l2, j));
    const shrunk = max(free, at(lower, j));
    put(residual, j, at(residual, j) - at(diagonal, j) * (shrunk - at(z, j)));
    put(z, j, shrunk);
  }
}

/** The l1 penalty's curvature, l1/|w| as in reweighted least squares. `perWeight` is a weight's effect on a score. */
export function l1Curvature(l1: f64, weight: f64, perWeight: f64): f64 {
  return (2 * l1 * perWeight) / (SMALL_EFFECT + abs(weight) * perWeight);
}

export function addPenaltyCurvature(
  count: usize,
  own: usize,
  total: usize,
  holders: usize,
  z: usize,
  sums: usize,
  l1: usize,
  l2: usize,
  scales: usize,
  scoreScale: f64,
  rho: f64,
): void {
  for (let j: usize = 0; j < count; j++) {
    const curvature = at(total, j);
    let added = l1Curvature(at(l1, j), at(z, j), at(scales, j) / scoreScale) + sqrt(at(l2, j) * curvature) * 0.5;
    if (at(z, j) === 0 && abs(at(sums, j)) < HELD_BELOW * at(l1, j)) {
      added += (HELD_FACTOR - 1) * (curvature + added);
    }
    if (at(own, j) > 0) put(own, j, rho * (at(own, j) + added / at(holders, j)));
    put(total, j, rho * (curvature + added));
  }
}
