// How a mode's rows are cut into slices with about the same number of nonzeros.
//
// Row i belongs to bin i mod B, and whole bins go to slices, the heaviest first. That scatters neighbouring rows,
// which are often alike, so blocks come out even too; and it takes a table of B entries however long the mode is.

import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { kernelsOf } from '../kernels/kernels.ts';

const kernels = kernelsOf('slices', 'assignBins', 'keyBins', 'listRows', 'placeBins');

/** As in kernels/cp/inline/bins.ts. */
export const MAX_BINS = 4096;

export function binCount(size: number): number {
  return Math.min(size, MAX_BINS);
}

export class Slicing {
  /** The number of rows in each slice. */
  readonly lengths: number[];
  /** The number of nonzeros in each slice. */
  readonly loads: number[];
  /** The length of the longest slice. */
  readonly capacity: number;
  /** For each bin, its slice and then the place of its first row. */
  readonly table: Int32Array;

  constructor(
    readonly size: number,
    nonzerosByBin: ArrayLike<number>,
    slices: number,
  ) {
    const bins = binCount(size);
    const space = new Workspace();
    try {
      const keys = space.allocate(BigInt64Array, bins);
      const table = space.allocate(Int32Array, 2 * bins);
      const loads = space.allocate(Float64Array, slices);
      const lengths = space.allocate(Int32Array, slices);
      kernels.keyBins(space.copy(new Float64Array(nonzerosByBin)), bins, keys);
      kernels.assignBins(keys.sort(), bins, size, slices, space.allocate(Float64Array, slices), loads, table);
      kernels.placeBins(table, bins, size, lengths);
      this.table = table.slice();
      this.loads = Array.from(loads);
      this.lengths = Array.from(lengths);
      this.capacity = Math.max(...this.lengths);
    } finally {
      space.release();
    }
  }

  sliceOf(row: number): number {
    return this.table[2 * (row % MAX_BINS)];
  }

  /** A slice's rows, by place. A slice beyond the last has none. */
  rowsOf(slice: number): Int32Array {
    return withScratch((space) => {
      const rows = space.allocate(Int32Array, this.lengths[slice] ?? 0);
      kernels.listRows(space.copy(this.table), binCount(this.size), this.size, slice, rows);
      return rows.slice();
    });
  }
}
