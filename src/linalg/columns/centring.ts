// Sums of columns, and the shifting and scaling of their values. All arrays are on the heap; NaN is a missing cell.
import type { DenseRows } from '../dense/dense-rows.ts';
import type { Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';
import { entryCount, type SparseRows } from '../sparse/sparse-rows.ts';

type KernelName =
  | 'tallyEntries'
  | 'tallyRows'
  | 'copyPivots'
  | 'moveTallies'
  | 'finishTallies'
  | 'centreEntries'
  | 'centreRows'
  | 'centreSingles'
  | 'interleave';
const kernel = lazyKernel<Record<KernelName, (...words: (number | boolean)[]) => number>>('linalg/centring');

export interface Tallies {
  /** Four numbers per column: the count of values, a pivot, Σ(value − pivot) and Σ(value − pivot)². */
  sums: Float64Array;
  missing: Float64Array;
}

/** The arrays have an element per column. */
export interface ColumnMoments {
  /** The cells that are stored, missing ones included. */
  entries: number;
  missing: Float64Array;
  /** The mean is `shift + remainder`, which keeps more digits than `mean`. The shift is 0 unless every row stores the column. */
  shift: Float64Array;
  remainder: Float64Array;
  mean: Float64Array;
  /** Σ(value − mean)² over the cells that are not missing, or Infinity. */
  squares: Float64Array;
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

export function tallyRows({ sums, missing }: Tallies, { values, rows, columns }: DenseRows): void {
  kernel().tallyRows(
    values.byteOffset,
    rows,
    columns,
    values instanceof Float32Array,
    sums.byteOffset,
    missing.byteOffset,
  );
}

/** Each column's pivot, or −∞ if it has no value. */
export function pivotsOf(space: Workspace, { sums, missing }: Tallies): Float64Array {
  const pivots = space.allocate(Float64Array, missing.length);
  kernel().copyPivots(pivots.byteOffset, sums.byteOffset, pivots.byteLength);
  return pivots;
}

/** Turns the tallies into sums about `pivots`, which add up over any rows that use the same. */
export function sumsAbout(pivots: Float64Array, { sums, missing }: Tallies): Float64Array {
  kernel().moveTallies(sums.byteOffset, missing.byteOffset, pivots.byteOffset, pivots.byteLength);
  return sums;
}

/** From the `sumsAbout` of `rows` rows. A cell that was not tallied is 0. */
export function momentsFrom(space: Workspace, sums: Float64Array, pivots: Float64Array, rows: number): ColumnMoments {
  const { length } = pivots;
  const all = space.allocate(Float64Array, 5 * length);
  const entries = kernel().finishTallies(all.byteOffset, sums.byteOffset, pivots.byteOffset, pivots.byteLength, rows);
  const [missing, shift, remainder, mean, squares] = [0, 1, 2, 3, 4].map((i) =>
    all.subarray(i * length, (i + 1) * length),
  );
  return { entries, missing, shift, remainder, mean, squares };
}

export function centreEntries(out: Float64Array, y: SparseRows, { shift, factor, fill }: Centring): void {
  const entries = [y.indices.byteOffset, y.values.byteOffset, entryCount(y)];
  kernel().centreEntries(out.byteOffset, ...entries, shift.byteOffset, factor.byteOffset, fill.byteOffset);
}

/** Writes the columns from `first` up to `end`, row by row. `out` needs room for one value more. */
export function centreRows(out: Float64Array, y: DenseRows, first: number, end: number, centring: Centring): void {
  const size = y.values.BYTES_PER_ELEMENT;
  const cells = [y.values.byteOffset + size * first, y.rows, size * y.columns, size === 4, end - first];
  const constants = [centring.shift, centring.factor, centring.fill].map((array) => array.byteOffset + 8 * first);
  kernel().centreRows(out.byteOffset, ...cells, ...constants);
}

/** For rows of singles with no missing cell. `out` needs room for one value more. */
export function centreSingles(out: Float32Array, y: DenseRows, { shift, factor }: Centring): void {
  kernel().centreSingles(out.byteOffset, y.values.byteOffset, y.rows, y.columns, shift.byteOffset, factor.byteOffset);
}

/** Fills `out` with rows, from the row `first` on, of the columns whose addresses are listed. */
export function interleave(out: Float64Array, list: Uint32Array, first: number): void {
  kernel().interleave(out.byteOffset, list.byteOffset, list.length, first, out.length / list.length);
}
