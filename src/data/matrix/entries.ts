// A matrix's entries in any order, and the kernel that sorts them.
import { withScratch } from '../../linalg/dense/vectors.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import { lazyKernel } from '../../linalg/memory/kernel.ts';
import type { SparseRows } from '../../linalg/sparse/sparse-rows.ts';

type KernelName =
  | 'isAscending'
  | 'findStarts'
  | 'findSegments'
  | 'countKeys'
  | 'placeByKey'
  | 'tidyRows'
  | 'widen'
  | 'areBelow'
  | 'areFinite';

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

/** Puts each row's entries in the order of their columns, and adds up those that share one. The block is on the heap. */
export function tidyRows({ rows, columns, starts, indices, values }: SparseRows): void {
  withScratch((space) => {
    // Long rows are sorted by marking their columns, if the block has enough entries to repay the room for that.
    const repays = starts[rows] > Math.max(32 * rows, columns);
    const sums = repays ? space.allocate(Float64Array, columns + Math.ceil(columns / 64)).byteOffset : 0;
    sortingKernel().tidyRows(starts.byteOffset, rows, indices.byteOffset, values.byteOffset, sums, columns);
  });
}

/** Of an array on the heap. */
export function areFinite(values: Float32Array | Float64Array): boolean {
  return sortingKernel().areFinite(values.byteOffset, values.byteLength, Number(values instanceof Float32Array)) !== 0;
}
