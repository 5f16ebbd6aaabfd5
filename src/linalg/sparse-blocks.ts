// A rank's rows of a sparse matrix as a run of blocks, and the passes over them that need nothing else.
import { Workspace } from './heap.ts';
import { kernelOn } from './row-kernel.ts';
import type { SparseRows } from './sparse-rows.ts';

export interface SparseBlocks {
  /** This rank's. */
  readonly rows: number;
  /** The same on every rank. */
  readonly columns: number;
  /** One pass, in order. Each block is on the heap, and valid until the next is asked for. */
  blocks(): Iterable<SparseRows>;
}

/** The non-zero cells of the columns that have any. */
export interface ColumnSummary {
  columns: Int32Array;
  counts: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
  /** The value of all of a column's non-zero cells, or NaN if they differ. */
  onlyValues: Float64Array;
}

/** Summarises the rows whose weight, in an array on the heap, is not 0. */
export function summariseColumns(matrix: SparseBlocks, weights: Float64Array): ColumnSummary {
  const space = new Workspace();
  try {
    const records = space.allocate(Float64Array, 4 * matrix.columns);
    let first = 0;
    for (const block of matrix.blocks()) {
      kernelOn(block).summarise(block.rows, weights.byteOffset + 8 * first, records.byteOffset);
      first += block.rows;
    }
    const used: number[] = [];
    for (let column = 0; column < matrix.columns; column++) if (records[4 * column] > 0) used.push(column);
    const [counts, sums, squares, onlyValues] = [0, 1, 2, 3].map((field) => {
      const cells = new Float64Array(used.length);
      for (let at = 0; at < used.length; at++) cells[at] = records[4 * used[at] + field];
      return cells;
    });
    return { columns: Int32Array.from(used), counts, sums, squares, onlyValues };
  } finally {
    space.release();
  }
}

/** Each row times a vector that has `values` at `columns`. Columns that the matrix lacks are ignored. */
export function multiplyBlocks(
  matrix: SparseBlocks,
  columns: ArrayLike<number>,
  values: ArrayLike<number>,
): Float64Array {
  const space = new Workspace();
  try {
    const vector = space.allocate(Float64Array, matrix.columns);
    for (let at = 0; at < columns.length; at++) if (columns[at] < matrix.columns) vector[columns[at]] = values[at];
    const products = space.allocate(Float64Array, matrix.rows);
    let first = 0;
    for (const block of matrix.blocks()) {
      kernelOn(block).multiply(block.rows, vector.byteOffset, products.byteOffset + 8 * first);
      first += block.rows;
    }
    return products.slice();
  } finally {
    space.release();
  }
}
