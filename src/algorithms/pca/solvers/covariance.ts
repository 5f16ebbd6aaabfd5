// The covariance solver: for few columns, one pass adds up the whole scatter matrix, and its eigenpairs are exact.

import { RankwiseError } from '../../../errors.ts';
import {
  block,
  cloneMatrix,
  type Matrix,
  matrixOf,
  mirrorLower,
  rowOf,
  transposed,
  zeros,
} from '../../../linalg/dense/matrix.ts';
import { gramLower, multiply } from '../../../linalg/dense/products.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { addSparseGram } from '../../../linalg/sparse/sparse-products.ts';
import { option } from '../../../option-names.ts';
import { agreedEigen, withSpace } from '../basis/steps.ts';
import { jacobiEigen } from './jacobi.ts';
import { blockWidth, mayLackRepeats } from './krylov.ts';
import { lanczos } from './lanczos.ts';
import type { ScatterProduct } from './problem.ts';
import { type Problem, ROUNDING_FLOOR, type Solution } from './problem.ts';

/** The order of the largest square matrix that a solver forms: 1.2 GB. */
export const MAX_ORDER = 12000;
/** Up to this order a whole decomposition is about as quick as an iterative one. */
export const SMALL_ORDER = 1000;
/** Eigenvalues this far below the largest have lost half their digits, unless Jacobi's method finds them. */
const WIDE_RANGE = 1e-7;
const MAX_JACOBI_ORDER = 400;

export async function solveByCovariance(problem: Problem): Promise<Solution> {
  const { columns } = problem.partition;
  if (columns > MAX_ORDER) {
    throw new RankwiseError(
      'limit',
      `the covariance solver takes up to ${MAX_ORDER} columns, not ${columns}; use ${option('solver', 'krylov')}`,
    );
  }
  return withSpace(async (space) => {
    const scatter = await scatterMatrix(space, problem);
    const isSmall = columns <= SMALL_ORDER || 8 * problem.components > columns;
    const solution = await (isSmall ? decomposeWhole(space, problem, scatter) : decomposeByLanczos(problem, scatter));
    return { ...solution, iterations: 1, history: [] };
  });
}

/** Σ y·yᵀ − N·μ·μᵀ. */
async function scatterMatrix(space: Workspace, { partition, rows, moments }: Problem): Promise<Matrix> {
  const scatter = zeros(space, rows.columns, rows.columns);
  for (const tile of rows.tiles()) {
    if (tile.kind === 'sparse') addSparseGram(scatter, tile.values);
    else gramLower(scatter, tile.values, { beta: 1 });
  }
  await partition.comm.allreduceInto(scatter.data, 'sum');
  gramLower(scatter, matrixOf(rows.offset, 1, rows.columns), { alpha: -moments.rows, beta: 1 });
  mirrorLower(scatter);
  return scatter;
}

type Decomposition = Omit<Solution, 'iterations' | 'history'>;

async function decomposeWhole(space: Workspace, problem: Problem, scatter: Matrix): Promise<Decomposition> {
  const { partition, rows, moments, components, squares } = problem;
  let pairs = await agreedEigen(partition.comm, space, scatter, components);
  let floors: Float64Array | undefined;
  if (pairs.values[components - 1] < WIDE_RANGE * pairs.values[0] && rows.columns <= MAX_JACOBI_ORDER) {
    pairs = jacobiEigen(space, scatter, components);
    // Each entry's rounding is in proportion to its own two columns, so each eigenvalue's is to the columns it uses.
    const sizes = squares.map((sum, j) => Math.sqrt(sum + moments.rows * rows.offset[j] ** 2));
    const sizeOf = (i: number): number =>
      rowOf(pairs.vectors, i).reduce((sum, part, j) => sum + Math.abs(part) * sizes[j], 0);
    floors = pairs.values.map((_, i) => (ROUNDING_FLOOR / 100) * sizeOf(i) ** 2);
  }
  const vectors = cloneMatrix(problem.space, block(pairs.vectors, 0, partition.first, components, partition.length));
  return { values: pairs.values, vectors, floors, converged: true };
}

/** Products with the finished matrix need no pass, so they go on until the answer is as good as exact. */
async function decomposeByLanczos(problem: Problem, scatter: Matrix): Promise<Decomposition> {
  const { partition, components, controls } = problem;
  const ownRows = block(scatter, partition.first, 0, partition.length, partition.columns);
  const product: ScatterProduct = async (images, vectors) => {
    const whole = await partition.gather(vectors);
    await withSpace((space) =>
      multiply(images, matrixOf(space.copy(whole), vectors.shape[0], partition.columns), transposed(ownRows)),
    );
  };
  const exact = { ...problem, controls: { seed: controls.seed, tolerance: 1e-12, maxIterations: 1000 } };
  const width = blockWidth(problem, components / 4);
  const solution = await lanczos(exact, { width, product });
  return mayLackRepeats(solution.values, width)
    ? lanczos(exact, { width: blockWidth(problem, components), product })
    : solution;
}
