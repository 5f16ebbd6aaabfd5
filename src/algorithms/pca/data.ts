// The forms in which a script may bring its rows.
import type { NdArray } from 'ndarray';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import { sparseBlocks } from '../../features/sparse-blocks.ts';
import { isOnHeap } from '../../linalg/memory/heap.ts';
import type { SparseBlocks } from '../../linalg/sparse/sparse-blocks.ts';
import { checkSparseRows, type SparseRows, sliceSparseRows } from '../../linalg/sparse/sparse-rows.ts';
import { type RowSource, StoredRows } from './row-source.ts';

const BLOCK_ENTRIES = 2 ** 19;

/**
 * One rank's rows: a two-dimensional ndarray or a list of rows, in which NaN is a missing cell; sparse rows; the `x` of
 * `readMatrixMarket` or `readLibsvm`; or a design.
 */
export type PcaData = NdArray | readonly ArrayLike<number>[] | SparseRows | SparseBlocks | Design;

/** The rows as blocks. Releasing the result frees only the copies that were made. */
export function openRows(data: PcaData): RowSource & { release(): void } {
  if (Array.isArray(data)) return storeList(data);
  if (typeof data === 'object' && data !== null) {
    if ('terms' in data) return { ...designRows(data), release: () => {} };
    if ('blocks' in data) return { ...sparseRows(data), release: () => {} };
    if ('starts' in data) return storeSparse(data);
    if ('shape' in data && data.shape.length === 2)
      return storeDense(data.shape[0], data.shape[1], (i, j) => data.get(i, j));
  }
  throw new RankwiseError(
    'usage',
    'the data must be a list of rows, a two-dimensional ndarray, sparse rows or a design',
  );
}

export function sparseRows(matrix: SparseBlocks): RowSource {
  const { columns, rows } = matrix;
  return {
    columns,
    localRows: rows,
    isDense: false,
    *blocks() {
      for (const block of matrix.blocks()) {
        if ([block.starts, block.indices, block.values].every(isOnHeap)) yield block;
        else
          throw new RankwiseError('usage', 'blocks must come from a reader; give rows of your own as one SparseRows');
      }
    },
  };
}

/** With any one-hot column, the rows are sparse. */
export function designRows(design: Design): RowSource {
  const isDense = design.categorical.length === 0;
  return {
    columns: design.terms.length,
    localRows: design.localRows,
    isDense,
    *blocks() {
      if (isDense) for (const { rows, numeric } of design.blocks()) yield { rows, cells: numeric };
      else for (const { matrix } of sparseBlocks(design)) yield matrix;
    },
  };
}

function storeList(rows: readonly ArrayLike<number>[]): StoredRows {
  const columns = rows[0]?.length ?? 0;
  const odd = rows.findIndex((row) => row.length !== columns);
  if (odd >= 0) throw new RankwiseError('usage', `row ${odd} has ${rows[odd].length} values, but row 0 has ${columns}`);
  return storeDense(rows.length, columns, (i, j) => rows[i][j] ?? Number.NaN);
}

function storeDense(rows: number, columns: number, cellAt: (row: number, column: number) => number): StoredRows {
  const stored = new StoredRows(columns, true);
  const height = Math.max(64, Math.floor(BLOCK_ENTRIES / columns));
  for (let first = 0; first < rows; first += height) {
    const count = Math.min(height, rows - first);
    const cells = Array.from({ length: columns }, () => new Float64Array(count));
    for (const [j, column] of cells.entries()) for (let i = 0; i < count; i++) column[i] = cellAt(first + i, j);
    stored.append({ rows: count, cells });
  }
  return stored;
}

function storeSparse(block: SparseRows): StoredRows {
  checkSparseRows(block);
  const stored = new StoredRows(block.columns, false);
  for (let first = 0, end = 1; end <= block.rows; end++) {
    if (end < block.rows && block.starts[end] - block.starts[first] < BLOCK_ENTRIES) continue;
    stored.append(sliceSparseRows(block, first, end));
    first = end;
  }
  return stored;
}
