// Arithmetic on whole columns of a table. Every array is on the heap.
import { lazyKernel } from './kernel.ts';

/** What kernels/column-sums.ts exports. */
interface ColumnKernel {
  addMultiple(sum: number, x: number, shift: number, factor: number, count: number): void;
  /** Each of the four columns is an address, a shift and a factor. */
  addFourMultiples(sum: number, count: number, ...columns: number[]): void;
  gather(target: number, x: number, elementBytes: number, rows: number, count: number): void;
  shiftedDot(x: number, shift: number, y: number, count: number): number;
  gatherNumbers(target: number, x: number, rows: number, shift: number, factors: number, count: number): void;
  gatherPlaces(target: number, codes: number, rows: number, first: number, count: number): void;
  widenRange(range: number, x: number, count: number): void;
  addProductTile(tile: number, tileStride: number, a: number, b: number, stride: number, count: number): void;
  spreadColumn(target: number, stride: number, x: number, factors: number, count: number): void;
  addRowsByLevel(table: number, places: number, firstPlace: number, rows: number, width: number, count: number): void;
  locateRows(target: number, triangle: number, places: number, count: number): void;
  addPairs(addresses: number, places: number, stride: number, columns: number, weights: number, count: number): void;
}

export const columnKernel: () => ColumnKernel = lazyKernel('column-sums');

/** sum[i] += factor·(x[start + i] − shift), for the whole of `sum`. */
export function addMultiple(sum: Float64Array, factor: number, x: Float64Array, start = 0, shift = 0): void {
  columnKernel().addMultiple(sum.byteOffset, x.byteOffset + 8 * start, shift, factor, sum.length);
}

/** sum[i] += Σ factors[j]·(columns[j][start + i] − shifts[j]). */
export function addCombination(
  sum: Float64Array,
  factors: ArrayLike<number>,
  columns: readonly Float64Array[],
  start: number,
  shifts?: ArrayLike<number>,
): void {
  const { addFourMultiples } = columnKernel();
  const four: number[] = [];
  let j = 0;
  for (const whole = factors.length - (factors.length % 4); j < whole; j++) {
    four.push(columns[j].byteOffset + 8 * start, shifts ? shifts[j] : 0, factors[j]);
    if (j % 4 === 3) addFourMultiples(sum.byteOffset, sum.length, ...four.splice(0));
  }
  for (; j < factors.length; j++) addMultiple(sum, factors[j], columns[j], start, shifts?.[j]);
}

/** target[at + i] = x[rows[i]]. */
export function gather<T extends Float64Array | Int32Array>(target: T, at: number, x: T, rows: Int32Array): void {
  const bytes = x.BYTES_PER_ELEMENT;
  columnKernel().gather(target.byteOffset + bytes * at, x.byteOffset, bytes, rows.byteOffset, rows.length);
}

/** Σ y[i]·(x[start + i] − shift), over the whole of `y`. */
export function dot(y: Float64Array, x: Float64Array, start = 0, shift = 0): number {
  return columnKernel().shiftedDot(x.byteOffset + 8 * start, shift, y.byteOffset, y.length);
}
