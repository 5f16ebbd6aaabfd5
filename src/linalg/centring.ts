// Sums of columns, and the shifting and scaling of their values. All arrays are on the heap; NaN is a missing cell.
import { lazyKernel } from './kernel.ts';
import { entryCount, type SparseRows } from './sparse-rows.ts';

type KernelName = 'tallyEntries' | 'tallyColumn' | 'centreEntries' | 'centreColumn';
const kernel = lazyKernel<Record<KernelName, (...words: number[]) => void>>('centring');

export interface Tallies {
  /** Four numbers per column: the count of values, a pivot, Σ(value − pivot) and Σ(value − pivot)². */
  sums: Float64Array;
  missing: Float64Array;
}

/** For each column, a value becomes (value − shift) × factor, and a missing cell becomes `fill`. */
export interface Centring {
  shift: Float64Array;
  factor: Float64Array;
  fill: Float64Array;
}

export function tallyEntries({ sums, missing }: Tallies, y: SparseRows): void {
  kernel().tallyEntries(y.indices.byteOffset, y.values.byteOffset, entryCount(y), sums.byteOffset, missing.byteOffset);
}

export function tallyColumn({ sums, missing }: Tallies, column: number, values: Float64Array): void {
  kernel().tallyColumn(
    values.byteOffset,
    values.length,
    sums.byteOffset + 32 * column,
    missing.byteOffset + 8 * column,
  );
}

export function centreEntries(out: Float64Array, y: SparseRows, { shift, factor, fill }: Centring): void {
  const entries = [y.indices.byteOffset, y.values.byteOffset, entryCount(y)];
  kernel().centreEntries(out.byteOffset, ...entries, shift.byteOffset, factor.byteOffset, fill.byteOffset);
}

/** Writes `count` values from `values[first]` on to the address `out`, and one more if `count` is odd. */
export function centreColumn(
  out: number,
  values: Float64Array,
  first: number,
  count: number,
  column: number,
  { shift, factor, fill }: Centring,
): void {
  kernel().centreColumn(out, values.byteOffset + 8 * first, count, shift[column], factor[column], fill[column]);
}
