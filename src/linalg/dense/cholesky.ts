// Cholesky's factorization A = L·Lᵀ, without pivoting, so that dependent columns are found in their given order.

import { allocate, release, Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';
import { addressOf, block, isRowMajor, type Matrix, requireShape, transposed, zeros } from './matrix.ts';
import { gram, gramLower } from './products.ts';
import { systemCholesky } from './system-routines.ts';
import { halfOf, invertLower, solveLower, solveLowerTransposed } from './triangular.ts';

const kernel = lazyKernel<{
  factorPanel(a: number, stride: number, size: number, first: number, floors: number): void;
  clearUpper(a: number, stride: number, size: number): void;
  solveVector(l: number, stride: number, size: number, x: number): void;
}>('linalg/cholesky');

/** Up to this size the kernel takes a matrix whole, since its factor stays in cache. */
const MAX_WHOLE = 768;
/** The columns that the kernel makes in one call. */
const PANEL = 4;

export interface CholeskyOptions {
  /** A column is dependent if earlier ones leave no more than this share of its diagonal entry. Default 0. */
  tolerance?: number;
  /** It is also dependent if they leave no more than its entry here. */
  least?: ArrayLike<number>;
}

/**
 * Replaces a row-major A, of which it reads the lower triangle, with L. Gives the columns that depend on
 * earlier ones: none, if A is positive definite. Their columns of L are zero, and solutions are 0 there.
 */
export function cholesky(a: Matrix, { tolerance = 0, least }: CholeskyOptions = {}): number[] {
  const [size] = a.shape;
  requireShape(a, size, size);
  if (!isRowMajor(a)) throw new Error('a factorization needs a matrix with contiguous rows');
  const { data, offset } = a;
  const diagonalStep = a.stride[0] + 1;
  const floors = allocate(Float64Array, size);
  for (let i = 0; i < size; i++) floors[i] = Math.max(least?.[i] ?? 0, tolerance * data[offset + i * diagonalStep]);
  try {
    if (!systemCholesky(a, floors)) factor(a, floors);
  } finally {
    release(floors);
  }
  kernel().clearUpper(addressOf(a), 8 * a.stride[0], size);

  const dependent: number[] = [];
  for (let i = 0; i < size; i++) if (data[offset + i * diagonalStep] === 0) dependent.push(i);
  return dependent;
}

function factor(a: Matrix, floors: Float64Array): void {
  const [size] = a.shape;
  if (size <= MAX_WHOLE) {
    const { factorPanel } = kernel();
    const [start, stride] = [addressOf(a), 8 * a.stride[0]];
    for (let first = 0; first < size; first += PANEL) factorPanel(start, stride, size, first, floors.byteOffset);
    return;
  }
  const half = halfOf(size);
  const leading = block(a, 0, 0, half, half);
  const below = transposed(block(a, half, 0, size - half, half));
  const trailing = block(a, half, half, size - half, size - half);
  factor(leading, floors);
  solveLower(leading, below);
  gramLower(trailing, below, { alpha: -1, beta: 1 });
  factor(trailing, floors.subarray(half));
}

/** B ← (L·Lᵀ)⁻¹·B. */
export function choleskySolve(l: Matrix, b: Matrix): void {
  const [size, columns] = b.shape;
  if (columns === 1 && b.stride[0] === 1 && isRowMajor(l)) {
    requireShape(l, size, size);
    kernel().solveVector(addressOf(l), 8 * l.stride[0], size, addressOf(b));
    return;
  }
  solveLower(l, b);
  solveLowerTransposed(l, b);
}

/** (L·Lᵀ)⁻¹, with zeros in the rows and columns of dependent columns. */
export function choleskyInverse(space: Workspace, l: Matrix): Matrix {
  const inverse = zeros(space, l.shape[0], l.shape[0]);
  const scratch = new Workspace();
  try {
    gram(inverse, invertLower(scratch, l));
  } finally {
    scratch.release();
  }
  return inverse;
}
