// The information matrix XᵀWX, and Newton's step from it. Rank 0 alone factorises and solves, so ranks with unlike
// BLAS libraries cannot come to differ.
import type { Communicator } from '../../../communicator.ts';
import { inSeries } from '../../../linalg/blas/system-blas.ts';
import { cholesky, choleskyInverse, choleskySolve } from '../../../linalg/dense/cholesky.ts';
import { type Matrix, zeros } from '../../../linalg/dense/matrix.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';

export interface Newton {
  change: Float64Array;
  /** The fall in deviance that the change promises. */
  gain: number;
  /** The coefficients, not aliased, on which the weights have left no information. */
  collapsed: number[];
  /** Whether an iterative solver gave up short of its tolerance. */
  unsolved?: boolean;
}

/** A pivot below this share of its diagonal entry is mostly rounding. */
const COLLAPSE = 1e-13;
/** The share of its diagonal entry that is added to such a pivot, as in Levenberg and Marquardt's method. */
const DAMPING = 1e-9;

/** A fit's factorizations and inverses take about this many times p³ operations. */
const CUBES_IN_A_FIT = 6;

export function diagonalOf(matrix: Matrix): Float64Array {
  return Float64Array.from({ length: matrix.shape[0] }, (_, i) => matrix.get(i, i));
}

export class Information {
  /** The coefficients that are never changed. */
  readonly aliased: Set<number>;
  private collapsed: number[] = [];
  private readonly factor: Matrix;
  private readonly solution: Matrix;

  constructor(
    private readonly comm: Communicator,
    space: Workspace,
    size: number,
    aliased: number[],
  ) {
    const held = comm.rank === 0 ? size : 0;
    this.factor = zeros(space, held, held);
    this.solution = zeros(space, held, 1);
    this.aliased = new Set(aliased);
  }

  /**
   * On rank 0, `fill` writes the lower triangle. If that is a difference, it gives the diagonal of what was
   * subtracted from, which sets the size of the rounding.
   */
  factorise(fill: (matrix: Matrix) => Float64Array | undefined): void {
    if (this.comm.rank === 0) this.inFit(() => this.factoriseOnRoot(fill));
  }

  private factoriseOnRoot(fill: (matrix: Matrix) => Float64Array | undefined): void {
    const { factor, aliased } = this;
    const diagonal = fill(factor) ?? diagonalOf(factor);
    const least = diagonal.map((entry, i) => (aliased.has(i) ? Number.POSITIVE_INFINITY : COLLAPSE * entry));
    this.collapsed = cholesky(factor, { least }).filter((i) => !aliased.has(i));
    if (this.collapsed.every((i) => diagonal[i] === 0)) return;
    // Damped rather than left out, so that a score that is not 0 there still counts against convergence.
    fill(factor);
    for (const i of this.collapsed) factor.set(i, i, factor.get(i, i) + DAMPING * diagonal[i]);
    const remaining = cholesky(factor, { least }).filter((i) => !aliased.has(i));
    this.collapsed = [...new Set([...this.collapsed, ...remaining])];
  }

  /** Makes it the information of `ratio` times as many rows. */
  scale(ratio: number): void {
    const { data } = this.factor;
    const root = Math.sqrt(ratio);
    for (let i = 0; i < data.length; i++) data[i] *= root;
  }

  /** Collective. Only rank 0's score is read. */
  solve(score: Float64Array): Promise<Newton> {
    if (this.comm.rank !== 0) return this.comm.bcast<Newton>(undefined);
    this.solution.data.set(score);
    choleskySolve(this.factor, this.solution);
    const change = this.solution.data.slice();
    const gain = change.reduce((sum, value, i) => sum + value * score[i], 0);
    return this.comm.bcast({ change, gain: Math.abs(gain), collapsed: this.collapsed });
  }

  /** On rank 0. */
  inverse(space: Workspace): Matrix {
    return this.inFit(() => choleskyInverse(space, this.factor));
  }

  /** The other ranks wait for this work, and a fit does it often enough to repay loading LAPACK. */
  private inFit<T>(work: () => T): T {
    return inSeries(CUBES_IN_A_FIT * this.factor.shape[0] ** 3, work);
  }
}
