// EM for data with missing cells, which are unknowns beside the latent rows. The model is y = μ + C·x + noise, with a
// row of C per column here, and μ is fitted too: it is the last column of W = [C, μ], and x gains a last element of 1.
// A pass adds up the expectations of y·xᵀ, x·xᵀ and y·y, so traffic is still columns × components.
//
// Plain EM corrects the lengths of C's columns very slowly. So each step also fits the mean and covariance of x, and
// folds them back into W (parameter expansion: Liu, Rubin and Wu, 1998).

import { cholesky, choleskySolve } from '../../../linalg/dense/cholesky.ts';
import { block, cloneMatrix, copyMatrix, type Matrix, rowOf, transposed, zeros } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { allocateTable, type LineTable, tableAsMatrix } from '../../../linalg/sparse/sparse-products.ts';
import { option } from '../../../option-names.ts';
import { agreedEigen, rowsOf, withSpace } from '../basis/steps.ts';
import { optimalityLimit } from './certificate.ts';
import { type Expectations, expectations } from './expectations.ts';
import { solveByKrylov } from './krylov.ts';
import type { Answer } from './problem.ts';
import { columnRange, type ErrorEstimate, type Problem, RESOLUTION, reportPass } from './problem.ts';

/** The noise is kept above this share of the total variance, so that every row's M can be inverted. */
const MIN_NOISE = 1e-12;
const SLOWEST_RATE = 0.999;

interface State {
  iterations: number;
  history: ErrorEstimate[];
  /** The table W, whose μ is what the mean of the observed cells lacks. */
  w: Float64Array;
  ss: number;
  variances?: Float64Array;
  /** The largest relative change of a variance in the last iteration. */
  change?: number;
}

export async function solveWithMissingCells(problem: Problem): Promise<Answer> {
  const { space, partition, moments, components, controls } = problem;
  // One dimension is left for the noise.
  const dimensions = Math.max(1, Math.min(components, partition.columns - 1));
  const table = allocateTable(space, partition.columns, dimensions + 1, 'double');
  const w = tableAsMatrix(table, dimensions + 1);
  const state = (await controls.checkpoint?.restore<State>()) ?? (await firstState(problem, w));
  w.data.set(state.w);

  for (;;) {
    state.ss = await withSpace(async (scratch) =>
      maximise(scratch, problem, table, await expectations(scratch, problem, table, dimensions, state.ss)),
    );
    const solution = await withSpace(async (scratch) => {
      const c = transposed(block(w, partition.first, 0, partition.length, dimensions));
      const axes = await agreedEigen(partition.comm, scratch, await partition.innerProducts(scratch, c, c), dimensions);
      const variances = new Float64Array(components).map((_, i) => (axes.values[i] ?? 0) + state.ss);
      const error = noteProgress(state, variances);
      reportPass(controls, state.iterations, error);
      const isSettled = error < controls.tolerance;
      if (!isSettled && state.iterations < controls.maxIterations) return undefined;
      const score = await expectations(scratch, problem, table, dimensions, state.ss);
      const optimality = await scaledScore(scratch, problem, w, score, axes.vectors, variances);
      const converged = isSettled && optimality <= optimalityLimit(problem);
      if (!converged && state.iterations < controls.maxIterations) return undefined;
      // The noise is a difference of sums of squares, so EM resolves no more than the other solvers do before deflation.
      const unresolved = variances.findIndex((variance) => variance < 10 * MIN_NOISE * variances[0]);
      const isSwamped = state.ss < 1e-3 * RESOLUTION * variances[0] && columnRange(problem) > 1 / RESOLUTION;

      const [unscaled, vectors] = [
        zeros(scratch, components, partition.length),
        zeros(space, components, partition.length),
      ];
      multiply(rowsOf(unscaled, 0, dimensions), axes.vectors, c);
      await partition.orthonormalise(vectors, unscaled, controls.seed);
      return {
        // Maximum likelihood divides by N, as the scatter matrix is taken to have been.
        values: variances.map((variance, i) => (unresolved >= 0 && i >= unresolved ? 0 : moments.rows * variance)),
        rank: unresolved >= 0 && !isSwamped ? unresolved : undefined,
        totalSquares: moments.rows * (sumOf(axes.values) + partition.columns * state.ss),
        meanCorrection: new Float64Array(partition.columns).map((_, j) => w.get(j, dimensions)),
        vectors,
        solver: 'em' as const,
        optimality,
        converged: converged && !isSwamped,
        failure: isSwamped
          ? `with missing cells, em cannot resolve columns that differ so much in size; use ${option('scale')}`
          : undefined,
        iterations: state.iterations,
        history: state.history,
      };
    });
    if (solution) return solution;
    await controls.checkpoint?.offer(() => ({ ...state, w: w.data.slice() }));
  }
}

/**
 * Collective: the gradient of the log-likelihood in W, which is Σ E[(y − W·x)·xᵀ] over the noise. Its column for each
 * component is divided by that component's deviation, and the mean's by the whole deviation. Gives the longest.
 */
async function scaledScore(
  space: Workspace,
  { partition, moments }: Problem,
  w: Matrix,
  { yx, xx }: Expectations,
  axes: Matrix,
  variances: Float64Array,
): Promise<number> {
  const [size] = xx.shape;
  const score = cloneMatrix(space, transposed(tableAsMatrix(partition.ownLines(yx), size)));
  multiply(score, xx, transposed(block(w, partition.first, 0, partition.length, size)), { alpha: -1, beta: 1 });
  const turned = cloneMatrix(space, score);
  multiply(rowsOf(turned, 0, size - 1), axes, rowsOf(score, 0, size - 1));
  const products = await partition.innerProducts(space, turned, turned);
  const floor = RESOLUTION * variances[0];
  const varianceOf = (i: number): number => (i < size - 1 ? Math.max(floor, variances[i]) : sumOf(variances));
  return Math.max(...rowOf(products, 0).map((_, i) => Math.sqrt(products.get(i, i) / varianceOf(i)))) / moments.rows;
}

/** The components of the data with its missing cells at their means. */
async function firstState(problem: Problem, w: Matrix): Promise<State> {
  const { partition, moments, squares, controls } = problem;
  const components = w.shape[1] - 1;
  const brief = { seed: controls.seed, tolerance: 1e-3, maxIterations: 50 };
  const { values, vectors } = await solveByKrylov({ ...problem, components, controls: brief });
  const total = sumOf(squares) / moments.rows;
  const ss = Math.max(total - sumOf(values) / moments.rows, 1e-6 * total) / Math.max(1, partition.columns - components);
  const whole = await partition.gather(vectors);
  for (const [i, value] of values.entries()) {
    const length = Math.sqrt(Math.max(value / moments.rows - ss, 0.1 * ss));
    for (let j = 0; j < partition.columns; j++) w.set(j, i, length * whole[i * partition.columns + j]);
  }
  return { iterations: 0, history: [], w: w.data.slice(), ss };
}

/** EM's changes shrink by a steady rate, so those still to come add up to change / (1 − rate). */
function noteProgress(state: State, variances: Float64Array): number {
  const { variances: before, change: lastChange } = state;
  const floor = 1e-9 * variances[0];
  const change = before ? Math.max(...variances.map((now, i) => Math.abs(now - before[i]) / Math.max(now, floor))) : 1;
  const rate = state.iterations < 3 || !lastChange ? SLOWEST_RATE : Math.min(SLOWEST_RATE, change / lastChange);
  // A change can be small once by chance, as when a variance turns round.
  const error = Math.max(change / (1 - rate), lastChange ?? 1);
  Object.assign(state, { variances, change });
  state.history.push({ iteration: ++state.iterations, error });
  return error;
}

/** The M step: each rank updates its slice of W. Gives the new noise variance. */
async function maximise(
  space: Workspace,
  { partition, moments }: Problem,
  table: LineTable,
  { yx, xx, yy }: Expectations,
): Promise<number> {
  const [size] = xx.shape;
  const ownLines = (lines: LineTable): Matrix => tableAsMatrix(partition.ownLines(lines), size);
  const [ownYx, factor] = [cloneMatrix(space, ownLines(yx)), cloneMatrix(space, xx)];
  const fitted = cloneMatrix(space, ownYx);
  cholesky(factor);
  choleskySolve(factor, transposed(fitted));
  const explained = await partition.comm.allreduce(
    sumOf(fitted.data.map((entry, at) => entry * ownYx.data[at])),
    'sum',
  );

  // x = L·z + x̄ with z standard, so W·[x, 1] = W·[[L, x̄], [0, 1]]·[z, 1].
  const last = size - 1;
  const xMean = rowOf(xx, last).map((sum) => sum / moments.rows);
  const spread = zeros(space, last, last);
  for (let a = 0; a < last; a++)
    for (let b = 0; b <= a; b++) spread.set(a, b, xx.get(a, b) / moments.rows - xMean[a] * xMean[b]);
  cholesky(spread);
  const expansion = zeros(space, size, size);
  copyMatrix(block(expansion, 0, 0, last, last), spread);
  for (let a = 0; a < size; a++) expansion.set(a, last, xMean[a]);
  multiply(ownLines(table), fitted, expansion);
  await partition.allgather(table);
  return Math.max(yy - explained, MIN_NOISE * yy) / (moments.rows * partition.columns);
}
