// A rank's slices of the factors, and the few things that are done to whole columns.
import type { Communicator } from '../../../communicator.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { addColumnSums, copyOnHeap, scaleColumns } from '../kernels/factors.ts';
import type { Layout } from './layout.ts';

/** For each mode, room for any one of its slices: `width` numbers a row, of which any beyond the components are 0. */
export type Factors = readonly Float64Array[];

export class FactorSpace {
  /** The number of components, rounded up to whole SIMD vectors. */
  readonly width: number;
  private readonly sums: Float64Array;

  constructor(
    readonly comm: Communicator,
    readonly layout: Layout,
    readonly components: number,
    readonly space: Workspace,
    /** The whole factors' rows, and those that this rank holds between epochs. A sample has fewer than the layout. */
    readonly shape: readonly number[] = layout.shape,
    readonly ownedRows: readonly Int32Array[] = layout.ownedRows,
  ) {
    this.width = components + (components % 2);
    this.sums = space.allocate(Float64Array, layout.shape.length * this.width);
  }

  allocate(): Factors {
    const { schedule, slicings } = this.layout;
    return slicings.map(({ capacity }, mode) => {
      const rows = mode === schedule.stationary ? this.ownedRows[mode].length : capacity;
      return this.space.allocate(Float64Array, rows * this.width);
    });
  }

  /** The rows that this rank holds between epochs. */
  owned(factors: Factors, mode: number): Float64Array {
    return factors[mode].subarray(0, this.ownedRows[mode].length * this.width);
  }

  copy(target: Factors, source: Factors): void {
    for (const [mode, slice] of source.entries()) copyOnHeap(target[mode], slice);
  }

  /** Sets this rank's rows of one mode, by their numbers in the whole factor. */
  fill(factors: Factors, mode: number, entry: (row: number, component: number) => number): void {
    const rows = this.ownedRows[mode];
    const slice = factors[mode];
    for (let place = 0; place < rows.length; place++) {
      for (let r = 0; r < this.components; r++) slice[place * this.width + r] = entry(rows[place], r);
    }
  }

  /** The sums of the whole factors' columns, for modes from `first` on. They are valid until the next call. */
  async columnSums(factors: Factors, first = 0): Promise<Float64Array[]> {
    const sums = factors.map((_, mode) => this.sums.subarray(mode * this.width, (mode + 1) * this.width).fill(0));
    for (let mode = first; mode < factors.length; mode++) addColumnSums(this.owned(factors, mode), sums[mode]);
    await this.comm.allreduceInto(this.sums, 'sum');
    return sums;
  }

  /** Scales the columns of every mode but the first to sum to 1. With `keepModel`, the first makes up for it. */
  async normalise(factors: Factors, keepModel = false): Promise<void> {
    const sums = await this.columnSums(factors, 1);
    const weights = sums[0].fill(1);
    for (let mode = 1; mode < factors.length; mode++) {
      for (const [r, sum] of sums[mode].entries()) weights[r] *= sum;
      this.divide(factors, mode, sums[mode]);
    }
    if (keepModel) scaleColumns(this.owned(factors, 0), weights);
  }

  /** Divides each column of a mode by its divisor, or clears it if that is 0. */
  divide(factors: Factors, mode: number, divisors: Float64Array): void {
    const scales = this.sums.subarray(mode * this.width, (mode + 1) * this.width);
    for (let r = 0; r < divisors.length; r++) scales[r] = divisors[r] > 0 ? 1 / divisors[r] : 0;
    scaleColumns(this.owned(factors, mode), scales);
  }

  /** A whole factor on rank 0, row by row with no padding. Only results and checkpoints need one. */
  async gather(factors: Factors, mode: number): Promise<Float64Array | undefined> {
    const { components, width } = this;
    const parts = [this.comm.gather(this.ownedRows[mode]), this.comm.gather(this.owned(factors, mode))] as const;
    const [rows, slices] = await Promise.all(parts);
    if (rows === undefined || slices === undefined) return undefined;
    const whole = new Float64Array(this.shape[mode] * components);
    for (const [rank, slice] of slices.entries()) {
      for (let place = 0, own = rows[rank]; place < own.length; place++) {
        for (let r = 0; r < components; r++) whole[own[place] * components + r] = slice[place * width + r];
      }
    }
    return whole;
  }
}
