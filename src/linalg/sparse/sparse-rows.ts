import { RankwiseError } from '../../errors.ts';
import { allocate, release } from '../memory/heap.ts';
import { prefetch } from '../memory/prefetch.ts';

/**
 * A block of a sparse matrix, in compressed rows (SciPy's CSR). Row i has the entries from `starts[i]` up
 * to `starts[i + 1]`. Within a row the indices ascend and none repeats; a stored value may be zero.
 */
export interface SparseRows {
  readonly rows: number;
  /** Every index is below this. */
  readonly columns: number;
  /** `rows + 1` offsets, the first of them 0. */
  readonly starts: Int32Array;
  /** Each entry's column, counted from 0. */
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/** The number of stored entries. The arrays may be longer than that. */
export function entryCount(block: SparseRows): number {
  return block.starts[block.rows];
}

/** For a block on the heap. */
export function prefetchEntries(block: SparseRows): void {
  prefetch([block.indices, block.values].map((array) => array.subarray(0, entryCount(block))));
}

/** A zeroed block on the kernels' heap, with room for `entries`. It lives until `releaseSparseRows`. */
export function allocateSparseRows(rows: number, columns: number, entries: number): SparseRows {
  return {
    rows,
    columns,
    starts: allocate(Int32Array, rows + 1),
    indices: allocate(Int32Array, entries),
    values: allocate(Float64Array, entries),
  };
}

export function releaseSparseRows(block: SparseRows): void {
  for (const array of [block.values, block.indices, block.starts]) release(array);
}

/** The rows from `first` up to `end`. The entries are shared with `block`, not copied. */
export function sliceSparseRows(block: SparseRows, first: number, end: number): SparseRows {
  const offset = block.starts[first];
  return {
    rows: end - first,
    columns: block.columns,
    starts: block.starts.slice(first, end + 1).map((start) => start - offset),
    indices: block.indices.subarray(offset, block.starts[end]),
    values: block.values.subarray(offset, block.starts[end]),
  };
}

/** The non-zero cells of dense rows. Give `columns` where there may be no rows to tell it from. */
export function sparseRowsFrom(dense: readonly ArrayLike<number>[], columns = dense[0]?.length ?? 0): SparseRows {
  const starts = new Int32Array(dense.length + 1);
  const indices: number[] = [];
  const values: number[] = [];
  for (const [row, cells] of dense.entries()) {
    if (cells.length !== columns) {
      throw new RankwiseError('usage', `row ${row} has ${cells.length} values, but there are ${columns} columns`);
    }
    for (let column = 0; column < columns; column++) {
      if (cells[column] === 0) continue;
      indices.push(column);
      values.push(cells[column]);
    }
    starts[row + 1] = indices.length;
  }
  return { rows: dense.length, columns, starts, indices: Int32Array.from(indices), values: Float64Array.from(values) };
}

/** Refuses a block that breaks the rules of `SparseRows`. Kernels do not check, so a script's blocks must pass this. */
export function checkSparseRows({ rows, columns, starts, indices, values }: SparseRows): void {
  const refuse = (fault: string): never => {
    throw new RankwiseError('usage', `malformed sparse rows: ${fault}`);
  };
  if (!(starts instanceof Int32Array && indices instanceof Int32Array && values instanceof Float64Array)) {
    refuse('starts and indices must be Int32Arrays, and values a Float64Array');
  }
  if (![rows, columns].every((count) => Number.isInteger(count) && count >= 0)) {
    refuse('rows and columns must be whole numbers');
  }
  if (starts.length <= rows || starts[0] !== 0) refuse(`starts must hold ${rows + 1} offsets, beginning with 0`);
  const stored = Math.min(indices.length, values.length);
  for (let row = 0; row < rows; row++) {
    const end = starts[row + 1];
    if (end < starts[row] || end > stored) refuse(`row ${row} runs from ${starts[row]} to ${end} of ${stored} entries`);
    for (let entry = starts[row], previous = -1; entry < end; previous = indices[entry++]) {
      if (indices[entry] <= previous || indices[entry] >= columns) {
        refuse(`row ${row} has the index ${indices[entry]}; indices must ascend, from 0 to ${columns - 1}`);
      }
      if (!Number.isFinite(values[entry])) refuse(`row ${row} has the value ${values[entry]}`);
    }
  }
}
