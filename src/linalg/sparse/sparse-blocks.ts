// A rank's rows of a sparse matrix as a run of blocks, and the passes over them that need nothing else.

import { addressOf, withScratch } from '../dense/vectors.ts';
import { lazyKernel } from '../memory/kernel.ts';
import { prefetchEntries, type SparseRows } from './sparse-rows.ts';

type BlockPass = (starts: number, indices: number, values: number, rows: number, input: number, out: number) => void;

const kernel = lazyKernel<{
  summarise: BlockPass;
  multiply: BlockPass;
  listRecords(table: number, columns: number, out: number, length: number): number;
  scatter(columns: number, values: number, count: number, vector: number, width: number): void;
}>('linalg/sparse-blocks');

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
  columns: Float64Array;
  counts: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
  /** The value of all of a column's non-zero cells, or NaN if they differ. */
  onlyValues: Float64Array;
}

/** Summarises the rows whose weight is not 0. */
export function summariseColumns(matrix: SparseBlocks, weights: Float64Array): ColumnSummary {
  return withScratch((space) => {
    const records = space.allocate(Float64Array, 4 * matrix.columns).byteOffset;
    let weight = addressOf(space, weights);
    for (const block of matrix.blocks()) {
      const { starts, indices, values, rows } = block;
      prefetchEntries(block);
      kernel().summarise(starts.byteOffset, indices.byteOffset, values.byteOffset, rows, weight, records);
      weight += 8 * rows;
    }
    const used = kernel().listRecords(records, matrix.columns, 0, 0);
    const fields = space.allocate(Float64Array, 5 * used);
    kernel().listRecords(records, matrix.columns, fields.byteOffset, used);
    const [columns, counts, sums, squares, onlyValues] = [0, 1, 2, 3, 4].map((field) =>
      fields.slice(field * used, (field + 1) * used),
    );
    return { columns, counts, sums, squares, onlyValues };
  });
}

/** `offset` plus each row times a vector that has `weights` at `columns`. Columns that the matrix lacks are ignored. */
export function multiplyBlocks(
  matrix: SparseBlocks,
  columns: ArrayLike<number>,
  weights: ArrayLike<number>,
  offset = 0,
): Float64Array {
  return withScratch((space) => {
    const vector = space.allocate(Float64Array, matrix.columns).byteOffset;
    kernel().scatter(addressOf(space, columns), addressOf(space, weights), columns.length, vector, matrix.columns);
    const products = space.allocate(Float64Array, matrix.rows).fill(offset);
    let product = products.byteOffset;
    for (const block of matrix.blocks()) {
      const { starts, indices, values, rows } = block;
      prefetchEntries(block);
      kernel().multiply(starts.byteOffset, indices.byteOffset, values.byteOffset, rows, vector, product);
      product += 8 * rows;
    }
    return products.slice();
  });
}
