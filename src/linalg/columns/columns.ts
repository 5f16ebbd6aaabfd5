// Arithmetic on whole columns of a table. Every array is on the heap.
import { allocate, release, type Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';

const kernel = lazyKernel<{
  addMultiple(sum: number, x: number, shift: number, factor: number, count: number): void;
  addCombination(sum: number, count: number, columns: number, shifts: number, factors: number, width: number): void;
  shiftedDot(x: number, shift: number, y: number, count: number): number;
  addDots(totals: number, y: number, count: number, columns: number, shifts: number, width: number): void;
  addLevelEffects(sum: number, count: number, codes: number, effects: number): void;
  addByLevel(totals: number, y: number, count: number, codes: number): void;
  addMultipliedEffects(sum: number, count: number, codes: number, effects: number, multipliers: number): void;
  addMultipliedByLevel(totals: number, y: number, count: number, codes: number, multipliers: number): void;
  total(x: number, count: number): number;
  sumsAbout(sums: number, x: number, centre: number, weights: number, count: number): void;
  sortByGroup(order: number, ends: number, groups: number, codes: number, count: number): void;
}>('linalg/column-sums');

/** sum += factor·(x − shift), for the whole of `sum`. */
export function addMultiple(sum: Float64Array, factor: number, x: Float64Array, shift = 0): void {
  kernel().addMultiple(sum.byteOffset, x.byteOffset, shift, factor, sum.length);
}

/** Σ y·x, over the whole of `y`. */
export function dot(y: Float64Array, x: Float64Array): number {
  return kernel().shiftedDot(x.byteOffset, 0, y.byteOffset, y.length);
}

export function total(x: Float64Array): number {
  return kernel().total(x.byteOffset, x.length);
}

/** Σ w, Σ w·(x − centre) and Σ w·(x − centre)². */
export function sumsAbout(x: Float64Array, centre: number, weights?: Float64Array): number[] {
  const sums = allocate(Float64Array, 3);
  kernel().sumsAbout(sums.byteOffset, x.byteOffset, centre, weights?.byteOffset ?? 0, x.length);
  const values = [sums[0], sums[1], sums[2]];
  release(sums);
  return values;
}

/** Writes the address of each column to `list`, so that one call of a kernel can take them all. Gives its address. */
export function listColumns(list: Uint32Array, columns: readonly (Float64Array | Int32Array)[]): number {
  for (let j = 0; j < list.length; j++) list[j] = columns[j].byteOffset;
  return list.byteOffset;
}

/** Products with X, whose column j is `columns[j]` less `shifts[j]`. Columns past the last shift are left out. */
export class ShiftedColumns {
  private readonly list: Uint32Array;
  private readonly shifts: Float64Array;

  constructor(space: Workspace, shifts: Float64Array) {
    this.list = space.allocate(Uint32Array, shifts.length);
    this.shifts = space.copy(shifts);
  }

  /** sum += X·factors. `sum` needs room for an even number of rows. */
  addCombination(sum: Float64Array, columns: readonly Float64Array[], factors: Float64Array): void {
    const { list, shifts } = this;
    const listed = listColumns(list, columns);
    kernel().addCombination(sum.byteOffset, sum.length, listed, shifts.byteOffset, factors.byteOffset, list.length);
  }

  /** totals += Xᵀ·y */
  addDots(totals: Float64Array, columns: readonly Float64Array[], y: Float64Array): void {
    const { list, shifts } = this;
    const listed = listColumns(list, columns);
    kernel().addDots(totals.byteOffset, y.byteOffset, y.length, listed, shifts.byteOffset, list.length);
  }
}

/** sum[i] += effects[first + codes[i]], times any multiplier, where the code is not −1. `first` is at least 1. */
export function addLevelEffects(
  sum: Float64Array,
  codes: Int32Array,
  effects: Float64Array,
  first: number,
  multipliers?: Float64Array,
): void {
  const shared = [sum.byteOffset, sum.length, codes.byteOffset, effects.byteOffset + 8 * first] as const;
  if (multipliers) kernel().addMultipliedEffects(...shared, multipliers.byteOffset);
  else kernel().addLevelEffects(...shared);
}

/** totals[first + codes[i]] += y[i], times any multiplier, where the code is not −1. `first` is at least 1. */
export function addByLevel(
  totals: Float64Array,
  first: number,
  codes: Int32Array,
  y: Float64Array,
  multipliers?: Float64Array,
): void {
  const shared = [totals.byteOffset + 8 * first, y.byteOffset, y.length, codes.byteOffset] as const;
  if (multipliers) kernel().addMultipliedByLevel(...shared, multipliers.byteOffset);
  else kernel().addByLevel(...shared);
}

/** For each code from 0 up to `groups`, the rows that have it, in order. Every code must be one of those. */
export function rowsByGroup(space: Workspace, codes: Int32Array, groups: number): Int32Array[] {
  const order = space.allocate(Int32Array, codes.length);
  const ends = allocate(Int32Array, groups);
  kernel().sortByGroup(order.byteOffset, ends.byteOffset, groups, codes.byteOffset, codes.length);
  const lists = Array.from(ends, (end, group) => order.subarray(group === 0 ? 0 : ends[group - 1], end));
  release(ends);
  return lists;
}
