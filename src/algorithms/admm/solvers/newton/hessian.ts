// The loss's Hessian on a working set, as a matrix. Its rows' curvatures are kept, so that it can gain columns.

import { addMultiple } from '../../../../linalg/columns/columns.ts';
import { Workspace } from '../../../../linalg/memory/heap.ts';
import { SUM } from '../../losses/row-loss.ts';
import { inWorkspace, partsOf } from '../../matrix/fit-matrix.ts';
import type { Iterate } from '../iterate.ts';
import type { Gram } from '../quadratic/support-factor.ts';
import type { WorkingSet } from '../working-set.ts';

export class Hessian implements Gram {
  matrix: Float64Array = new Float64Array(0);
  stride = 0;
  /** The working set's columns that it covers. */
  columns = 0;
  /** Counts the times that it was made anew. */
  version = 0;
  /** The sum of its curvatures over all rows. */
  trace = 0;
  private space = new Workspace();
  private readonly rowSpace = new Workspace();
  private readonly curvatures: Float64Array;

  /** Only the rank `keeper` gets the matrix, or all ranks if there is none. */
  constructor(
    private readonly set: WorkingSet,
    private readonly keeper?: number,
  ) {
    this.curvatures = this.rowSpace.allocate(Float64Array, set.matrix.rows);
  }

  private get isKept(): boolean {
    return this.keeper === undefined || this.keeper === this.set.comm.rank;
  }

  /** Makes room for `size` coordinates, and keeps the first `kept`. */
  private reserve(size: number, kept: number): void {
    if (size <= this.stride || !this.isKept) return;
    const [old, matrix, stride] = [this.space, this.matrix, this.stride];
    this.space = new Workspace();
    this.stride = Math.ceil((1.5 * size) / 8) * 8 + 8;
    this.matrix = this.space.allocate(Float64Array, this.stride * this.stride);
    for (let i = 0; i < kept; i++) this.matrix.set(matrix.subarray(i * stride, i * stride + kept), i * this.stride);
    old.release();
  }

  /** Collective: lends `use` the rows from `from` on of Xᵀ·diag(weights)·X, if this rank keeps the matrix. */
  private withGram(weights: Float64Array, from: number, use: (rows: Float64Array[]) => void): Promise<void> {
    const { comm, matrix } = this.set;
    return inWorkspace(async (space) => {
      const sums = space.allocate(Float64Array, (matrix.columns - from) * matrix.columns);
      matrix.addGram(weights, from, sums);
      await (this.keeper === undefined ? comm.allreduceInto(sums, 'sum') : comm.reduceInto(sums, 'sum', this.keeper));
      if (this.isKept) use(partsOf(sums, matrix.columns - from));
    });
  }

  /** Collective: takes the mean of the iterates' present curvatures. */
  async refresh(iterates: readonly Iterate[]): Promise<void> {
    this.version++;
    this.columns = 0;
    this.trace = iterates.reduce((total, { sums }) => total + sums[SUM.curvature] / iterates.length, 0);
    if (iterates[0].problem.outputs > 1) return this.fillBlocks(iterates[0]);
    this.curvatures.fill(0);
    for (const { rows } of iterates) addMultiple(this.curvatures, 1 / iterates.length, rows.curvatures);
    return this.extend();
  }

  /** Collective: adds the columns that have joined the working set. */
  async extend(): Promise<void> {
    const [from, size] = [this.columns, this.set.columns.length];
    if (from === size) return;
    this.reserve(size, from);
    this.columns = size;
    await this.withGram(this.curvatures, from, (rows) => {
      const { matrix, stride } = this;
      for (const [at, row] of rows.entries()) matrix.set(row, (from + at) * stride);
      for (let j = 0; j < from; j++) for (let i = from; i < size; i++) matrix[j * stride + i] = matrix[i * stride + j];
    });
  }

  /** With several outputs, there is a Gram matrix for each pair of them. */
  private async fillBlocks({ loss, rows }: Iterate): Promise<void> {
    const size = this.set.columns.length;
    this.reserve(loss.outputs * size, 0);
    this.columns = size;
    for (const [a, own] of partsOf(rows.curvatures, loss.outputs).entries()) {
      for (let b = 0; b <= a; b++) {
        if (b < a) loss.crossCurvatures?.(rows, a, b, this.curvatures);
        await this.withGram(b < a ? this.curvatures : own, 0, (block) => {
          for (const [i, row] of block.entries()) {
            for (let j = 0; b < a && j < size; j++) row[j] = -row[j];
            this.matrix.set(row, (a * size + i) * this.stride + b * size);
            this.matrix.set(row, (b * size + i) * this.stride + a * size);
          }
        });
      }
    }
  }

  release(): void {
    this.space.release();
    this.rowSpace.release();
  }
}
