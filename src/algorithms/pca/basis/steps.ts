// Small steps that the solvers share in their work on sets of vectors.

import type { Communicator } from '../../../communicator.ts';
import { inSeries } from '../../../linalg/blas/system-blas.ts';
import { type Eigenpairs, symmetricEigen } from '../../../linalg/dense/eigen.ts';
import { block, copyMatrix, type Matrix, matrixOf, rowOf } from '../../../linalg/dense/matrix.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';

/** A view of `count` rows. */
export function rowsOf(a: Matrix, first: number, count: number): Matrix {
  return block(a, first, 0, count, a.shape[1]);
}

/** Runs `work` with heap space that is released afterwards. */
export async function withSpace<T>(work: (space: Workspace) => Promise<T> | T): Promise<T> {
  const space = new Workspace();
  try {
    return await work(space);
  } finally {
    space.release();
  }
}

/**
 * The leading eigenpairs of a small matrix. One rank finds them, as hosts' libraries may differ in their signs. `work`
 * is that of the fit's other products: if those have loaded LAPACK, it is used here too.
 */
export async function agreedEigen(
  comm: Communicator,
  space: Workspace,
  a: Matrix,
  count: number,
  work = 0,
): Promise<Eigenpairs> {
  const size = a.shape[0];
  const packed = space.allocate(Float64Array, count * (size + 1));
  const pairs = { values: packed.subarray(count * size), vectors: matrixOf(packed, count, size) };
  if (comm.rank === 0) {
    inSeries(work, () => {
      const { values, vectors } = symmetricEigen(space, a, count);
      pairs.values.set(values);
      copyMatrix(pairs.vectors, vectors);
    });
  }
  await comm.bcastInto(packed, 0);
  return { values: pairs.values.slice(), vectors: pairs.vectors };
}

export function divideRows(a: Matrix, divisors: Float64Array): void {
  for (let i = 0; i < a.shape[0]; i++) {
    const [row, factor] = [rowOf(a, i), 1 / divisors[i]];
    for (let j = 0; j < row.length; j++) row[j] *= factor;
  }
}

/** The first place at which the running total of the values reaches `target`, or −1. */
export function placeReaching(values: Float64Array, target: number): number {
  let total = 0;
  return values.findIndex((value) => {
    total += value;
    return total >= target;
  });
}
