// A matrix's entries in any order, and the kernel that scans and sorts them.
import type { Workspace } from '../../linalg/heap.ts';
import { lazyKernel } from '../../linalg/kernel.ts';

type KernelName =
  'scanEntries' | 'scannedEntries' | 'isAscending' | 'findSegments' | 'countKeys' | 'placeByKey' | 'tidyRows';

export const entryKernel: () => Record<KernelName, (...words: (number | boolean)[]) => number> =
  lazyKernel('matrix-market');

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
