// The forms in which a script may bring its rows.

import type { DataMatrix } from '../../../features/matrix.ts';
import {
  columnBlocks,
  isDense as isDenseMatrix,
  isDesign,
  matrixShape,
  toSparseBlocks,
} from '../../../features/matrix.ts';
import type { DenseRows, RowSource } from './row-source.ts';
import { StoredRows } from './row-source.ts';

/** One rank's rows. NaN in a dense matrix is a missing cell. */
export type PcaData = DataMatrix;

/** A view of the rows as blocks. With any one-hot column, a design's rows are sparse. */
export function viewRows(data: PcaData): RowSource {
  const { rows: localRows, columns } = matrixShape(data);
  if (isDesign(data) ? data.categorical.length > 0 : !isDenseMatrix(data)) {
    return { columns, localRows, isDense: false, blocks: () => toSparseBlocks(data).blocks() };
  }
  function* blocks(): Generator<DenseRows> {
    for (const { rows, numeric } of columnBlocks(data, { keepMissing: true })) yield { rows, cells: numeric };
  }
  return { columns, localRows, isDense: true, blocks };
}

/** The rows for many passes: a script's arrays are copied once. Releasing the result frees only such a copy. */
export function openRows(data: PcaData): RowSource & { release(): void } {
  const view = viewRows(data);
  if ('blocks' in data) return { ...view, release: () => {} };
  const stored = new StoredRows(view.columns, view.isDense);
  try {
    for (const block of view.blocks()) stored.append(block);
  } catch (error) {
    stored.release();
    throw error;
  }
  return stored;
}
