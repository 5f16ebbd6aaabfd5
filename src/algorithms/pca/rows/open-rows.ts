// The forms in which a script may bring its rows.

import { ReusedSpace } from '../../../data/store/reused-space.ts';
import type { DesignBlock } from '../../../features/design.ts';
import type { DataMatrix } from '../../../features/matrix.ts';
import {
  columnBlocks,
  isDense as isDenseMatrix,
  isDesign,
  matrixShape,
  toSparseBlocks,
} from '../../../features/matrix.ts';
import { interleave } from '../../../linalg/columns/centring.ts';
import { listColumns } from '../../../linalg/columns/columns.ts';
import type { DenseRows } from '../../../linalg/dense/dense-rows.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { tileHeight } from './centred-rows.ts';
import type { RowSource } from './row-source.ts';
import { storeRows } from './row-source.ts';

/** One rank's rows. NaN in a dense matrix is a missing cell. */
export type PcaData = DataMatrix;

/** A view of the rows as blocks. With any one-hot column, a design's rows are sparse. */
export function viewRows(data: PcaData): RowSource {
  const { rows: localRows, columns } = matrixShape(data);
  if (isDesign(data) ? data.categorical.length > 0 : !isDenseMatrix(data)) {
    return { columns, localRows, isDense: false, blocks: () => toSparseBlocks(data).blocks() };
  }
  return {
    columns,
    localRows,
    isDense: true,
    blocks: () => byRows(columnBlocks(data, { keepMissing: true }), columns),
  };
}

/** Turns blocks of columns into blocks of rows. */
export function* byRows(
  blocks: Iterable<Pick<DesignBlock, 'rows' | 'numeric'>>,
  columns: number,
): Generator<DenseRows> {
  const height = tileHeight(columns);
  const space = new Workspace();
  try {
    const [list, scratch] = [space.allocate(Uint32Array, columns), space.own(new ReusedSpace())];
    for (const block of blocks) {
      listColumns(list, block.numeric);
      for (let first = 0; first < block.rows; first += height) {
        const rows = Math.min(height, block.rows - first);
        const values = scratch.take(Float64Array, rows * columns);
        interleave(values, list, first);
        yield { rows, columns, values };
      }
    }
  } finally {
    space.release();
  }
}

/** The rows for many passes: a script's arrays are copied once, into `space`. */
export function openRows(space: Workspace, data: PcaData): RowSource {
  const view = viewRows(data);
  return 'blocks' in data ? view : storeRows(space, view);
}
