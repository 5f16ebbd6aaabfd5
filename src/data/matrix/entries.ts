// A matrix's entries in any order, and the kernel that sorts them.
import type { Workspace } from '../../linalg/memory/heap.ts';
import { lazyKernel } from '../../linalg/memory/kernel.ts';

type KernelName = 'isAscending' | 'findStarts' | 'findSegments' | 'countKeys' | 'placeByKey' | 'tidyRows';

export const sortingKernel: () => Record<KernelName, (...words: number[]) => number> = lazyKernel('scan/sort-entries');

/** The most rows of a block, so that a stretch of empty ones does not make a huge array. */
export const MAX_BLOCK_ROWS = 2 ** 20;

/** Arrays of one length. Indices count from 0. */
export type Entries = [rows: Int32Array, columns: Int32Array, values: Float64Array];

export function allocateEntries(space: Workspace, count: number): Entries {
  return [space.allocate(Int32Array, count), space.allocate(Int32Array, count), space.allocate(Float64Array, count)];
}

/** A view of the entries from `first` up to `end`. */
export function sliceEntries([rows, columns, values]: Entries, first: number, end?: number): Entries {
  return [rows.subarray(first, end), columns.subarray(first, end), values.subarray(first, end)];
}

/** The pointers that a kernel takes. */
export function addressesOf(entries: Entries): number[] {
  return entries.map((array) => array.byteOffset);
}

/** How many of some ascending numbers are below `limit`. */
export function countBelow(ascending: Int32Array, limit: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
