// Passes over one column of numbers on the heap, in which NaN is a missing cell.
import { lazyKernel } from './kernel.ts';

const kernel = lazyKernel<{
  countMissing(cells: number, rows: number): number;
  summarise(cells: number, rows: number, totals: number): void;
  countOthers(cells: number, rows: number, a: number, b: number): number;
  compare(cells: number, rows: number, value: number, below: number, equal: number, above: number, to: number): void;
}>('columns');

/** The count, the sum, the least and the greatest of no cells. */
export const EMPTY_TOTALS: readonly number[] = [0, 0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];

export function countMissing(cells: Float64Array): number {
  return kernel().countMissing(cells.byteOffset, cells.length);
}

/** Adds the cells that are not missing to `totals`, a heap array that began as `EMPTY_TOTALS`. */
export function addToTotals(totals: Float64Array, cells: Float64Array): void {
  kernel().summarise(cells.byteOffset, cells.length, totals.byteOffset);
}

/** The count of cells that are neither a nor b. */
export function countOthers(cells: Float64Array, a: number, b: number): number {
  return kernel().countOthers(cells.byteOffset, cells.length, a, b);
}

/** What a cell gives if it is below a value, equal to it or above it. */
export type Outcomes = readonly [below: number, equal: number, above: number];

/** Writes each cell's outcome to `target`, which starts an allocation of its own. */
export function compareCells(target: Float64Array, cells: Float64Array, value: number, outcomes: Outcomes): void {
  kernel().compare(cells.byteOffset, cells.length, value, ...outcomes, target.byteOffset);
}
