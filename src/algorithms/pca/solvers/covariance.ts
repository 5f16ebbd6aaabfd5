// The covariance solver: for few columns, one pass adds up the whole scatter matrix, and its eigenpairs are exact.

import { RankwiseError } from '../../../errors.ts';
import { inSeries } from '../../../linalg/blas/system-blas.ts';
import {
  block,
  cloneMatrix,
  type Matrix,
  matrixOf,
  mirrorLower,
  transposed,
  zeros,
} from '../../../linalg/dense/matrix.ts';
import { gramLower, multiply } from '../../../linalg/dense/products.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { addSparseGram } from '../../../linalg/sparse/sparse-products.ts';
import { option } from '../../../option-names.ts';
import { agreedEigen, withSpace } from '../basis/steps.ts';
import { blockWidth, mayLackRepeats } from './krylov.ts';
import { lanczos } from './lanczos.ts';
import type { ScatterProduct } from './problem.ts';
import { EXACT, type Problem, type Solution, wantedCount } from './problem.ts';
import { addGramInSingles } from './single-precision.ts';

/** The order of the largest square matrix that a solver forms: 1.2 GB. */
export const MAX_ORDER = 12000;
/** Up to this order a whole decomposition is about as quick as an iterative one. */
export const SMALL_ORDER = 1000;

export async function solveByCovariance(problem: Problem): Promise<Solution> {
  const { columns } = problem.partition;
  if (columns > MAX_ORDER) {
    throw new RankwiseError(
      'limit',
      `the covariance solver takes up to ${MAX_ORDER} columns, not ${columns}; use ${option('solver', 'krylov')}`,
    );
  }
  return withSpace(async (space) => {
    const { scatter, isRounded } = await scatterMatrix(space, problem);
    const isSmall = columns <= SMALL_ORDER || 8 * problem.components > columns;
    const solution = await (isSmall ? decomposeWhole(space, problem, scatter) : decomposeByLanczos(problem, scatter));
    if (isRounded) {
      // The pairs are exact for the rounded matrix, and the certificate's probes tell whether they are for the rows.
      const [coefficients, none] = [
        [solution.values.length, 1],
        [1, problem.partition.length],
      ].map(([height, width]) => zeros(problem.space, height, width));
      return { residuals: { coefficients, block: none }, ...solution, iterations: 1, history: [] };
    }
    const images = zeros(problem.space, solution.values.length, problem.partition.length);
    await productWith(problem, scatter)(images, solution.vectors);
    return { ...solution, images, iterations: 1, history: [] };
  });
}

/** The operations of a rank's dense products. */
function workOf({ isDense, moments, partition }: Problem): number {
  return isDense ? (moments.rows * partition.columns ** 2) / partition.comm.size : 0;
}

/** Σ y·yᵀ − N·μ·μᵀ. */
async function scatterMatrix(space: Workspace, problem: Problem): Promise<{ scatter: Matrix; isRounded: boolean }> {
  const { partition, rows, moments } = problem;
  const scatter = zeros(space, rows.columns, rows.columns);
  const isInSingles = addGramInSingles(problem, scatter);
  inSeries(workOf(problem), () => {
    for (const tile of isInSingles ? [] : rows.tiles()) {
      if (tile.kind === 'sparse') addSparseGram(scatter, tile.values);
      else gramLower(scatter, tile.values, { beta: 1 });
    }
  });
  await partition.comm.allreduceInto(scatter.data, 'sum');
  gramLower(scatter, matrixOf(rows.offset, 1, rows.columns), { alpha: -moments.rows, beta: 1 });
  mirrorLower(scatter);
  return { scatter, isRounded: (await partition.comm.allreduce(Number(isInSingles), 'max')) > 0 };
}

type Decomposition = Omit<Solution, 'iterations' | 'history'>;

async function decomposeWhole(space: Workspace, problem: Problem, scatter: Matrix): Promise<Decomposition> {
  const { partition, components } = problem;
  const { values, vectors } = await agreedEigen(partition.comm, space, scatter, components, workOf(problem));
  const count = wantedCount(problem, values) ?? components;
  const own = cloneMatrix(problem.space, block(vectors, 0, partition.first, count, partition.length));
  return { values: values.slice(0, count), vectors: own, converged: true };
}

/** Products with the finished matrix, which need no pass. */
function productWith({ partition }: Problem, scatter: Matrix): ScatterProduct {
  const ownRows = block(scatter, partition.first, 0, partition.length, partition.columns);
  return async (images, vectors) => {
    const whole = await partition.gather(vectors);
    await withSpace((space) =>
      multiply(images, matrixOf(space.copy(whole), vectors.shape[0], partition.columns), transposed(ownRows)),
    );
  };
}

async function decomposeByLanczos(problem: Problem, scatter: Matrix): Promise<Decomposition> {
  const { components, controls } = problem;
  const product = productWith(problem, scatter);
  const exact = { ...problem, controls: { seed: controls.seed, ...EXACT } };
  const width = blockWidth(problem, components / 4);
  const solution = await lanczos(exact, { width, product });
  return mayLackRepeats(solution.values, width)
    ? lanczos(exact, { width: blockWidth(problem, components), product })
    : solution;
}
