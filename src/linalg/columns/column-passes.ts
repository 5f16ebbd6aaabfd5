// Passes over one column on the heap, in which NaN is a missing number and −1 a missing label.
import { lazyKernel } from '../memory/kernel.ts';

const kernel = lazyKernel<{
  countNaN(cells: number, rows: number): number;
  summarise(cells: number, rows: number, totals: number): void;
  countOthers(cells: number, rows: number, a: number, b: number): number;
  compare(cells: number, rows: number, value: number, below: number, equal: number, above: number, to: number): void;
  firstBelow(cells: number, rows: number, least: number): number;
  fillMissing(cells: number, rows: number, fill: number, target: number): void;
  gather(places: number, count: number, values: number, bytes: number, target: number): void;
  tallyCodes(codes: number, rows: number, counts: number): void;
  countEqual(codes: number, rows: number, code: number): number;
  markMissing(cells: number, rows: number, bytes: number, roles: number, role: number, spared: number): number;
  listRows(roles: number, rows: number, role: number, target: number): number;
}>('linalg/columns');

/** The count, the sum, the least and the greatest of no cells. */
export const EMPTY_TOTALS: readonly number[] = [0, 0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];

export function countMissing(cells: Float64Array): number {
  return kernel().countNaN(cells.byteOffset, cells.length);
}

export function countMissingCells(cells: Float64Array | Int32Array): number {
  return cells instanceof Float64Array ? countMissing(cells) : kernel().countEqual(cells.byteOffset, cells.length, -1);
}

/** Adds the cells that are not missing to `totals`, a heap array that began as `EMPTY_TOTALS`. */
export function addToTotals(totals: Float64Array, cells: Float64Array): void {
  kernel().summarise(cells.byteOffset, cells.length, totals.byteOffset);
}

/** The count of cells that are neither a nor b. */
export function countOthers(cells: Float64Array, a: number, b: number): number {
  return kernel().countOthers(cells.byteOffset, cells.length, a, b);
}

/** The first row whose cell is below `least`, or −1. */
export function firstBelow(cells: Float64Array, least: number): number {
  return kernel().firstBelow(cells.byteOffset, cells.length, least);
}

/** Copies the cells, with `fill` for NaN, to `target`, which starts an allocation of its own. */
export function fillMissing(target: Float64Array, cells: Float64Array, fill: number): void {
  kernel().fillMissing(cells.byteOffset, cells.length, fill, target.byteOffset);
}

/** target[i] = cells[rows[i]]. The target may be `rows` itself. */
export function pickCells<T extends Float64Array | Int32Array>(target: T, cells: T, rows: Int32Array): void {
  kernel().gather(rows.byteOffset, rows.length, cells.byteOffset, cells.BYTES_PER_ELEMENT, target.byteOffset);
}

/** target[i] = values[codes[i] + 1]: the first value is for a missing label. */
export function lookUpCodes<T extends Float64Array | Int32Array>(target: T, codes: Int32Array, values: T): void {
  const bytes = values.BYTES_PER_ELEMENT;
  kernel().gather(codes.byteOffset, codes.length, values.byteOffset + bytes, bytes, target.byteOffset);
}

/** Counts each code in `counts[code + 1]`. */
export function tallyCodes(counts: BigUint64Array, codes: Int32Array): void {
  kernel().tallyCodes(codes.byteOffset, codes.length, counts.byteOffset + 8);
}

/** What `tallyCodes` counted, with no BigInt made for each count. */
export function countsAsNumbers(counts: BigUint64Array): Float64Array {
  const halves = new Uint32Array(counts.buffer, counts.byteOffset, 2 * counts.length);
  const numbers = new Float64Array(counts.length);
  for (let at = 0; at < numbers.length; at++) numbers[at] = halves[2 * at] + 2 ** 32 * halves[2 * at + 1];
  return numbers;
}

/** Gives a role to each row that lacks its cell, unless it has the role `spared`, and counts those. */
export function markMissing(roles: Uint8Array, cells: Float64Array | Int32Array, role: number, spared: number): number {
  return kernel().markMissing(cells.byteOffset, cells.length, cells.BYTES_PER_ELEMENT, roles.byteOffset, role, spared);
}

/** The rows that have a role, at the start of `target`, which has an entry for every row. */
export function listRows(target: Int32Array, roles: Uint8Array, role: number): Int32Array {
  return target.subarray(0, kernel().listRows(roles.byteOffset, roles.length, role, target.byteOffset));
}

/** What a cell gives if it is below a value, equal to it or above it. */
export type Outcomes = readonly [below: number, equal: number, above: number];

/** Writes each cell's outcome to `target`, which starts an allocation of its own. */
export function compareCells(target: Float64Array, cells: Float64Array, value: number, outcomes: Outcomes): void {
  kernel().compare(cells.byteOffset, cells.length, value, ...outcomes, target.byteOffset);
}
