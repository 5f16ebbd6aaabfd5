// (A + αI)·x = b for several α, with A symmetric and positive semi-definite.
import { cholesky, choleskySolve } from '../../linalg/cholesky.ts';
import { addMultiple, dot } from '../../linalg/columns.ts';
import { symmetricEigen } from '../../linalg/eigen.ts';
import { Workspace } from '../../linalg/heap.ts';
import { copyMatrix, type Matrix, matrixOf, rowOf, zeros } from '../../linalg/matrix.ts';

export interface Penalty {
  alphas: readonly number[];
  /** Solve within the span of A's leading eigenvectors: that is ridge on so many principal components. */
  components?: number;
}

/** Below this share of the largest, an eigenvalue or a pivot is rounding. */
const NEGLIGIBLE = 1e-12;
/** One eigendecomposition serves every α, and costs about this many factorizations. */
const EIGEN_COST = 20;

/** Reads the lower triangle of A. Where A + αI is singular it gives the shortest solution, the limit as α falls. */
export function solvePenalised(a: Matrix, b: Float64Array, penalty: Penalty): Float64Array[] {
  const { alphas, components } = penalty;
  const direct = components === undefined && alphas.length < EIGEN_COST && !alphas.includes(0);
  const space = new Workspace();
  try {
    return (direct ? byCholesky(space, a, b, alphas) : undefined) ?? bySpectrum(space, a, b, penalty);
  } finally {
    space.release();
  }
}

function byCholesky(
  space: Workspace,
  a: Matrix,
  b: Float64Array,
  alphas: readonly number[],
): Float64Array[] | undefined {
  const size = b.length;
  const factor = zeros(space, size, size);
  const x = space.allocate(Float64Array, size);
  const solutions: Float64Array[] = [];
  for (const alpha of alphas) {
    copyMatrix(factor, a);
    for (let i = 0; i < size; i++) factor.data[i * size + i] += alpha;
    if (cholesky(factor, { tolerance: NEGLIGIBLE }).length > 0) return undefined;
    x.set(b);
    choleskySolve(factor, matrixOf(x, size, 1));
    solutions.push(x.slice());
  }
  return solutions;
}

function bySpectrum(space: Workspace, a: Matrix, b: Float64Array, { alphas, components }: Penalty): Float64Array[] {
  const { values, vectors } = symmetricEigen(space, a, Math.min(components ?? b.length, b.length));
  const kept = values.filter((value) => value > NEGLIGIBLE * values[0]);
  const target = space.copy(b);
  const along = kept.map((_, k) => dot(target, rowOf(vectors, k)));
  const x = space.allocate(Float64Array, b.length);
  return alphas.map((alpha) => {
    x.fill(0);
    for (const [k, value] of kept.entries()) addMultiple(x, along[k] / (value + alpha), rowOf(vectors, k));
    return x.slice();
  });
}
