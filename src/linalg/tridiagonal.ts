// The implicit QL method with Wilkinson's shift, for a symmetric tridiagonal matrix of moderate scale.
import type { Workspace } from './heap.ts';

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
const PATIENCE = 12;
const MOST_SWEEPS = 200;

/** Leaves the eigenvalues in `diagonal`, and gives the rotations that did so, in order. */
export function diagonalise(space: Workspace, matrix: Tridiagonal): Sweep[] {
  const size = matrix.diagonal.length;
  const sweeps: Sweep[] = [];
  let log: Float64Array = new Float64Array(0);
  for (let first = 0; first < size; first++) {
    for (let attempt = 0; ; attempt++) {
      const count = endOfBlock(matrix, first, attempt < PATIENCE ? 1e-30 : Number.EPSILON) - first;
      if (count === 0) break;
      if (attempt === MOST_SWEEPS) throw new Error('the eigenvalues did not converge');
      if (log.length < 2 * count) log = space.allocate(Float64Array, size * Math.min(2 * size, 128));
      sweep(matrix, first, first + count, log);
      sweeps.push({ first, count, address: log.byteOffset });
      log = log.subarray(2 * count);
    }
  }
  return sweeps;
}

/** The first coordinate from `first` on that is not coupled to the next. */
function endOfBlock({ diagonal, beside }: Tridiagonal, first: number, floor: number): number {
  for (let i = first; i < diagonal.length - 1; i++) {
    if (Math.abs(beside[i]) <= floor + Number.EPSILON * (Math.abs(diagonal[i]) + Math.abs(diagonal[i + 1]))) return i;
  }
  return diagonal.length - 1;
}

/** Chases the shift's bulge from coordinate `last` up to `first`. */
function sweep({ diagonal, beside }: Tridiagonal, first: number, last: number, log: Float64Array): void {
  const gap = (diagonal[first + 1] - diagonal[first]) / (2 * beside[first]);
  const shift = diagonal[first] - beside[first] / (gap + (gap < 0 ? -1 : 1) * Math.sqrt(gap * gap + 1));
  let pivot = diagonal[last] - shift;
  let cosine = 1;
  let sine = 1;
  let moved = 0;
  for (let i = last - 1; i >= first; i--) {
    const bulge = sine * beside[i];
    const coupling = cosine * beside[i];
    let length = Math.sqrt(bulge * bulge + pivot * pivot);
    if (length < 1e-140) length = Math.hypot(bulge, pivot);
    beside[i + 1] = length;
    cosine = length === 0 ? 1 : pivot / length;
    sine = length === 0 ? 0 : bulge / length;
    const lower = diagonal[i + 1] - moved;
    const mixed = (diagonal[i] - lower) * sine + 2 * cosine * coupling;
    moved = sine * mixed;
    diagonal[i + 1] = lower + moved;
    pivot = cosine * mixed - coupling;
    log[2 * (i - first)] = cosine;
    log[2 * (i - first) + 1] = sine;
  }
  diagonal[first] -= moved;
  beside[first] = pivot;
  beside[last] = 0;
}
