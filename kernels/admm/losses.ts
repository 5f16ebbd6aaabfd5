// The smooth built-in losses and their derivatives, two rows at a time; src/algorithms/admm/losses/row-loss.ts says
// what is written and summed. Each loss leaves its value, slope, curvature and slope²/curvature in the globals.
import { expPair } from '../inline/exponential';
import { lanesTotal } from '../inline/lanes';
import { logPair } from '../inline/logarithm';
import { addProduct, at, put } from './inline/vectors';

/** The codes of `KERNEL_LOSSES` in src/algorithms/admm/losses/table.ts. */
const LOGISTIC = 0;
const SQUARED = 1;
const POISSON = 2;
/** Exponents stop here, so that the square of a result is still a normal number. */
const MAX_EXPONENT: f64 = 300;

let value = f64x2.splat(0);
let slope = f64x2.splat(0);
let curvature = f64x2.splat(0);
let pearson = f64x2.splat(0);

function logistic(y: v128, score: v128, one: v128): void {
  const margin = f64x2.mul(y, score);
  const size = f64x2.abs(margin);
  const odds = inline.always(expPair(f64x2.neg(f64x2.pmin(size, f64x2.splat(MAX_EXPONENT)))));
  const total = f64x2.add(one, odds);
  const likelier = f64x2.div(one, total);
  const isRight = f64x2.eq(margin, size);
  // What rounding took from small odds is put back, as log1p does.
  const curved = addProduct(inline.always(logPair(total)), f64x2.sub(odds, f64x2.sub(total, one)), likelier);
  value = f64x2.add(curved, v128.andnot(size, isRight));
  slope = f64x2.neg(f64x2.mul(f64x2.mul(y, likelier), v128.bitselect(odds, one, isRight)));
  curvature = f64x2.mul(odds, f64x2.mul(likelier, likelier));
  pearson = v128.bitselect(odds, f64x2.div(one, odds), isRight);
}

function squared(y: v128, score: v128, one: v128): void {
  slope = f64x2.sub(score, y);
  pearson = f64x2.mul(slope, slope);
  value = f64x2.mul(pearson, f64x2.splat(0.5));
  curvature = one;
}

function poisson(y: v128, score: v128): void {
  const limit = f64x2.splat(MAX_EXPONENT);
  curvature = inline.always(expPair(f64x2.pmax(f64x2.pmin(score, limit), f64x2.neg(limit))));
  slope = f64x2.sub(curvature, y);
  value = addProduct(slope, y, f64x2.sub(inline.always(logPair(f64x2.pmax(y, f64x2.splat(1e-300)))), score));
  pearson = f64x2.div(f64x2.mul(slope, slope), curvature);
}

function addTotal(sums: usize, index: usize, pair: v128): void {
  put(sums, index, at(sums, index) + inline.always(lanesTotal(pair)));
}

export function evaluate(
  loss: i32,
  count: usize,
  y: usize,
  weights: usize,
  scores: usize,
  slopes: usize,
  curvatures: usize,
  sums: usize,
): void {
  const one = f64x2.splat(1);
  let losses = f64x2.splat(0);
  let pearsons = losses;
  let sizes = losses;
  let squares = losses;
  let allCurvatures = losses;
  for (let i: usize = 0; i < count << 3; i += 16) {
    const isPair = i + 8 < count << 3;
    const target = isPair ? v128.load(y + i) : v128.load64_zero(y + i);
    const score = isPair ? v128.load(scores + i) : v128.load64_zero(scores + i);
    const weight = isPair ? v128.load(weights + i) : v128.load64_zero(weights + i);
    if (loss === LOGISTIC) inline.always(logistic(target, score, one));
    else if (loss === SQUARED) inline.always(squared(target, score, one));
    else if (loss === POISSON) inline.always(poisson(target, score));
    const weighted = f64x2.mul(weight, slope);
    const weightedCurvature = f64x2.mul(weight, curvature);
    losses = addProduct(losses, weight, value);
    pearsons = addProduct(pearsons, weight, pearson);
    sizes = f64x2.add(sizes, f64x2.abs(weighted));
    squares = addProduct(squares, weighted, weighted);
    allCurvatures = f64x2.add(allCurvatures, weightedCurvature);
    if (isPair) {
      v128.store(slopes + i, weighted);
      v128.store(curvatures + i, weightedCurvature);
    } else {
      v128.store64_lane(slopes + i, weighted, 0);
      v128.store64_lane(curvatures + i, weightedCurvature, 0);
    }
  }
  addTotal(sums, 0, losses);
  addTotal(sums, 1, pearsons);
  addTotal(sums, 2, sizes);
  addTotal(sums, 3, squares);
  addTotal(sums, 4, allCurvatures);
}

/** values ← values·factors. */
export function multiply(count: usize, values: usize, factors: usize): void {
  for (let i: usize = 0; i < count; i++) put(values, i, at(values, i) * at(factors, i));
}

/** Turns log odds into probabilities, in place. */
export function probabilities(scores: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) put(scores, i, 1 / (1 + Math.exp(-at(scores, i))));
}
