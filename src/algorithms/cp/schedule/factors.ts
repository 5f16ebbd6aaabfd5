// A rank's rows of the factors, and the few things that are done to whole columns.
import type { Communicator } from '../../../communicator.ts';
import { type Matrix, matrixOf } from '../../../linalg/dense/matrix.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { addColumnSums, copyOnHeap, scaleColumns } from '../kernels/factors.ts';
import { type Layout, ownedSpan } from './layout.ts';

/** For each mode, this rank's rows: `width` numbers each, of which any beyond the components are 0. */
export type Factors = readonly Float64Array[];

/** A layout on some ranks. */
export interface Placement {
  comm: Communicator;
  layout: Layout;
  /** For each mode, the ranks that own parts of this rank's slice. On the strata that is this rank alone. */
  layers: readonly Communicator[];
}

export class FactorSpace {
  readonly comm: Communicator;
  readonly layout: Layout;
  readonly layers: readonly Communicator[];
  readonly shape: readonly number[];
  readonly ownedRows: readonly Int32Array[];
  /** The number of components, rounded up to whole SIMD vectors. */
  readonly width: number;
  private readonly sums: Float64Array;

  constructor(
    { comm, layout, layers }: Placement,
    readonly components: number,
    readonly space: Workspace,
    /** Whether entries may be negative. A column's norm is then its length, and otherwise its sum. */
    readonly signed = false,
  ) {
    [this.comm, this.layout, this.layers, this.shape] = [comm, layout, layers, layout.shape];
    this.ownedRows = layout.sliceRows.map((rows, mode) => {
      const { from, to } = ownedSpan(rows.length, layers[mode]);
      return rows.subarray(from, to);
    });
    this.width = components + (components % 2);
    this.sums = space.allocate(Float64Array, layout.shape.length * this.width);
  }

  /** On the strata, a moving mode has room for any of its slices. */
  allocate(): Factors {
    const { schedule, slicings, grid } = this.layout;
    return slicings.map(({ capacity }, mode) => {
      const rows = grid || mode === schedule.stationary ? this.ownedRows[mode].length : capacity;
      return this.space.allocate(Float64Array, rows * this.width);
    });
  }

  /** The rows that this rank owns. */
  owned(factors: Factors, mode: number): Float64Array {
    return factors[mode].subarray(0, this.ownedRows[mode].length * this.width);
  }

  matrix(factors: Factors, mode: number): Matrix {
    return matrixOf(factors[mode], this.ownedRows[mode].length, this.components, this.width);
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

  /** The sums of a power of the whole factors' columns, for modes from `first` on. They are valid until the next call. */
  async columnSums(factors: Factors, first = 0, power: 1 | 2 | 3 = 1): Promise<Float64Array[]> {
    const { width } = this;
    const sums = factors.map((_, mode) => this.sums.subarray(mode * width, (mode + 1) * width).fill(0));
    for (let mode = first; mode < factors.length; mode++) {
      const [values, totals] = [this.owned(factors, mode), sums[mode]];
      if (power === 1) addColumnSums(values, totals);
      for (let row = 0; power > 1 && row < values.length; row += width) {
        for (let r = 0, k = row; r < width; r++, k++) totals[r] += values[k] * values[k] * (power > 2 ? values[k] : 1);
      }
    }
    await this.comm.allreduceInto(this.sums, 'sum');
    return sums;
  }

  async columnNorms(factors: Factors, first = 0): Promise<Float64Array[]> {
    const sums = await this.columnSums(factors, first, this.signed ? 2 : 1);
    if (this.signed) this.sums.set(this.sums.map(Math.sqrt));
    return sums;
  }

  /** Scales the columns of every mode but the first to the norm 1. With `keepModel`, the first makes up for it. */
  async normalise(factors: Factors, keepModel = false): Promise<void> {
    const norms = await this.columnNorms(factors, 1);
    const weights = norms[0].fill(1);
    for (let mode = 1; mode < factors.length; mode++) {
      for (const [r, norm] of norms[mode].entries()) weights[r] *= norm;
      this.divide(factors, mode, norms[mode]);
    }
    if (keepModel) scaleColumns(this.owned(factors, 0), weights);
  }

  /** Divides each column of a mode by its divisor, or clears it if that is 0. */
  divide(factors: Factors, mode: number, divisors: Float64Array): void {
    const scales = this.sums.subarray(mode * this.width, (mode + 1) * this.width);
    for (let r = 0; r < divisors.length; r++) scales[r] = divisors[r] !== 0 ? 1 / divisors[r] : 0;
    scaleColumns(this.owned(factors, mode), scales);
  }

  /** A whole factor on rank 0, row by row with no padding. Only results and checkpoints need one. */
  async gather(factors: Factors, mode: number): Promise<Float64Array | undefined> {
    const { components, width } = this;
    const parts = [this.comm.gather(this.ownedRows[mode]), this.comm.gather(this.owned(factors, mode))] as const;
    const [rows, slices] = await Promise.all(parts);
    if (rows === undefined || slices === undefined) return undefined;
    const whole = new Float64Array(this.shape[mode] * components);
    for (const [rank, slice] of slices.entries()) placeRows(slice, width, rows[rank], whole, components);
    return whole;
  }
}

function placeRows(slice: Float64Array, width: number, rows: Int32Array, whole: Float64Array, count: number): void {
  for (let place = 0; place < rows.length; place++) {
    for (let r = 0; r < count; r++) whole[rows[place] * count + r] = slice[place * width + r];
  }
}
