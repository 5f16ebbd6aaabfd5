// The implicit QL method with Wilkinson's shift, for a symmetric tridiagonal matrix of moderate scale.
import type { Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';

interface TridiagonalKernel {
  endOfBlock(diagonal: number, beside: number, size: number, first: number, floor: number): number;
  sweep(diagonal: number, beside: number, first: number, last: number, log: number): void;
}

const kernel: () => TridiagonalKernel = lazyKernel('linalg/tridiagonal');

/** On the heap. */
export interface Tridiagonal {
  diagonal: Float64Array;
  /** Entry i joins coordinates i and i + 1. The last is 0. */
  beside: Float64Array;
}

/** `count` (cosine, sine) pairs on the heap, for coordinates (first, first + 1) and onwards. */
export interface Sweep {
  first: number;
  count: number;
  address: number;
}

/** After this many sweeps on one eigenvalue, accuracy relative to the whole matrix is enough. */
const STRICT_SWEEPS = 12;
const MAX_SWEEPS = 200;

/** Leaves the eigenvalues in `diagonal`, and gives the rotations that did so, in order. */
export function diagonalise(space: Workspace, matrix: Tridiagonal): Sweep[] {
  const { endOfBlock, sweep } = kernel();
  const [diagonal, beside] = [matrix.diagonal.byteOffset, matrix.beside.byteOffset];
  const size = matrix.diagonal.length;
  const sweeps: Sweep[] = [];
  let log: Float64Array = new Float64Array(0);
  for (let first = 0; first < size; first++) {
    for (let attempt = 0; ; attempt++) {
      const count = endOfBlock(diagonal, beside, size, first, attempt < STRICT_SWEEPS ? 1e-30 : Number.EPSILON) - first;
      if (count === 0) break;
      if (attempt === MAX_SWEEPS) throw new Error('the eigenvalues did not converge');
      if (log.length < 2 * count) log = space.allocate(Float64Array, size * Math.min(2 * size, 128));
      sweep(diagonal, beside, first, first + count, log.byteOffset);
      sweeps.push({ first, count, address: log.byteOffset });
      log = log.subarray(2 * count);
    }
  }
  return sweeps;
}
