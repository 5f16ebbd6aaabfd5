// Eigenvalues and eigenvectors of a symmetric matrix.
//
// Householder reflections make it tridiagonal (4n³/3 operations) and the implicit QL method diagonalises
// that. Both are recorded, then played backwards on just the unit vectors that are wanted, eight at a time
// in cache: about 7n² operations for each eigenvector.

import { Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';
import {
  addressOf,
  block,
  cloneMatrix,
  copyMatrix,
  type Matrix,
  matrixOf,
  requireShape,
  transposed,
  zeros,
} from './matrix.ts';
import { systemEigen } from './system-routines.ts';
import { diagonalise, type Tridiagonal } from './tridiagonal.ts';

export interface Eigenpairs {
  /** In descending order. */
  values: Float64Array;
  /** One unit eigenvector in each row. */
  vectors: Matrix;
}

interface EigenKernel {
  normalise(a: number, size: number): number;
  clearRow(a: number, size: number, row: number, ...vectors: number[]): void;
  rotate(panel: number, rotations: number, count: number): void;
  reflect(panel: number, v: number, length: number): void;
}

const kernel: () => EigenKernel = lazyKernel('linalg/eigen');

const PANEL_WIDTH = 8;

/** The `count` largest eigenpairs of A, of which it reads the lower triangle. A is left as it was. */
export function symmetricEigen(space: Workspace, a: Matrix, count: number = a.shape[0]): Eigenpairs {
  const [size] = a.shape;
  requireShape(a, size, size);
  if (count > size) throw new Error(`asked for ${count} eigenpairs of a ${size} × ${size} matrix`);
  const pairs = { values: new Float64Array(count), vectors: zeros(space, count, size) };
  const scratch = new Workspace();
  try {
    const work = cloneMatrix(scratch, a);
    const scale = kernel().normalise(addressOf(work), size);
    if (!Number.isFinite(scale)) throw new Error('a matrix to decompose has an entry that is not finite');
    if (!systemEigen(work, pairs.values, pairs.vectors)) decompose(scratch, work, pairs);
    for (let i = 0; i < count; i++) pairs.values[i] *= scale;
    return pairs;
  } finally {
    scratch.release();
  }
}

function decompose(scratch: Workspace, work: Matrix, { values, vectors }: Eigenpairs): void {
  const { rotate, reflect } = kernel();
  const [size] = work.shape;
  const tridiagonal = tridiagonalise(scratch, work);
  const sweeps = diagonalise(scratch, tridiagonal).reverse();
  const { diagonal } = tridiagonal;
  const order = Array.from(diagonal.keys()).sort((i, j) => diagonal[j] - diagonal[i]);

  const panel = scratch.allocate(Float64Array, size * PANEL_WIDTH);
  const reflectors = addressOf(work);
  for (let first = 0; first < values.length; first += PANEL_WIDTH) {
    const wanted = order.slice(first, Math.min(first + PANEL_WIDTH, values.length));
    panel.fill(0);
    for (const [lane, index] of wanted.entries()) panel[index * PANEL_WIDTH + lane] = 1;
    for (const sweep of sweeps) rotate(panel.byteOffset + 8 * PANEL_WIDTH * sweep.first, sweep.address, sweep.count);
    for (let i = 1; i < size; i++) reflect(panel.byteOffset, reflectors + 8 * size * i, i);
    for (const [lane, index] of wanted.entries()) values[first + lane] = diagonal[index];
    const found = transposed(matrixOf(panel, size, wanted.length, PANEL_WIDTH));
    copyMatrix(block(vectors, first, 0, wanted.length, size), found);
  }
}

/** Clears the rows from the last up. Row i is left holding the v of its reflection I − v·vᵀ. */
function tridiagonalise(scratch: Workspace, a: Matrix): Tridiagonal {
  const [size] = a.shape;
  const [diagonal, beside, ...spares] = Array.from({ length: 5 }, () => scratch.allocate(Float64Array, size));
  let [v, w, nextW] = spares.map((vector) => vector.byteOffset);
  for (let i = size - 1; i >= 0; i--) {
    kernel().clearRow(addressOf(a), size, i, v, w, nextW, diagonal.byteOffset, beside.byteOffset);
    [v, w, nextW] = [addressOf(a, i), nextW, w];
  }
  return { diagonal, beside };
}
