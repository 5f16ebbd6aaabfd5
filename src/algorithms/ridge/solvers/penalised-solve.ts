// (A + αI)·x = b for several α, with A symmetric and positive semi-definite.

import { addMultiple, dot } from '../../../linalg/columns/columns.ts';
import { cholesky, choleskySolve } from '../../../linalg/dense/cholesky.ts';
import { symmetricEigen } from '../../../linalg/dense/eigen.ts';
import { type Matrix, matrixOf, rowOf, zeros } from '../../../linalg/dense/matrix.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { solveShifted } from './shifted-solve.ts';

export interface Penalty {
  alphas: readonly number[];
  /** Solve within the span of A's leading eigenvectors: that is ridge on so many principal components. */
  components?: number;
}

/** Writes the lower triangle of A. Factorizations overwrite it, and writing it again takes less room than a copy. */
export type WriteSystem = (a: Matrix) => void;

/** Below this share of the largest, an eigenvalue or a pivot is rounding. */
const NEGLIGIBLE = 1e-12;
/** One eigendecomposition serves every α, and costs about this many factorizations. */
const EIGEN_COST = 20;

/** Takes each eigenvector that a solution is confined to, on the heap, with its eigenvalue. */
type OnComponent = (vector: Float64Array, value: number) => void;

/** Solves with A + αI, or with a little more on its diagonal if that is singular to rounding. It works in `space`. */
export function regularisedInverse(
  space: Workspace,
  write: WriteSystem,
  size: number,
  alpha: number,
): (b: Float64Array) => Float64Array {
  const [factor, x] = [zeros(space, size, size), space.allocate(Float64Array, size)];
  for (let share = 10 * NEGLIGIBLE; share < 1; share *= 100) {
    write(factor);
    let largest = 0;
    for (let i = 0; i < size; i++) largest = Math.max(largest, factor.data[i * size + i]);
    for (let i = 0; i < size; i++) factor.data[i * size + i] += Math.max(alpha, share * (largest || 1));
    if (cholesky(factor, { tolerance: NEGLIGIBLE }).length === 0) break;
  }
  return (b) => {
    x.set(b);
    choleskySolve(factor, matrixOf(x, size, 1));
    return x.slice();
  };
}

/** Where A + αI is singular it gives the shortest solution, the limit as α falls. */
export function solvePenalised(
  write: WriteSystem,
  b: Float64Array,
  penalty: Penalty,
  onComponent?: OnComponent,
): Float64Array[] {
  const { alphas, components } = penalty;
  const direct = components === undefined && alphas.length < EIGEN_COST && !alphas.includes(0);
  const space = new Workspace();
  try {
    const a = zeros(space, b.length, b.length);
    const solutions = direct ? byCholesky(space, a, write, b, alphas) : undefined;
    if (solutions) return solutions;
    write(a);
    return bySpectrum(space, a, b, penalty, onComponent);
  } finally {
    space.release();
  }
}

/** From the least α up, so that the factor for one can serve those after it. */
function byCholesky(
  space: Workspace,
  factor: Matrix,
  write: WriteSystem,
  b: Float64Array,
  alphas: readonly number[],
): Float64Array[] | undefined {
  const size = b.length;
  const solutions = new Map<number, Float64Array>();
  let factored: { alpha: number; solution: Float64Array } | undefined;
  for (const alpha of alphas.toSorted((low, high) => low - high)) {
    let solution = factored && solveShifted(factor, factored.solution, alpha - factored.alpha);
    if (solution === undefined) {
      write(factor);
      for (let i = 0; i < size; i++) factor.data[i * size + i] += alpha;
      if (cholesky(factor, { tolerance: NEGLIGIBLE }).length > 0) return undefined;
      const x = space.copy(b);
      choleskySolve(factor, matrixOf(x, size, 1));
      solution = x.slice();
      factored = { alpha, solution };
    }
    solutions.set(alpha, solution);
  }
  return alphas.map((alpha) => solutions.get(alpha) as Float64Array);
}

function bySpectrum(
  space: Workspace,
  a: Matrix,
  b: Float64Array,
  { alphas, components }: Penalty,
  onComponent?: OnComponent,
): Float64Array[] {
  const { values, vectors } = symmetricEigen(space, a, Math.min(components ?? b.length, b.length));
  const kept = values.filter((value) => value > NEGLIGIBLE * values[0]);
  if (components !== undefined) for (const [k, value] of kept.entries()) onComponent?.(rowOf(vectors, k), value);
  const target = space.copy(b);
  const along = kept.map((_, k) => dot(target, rowOf(vectors, k)));
  const x = space.allocate(Float64Array, b.length);
  return alphas.map((alpha) => {
    x.fill(0);
    for (const [k, value] of kept.entries()) addMultiple(x, along[k] / (value + alpha), rowOf(vectors, k));
    return x.slice();
  });
}
