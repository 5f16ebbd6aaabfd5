// Iteratively reweighted least squares. Each iteration is one pass over the local rows, a reduction of O(p²)
// numbers, and a broadcast of O(p). Rank 0 alone solves, so ranks on unlike hosts cannot come to differ.
// It solves for the change in the coefficients, so the rounding of one step is mended by the next.
import type { Communicator } from '../../communicator.ts';
import { ColumnProducts } from '../../linalg/columns/column-products.ts';
import { cholesky, choleskyInverse, choleskySolve } from '../../linalg/dense/cholesky.ts';
import { type Matrix, zeros } from '../../linalg/dense/matrix.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import { reduceSums, shapeOf, slotsOf } from '../linear/term-products.ts';
import { accumulate, type Problem } from './accumulate.ts';
import { advance, type Newton, type Rules, retreat, type Step } from './steps.ts';

/** A pivot below this share of its diagonal entry is all rounding. */
const COLLAPSE = 1e-14;

/** XᵀWX: every rank's share of it, and on rank 0 the factor of the last whole one. */
export class Curvature {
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

  /** Makes it the curvature of `ratio` times as many rows. */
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
  curvature: Curvature;
  rules: Rules;
  maxIterations: number;
  /** Added to what the kernels sum, to make it the deviance. */
  devianceOffset?: number;
  afterStep?(step: Step): Promise<void>;
}

/** Steps from `start` until the fit ends or the iterations run out. */
export async function iterate(comm: Communicator, start: Step, iteration: Iteration): Promise<Step> {
  const { curvature, rules, maxIterations } = iteration;
  let step = start;
  while (step.status === 'running' && step.iteration < maxIterations) {
    const sums = await sumOverRanks(comm, iteration, step);
    const next = sums && (retreat(step, sums[sums.length - 1], rules) ?? advance(step, curvature.solve(sums), rules));
    step = await comm.bcast(next);
    await iteration.afterStep?.(step);
  }
  return step;
}

/** One pass at a step's coefficients. Rank 0 gets the score and the deviance, and factorises any new curvature. */
export async function sumOverRanks(
  comm: Communicator,
  { problem, curvature, devianceOffset = 0 }: Iteration,
  { coefficients, needsCurvature }: Step,
): Promise<Float64Array | undefined> {
  const products = needsCurvature ? curvature.products : undefined;
  const local = accumulate(problem, coefficients, products);
  const [sums] = await Promise.all([comm.reduce(local, 'sum'), products && reduceSums(comm, products.sums)]);
  if (!sums) return undefined;
  if (products) curvature.factorise();
  sums[sums.length - 1] += devianceOffset;
  return sums;
}
