// The columns whose weights may be non-zero, shared by some problems. A pass over them costs only their entries.
import type { Communicator } from '../../../communicator.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { SUMS } from '../losses/row-loss.ts';
import { type FitMatrix, INTERCEPT, inWorkspace, partsOf } from '../matrix/fit-matrix.ts';
import type { Iterate } from './iterate.ts';

export class WorkingSet {
  /** The intercept first. */
  columns: Int32Array = Int32Array.of(INTERCEPT);
  /** Each column's position in `columns`, or 0 if it is outside. */
  readonly positions: Int32Array;
  /** This rank's rows of those columns. */
  matrix!: FitMatrix;
  /** The matrix's entries on all ranks. */
  entries: number;
  /** Counts the changes that did more than add columns at the end. */
  generation = 0;

  /** The ranks of `comm` share the rows, of which there are `rows`. `counts` has each column's entries. */
  constructor(
    readonly comm: Communicator,
    readonly iterates: Iterate[],
    readonly rows: number,
    readonly counts: Float64Array,
  ) {
    this.positions = new Int32Array(counts.length);
    this.entries = rows;
  }

  /** `kept` says how many of the first columns are as they were. The caller gives `matrix` its new value. */
  useColumns(columns: Int32Array, kept: number): void {
    const { positions, counts } = this;
    const oldPositions = columns.map((column, j) => (j === 0 ? 0 : positions[column] || -1));
    for (const iterate of this.iterates) iterate.useColumns(columns, oldPositions);
    if (kept < this.columns.length) this.generation++;
    for (let j = 1; j < this.columns.length; j++) positions[this.columns[j]] = 0;
    this.columns = columns;
    this.entries = this.rows;
    for (let j = 1; j < columns.length; j++) {
      positions[columns[j]] = j;
      this.entries += counts[columns[j]];
    }
  }

  /**
   * Collective: one pass and one allreduce for several vectors. For each iterate it multiplies `weights` into its
   * `scores`, lets `visit` work on each block of those, and gives Xᵀ·`inputs` followed by the sums that `visit` made.
   */
  async pass(
    space: Workspace,
    jobs: {
      weights: Float64Array;
      scores: Float64Array;
      inputs: Float64Array;
      visit(first: number, count: number, sums: Float64Array): void;
    }[],
  ): Promise<Float64Array[]> {
    const size = jobs[0].weights.length;
    const split = (vector: Float64Array): Float64Array[] => partsOf(vector, size / this.columns.length);
    const message = space.allocate(Float64Array, jobs.length * (size + SUMS));
    const results = partsOf(message, jobs.length);
    const sums = results.map((result) => result.subarray(size));
    this.matrix.pass({
      weights: jobs.flatMap(({ weights }) => split(weights)),
      scores: jobs.flatMap(({ scores }) => split(scores)),
      visit(first, count) {
        for (let at = 0; at < jobs.length; at++) jobs[at].visit(first, count, sums[at]);
      },
      inputs: jobs.flatMap(({ inputs }) => split(inputs)),
      sums: results.flatMap((result) => split(result.subarray(0, size))),
    });
    await this.comm.allreduceInto(message, 'sum');
    return results;
  }

  /** Collective: works out the loss and its gradient on all rows, at each iterate's x. */
  async evaluate(iterates: readonly Iterate[]): Promise<void> {
    if (iterates.length === 0) return;
    const jobs = iterates.map(({ x, rows, loss, problem }) => {
      if (problem.offsets) rows.scores.set(problem.offsets);
      else rows.scores.fill(0);
      const visit = (first: number, count: number, sums: Float64Array): void => loss.evaluate(rows, first, count, sums);
      return { weights: x, scores: rows.scores, inputs: rows.slopes, visit };
    });
    await inWorkspace(async (space) => {
      for (const [at, result] of (await this.pass(space, jobs)).entries()) {
        const iterate = iterates[at];
        iterate.gradient.set(result.subarray(0, iterate.x.length));
        iterate.sums.set(result.subarray(iterate.x.length));
        iterate.allGradients = undefined;
      }
    });
  }

  release(): void {
    this.matrix?.release();
    for (const iterate of this.iterates) iterate.release();
  }
}
