// The information matrix XᵀWX, and Newton's step from it.
import type { Communicator } from '../../../communicator.ts';
import { ColumnProducts } from '../../../linalg/columns/column-products.ts';
import { cholesky, choleskyInverse, choleskySolve } from '../../../linalg/dense/cholesky.ts';
import { type Matrix, zeros } from '../../../linalg/dense/matrix.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { shapeOf, slotsOf } from '../../linear/term-products.ts';
import type { Problem } from './single-response.ts';
import type { Newton, Rules, Step } from '../solver/steps.ts';

/** A pivot below this share of its diagonal entry is all rounding. */
const COLLAPSE = 1e-14;

/** XᵀWX: every rank's part of it, and on rank 0 the factor of the last whole one. */
export class Information {
  readonly products: ColumnProducts;
  /** The coefficients, not aliased, on which the weights have left no information. */
  collapsed: number[] = [];
  private readonly factor: Matrix;
  private readonly solution: Matrix;
  private readonly slots: Int32Array;
  private readonly least: Float64Array;

  constructor(
    comm: Communicator,
    space: Workspace,
    { design, shifts = new Float64Array(0) }: Problem,
    aliased: number[],
  ) {
    this.products = new ColumnProducts(space, shapeOf(design, shifts));
    this.slots = slotsOf(design, this.products);
    const size = comm.rank === 0 ? this.slots.length : 0;
    this.factor = zeros(space, size, size);
    this.solution = zeros(space, size, 1);
    this.least = new Float64Array(this.slots.length);
    for (const index of aliased) this.least[index] = Number.POSITIVE_INFINITY;
  }

  factorise(): void {
    const { factor, least } = this;
    this.products.sums.unpack(factor, this.slots);
    this.collapsed = cholesky(factor, { tolerance: COLLAPSE, least }).filter((index) => least[index] === 0);
  }

  /** Makes it the information of `ratio` times as many rows. */
  scale(ratio: number): void {
    const { data } = this.factor;
    const root = Math.sqrt(ratio);
    for (let i = 0; i < data.length; i++) data[i] *= root;
  }

  /** Newton's step from the sums of a pass. */
  solve(sums: Float64Array): Newton {
    this.solution.data.set(sums.subarray(0, -1));
    choleskySolve(this.factor, this.solution);
    const change = this.solution.data.slice();
    const gain = change.reduce((sum, value, i) => sum + value * sums[i], 0);
    return { deviance: sums[sums.length - 1], change, gain, collapsed: this.collapsed.length > 0 };
  }

  inverse(space: Workspace): Matrix {
    return choleskyInverse(space, this.factor);
  }
}

export interface Iteration {
  problem: Problem;
  information: Information;
  rules: Rules;
  maxIterations: number;
  afterStep?(step: Step): Promise<void>;
}

/** The loop of fit.ts, for the fits that prepare the main one. */
export type Irwls = (comm: Communicator, start: Step, iteration: Iteration) => Promise<Step>;
