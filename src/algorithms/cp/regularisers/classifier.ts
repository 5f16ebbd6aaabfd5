// Logistic regression of an outcome on the first mode's rows. It minimises Σ −log P(y | a) + ½‖θ‖² over the rows
// whose outcome is known, where θ holds the coefficients of rows measured in units of an even entry.
import { cholesky, choleskySolve } from '../../../linalg/dense/cholesky.ts';
import { type Matrix, matrixOf } from '../../../linalg/dense/matrix.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { FactorSlice } from './regulariser.ts';

const MAX_STEPS = 100;
/** Newton's method stops when it expects to gain less than this share of the objective. */
const TOLERANCE = 1e-13;

/** The log odds of the outcome are the intercept plus the coefficients times an entity's loadings. */
export interface CpClassifier {
  intercept: number;
  coefficients: number[];
}

export function logOdds({ intercept, coefficients }: CpClassifier, loadings: Matrix, row: number): number {
  let sum = intercept;
  for (let r = 0; r < coefficients.length; r++) sum += coefficients[r] * loadings.get(row, r);
  return sum;
}

export function probabilityOf(odds: number): number {
  return 1 / (1 + Math.exp(-odds));
}

/** The objective, then its gradient, then the lower triangle of its Hessian. θ ends with the intercept. */
async function accumulate(slice: FactorSlice, outcomes: ArrayLike<number>, theta: Float64Array): Promise<Float64Array> {
  const { comm, values, rows, evenEntry } = slice;
  const n = theta.length;
  const sums = new Float64Array(1 + n + n * n);
  const x = new Float64Array(n).fill(1);
  for (let i = 0; i < rows.length; i++) {
    const y = outcomes[rows[i]];
    if (Number.isNaN(y)) continue;
    let odds = theta[n - 1];
    for (let r = 0; r < n - 1; r++) {
      x[r] = values.get(i, r) / evenEntry;
      odds += theta[r] * x[r];
    }
    const p = probabilityOf(odds);
    sums[0] += Math.max(odds, 0) + Math.log1p(Math.exp(-Math.abs(odds))) - y * odds;
    for (let r = 0; r < n; r++) {
      sums[1 + r] += (p - y) * x[r];
      const weighted = p * (1 - p) * x[r];
      for (let s = 0; s <= r; s++) sums[1 + n + r * n + s] += weighted * x[s];
    }
  }
  await comm.allreduceInto(sums, 'sum');
  for (let r = 0; r < n - 1; r++) {
    sums[0] += theta[r] ** 2 / 2;
    sums[1 + r] += theta[r];
    sums[1 + n + r * n + r] += 1;
  }
  return sums;
}

function newtonStep(sums: Float64Array, n: number): Float64Array {
  return withScratch((space) => {
    const step = space.copy(sums.subarray(1, 1 + n));
    const hessian = matrixOf(space.copy(sums.subarray(1 + n)), n, n);
    cholesky(hessian);
    choleskySolve(hessian, matrixOf(step, n, 1));
    return step.slice();
  });
}

export interface ClassifierFit {
  classifier: CpClassifier;
  objective: number;
}

/** Fits by Newton's method with halving, at one allreduce of R² numbers a step. `outcomes` are 1, 0 or NaN. */
export async function fitClassifier(
  slice: FactorSlice,
  outcomes: ArrayLike<number>,
  start?: CpClassifier,
): Promise<ClassifierFit> {
  const n = slice.values.shape[1] + 1;
  let theta = new Float64Array(n);
  if (start) theta.set([...start.coefficients.map((c) => c * slice.evenEntry), start.intercept]);
  let sums = await accumulate(slice, outcomes, theta);
  let step = newtonStep(sums, n);
  for (let count = 0; count < MAX_STEPS; count++) {
    const gain = step.reduce((sum, move, r) => sum + move * sums[1 + r], 0);
    if (!(gain > TOLERANCE * sums[0])) break;
    const trial = theta.map((value, r) => value - step[r]);
    const trialSums = await accumulate(slice, outcomes, trial);
    if (trialSums[0] <= sums[0]) [theta, sums, step] = [trial, trialSums, newtonStep(trialSums, n)];
    else step = step.map((move) => move / 2);
  }
  const coefficients = Array.from(theta.subarray(0, n - 1), (value) => value / slice.evenEntry);
  return { classifier: { intercept: theta[n - 1], coefficients }, objective: sums[0] };
}
