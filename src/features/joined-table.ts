import type { Communicator } from '../communicator.ts';
import type { BlockStore, StoredBlock } from '../data/block-store.ts';
import { numberRows } from '../data/files/share.ts';
import {
  type LabelColumn,
  MISSING_LABEL,
  type NumberColumn,
  type Table,
  type TableBlock,
} from '../data/table/table.ts';
import { countMissing } from '../linalg/column-passes.ts';
import { placeAmong } from './fetch-rows.ts';

/** Where a block of joined rows came from. */
export interface JoinedOrigin {
  rows: number;
  /** The number of the left block's first row. */
  firstRow: number;
  /** Each joined row's place in the left block, if repeated keys make those differ. */
  places?: Int32Array;
}

export type JoinedColumn = Omit<NumberColumn, 'missing'> | Omit<LabelColumn, 'missing'>;

function countMissingCells(store: BlockStore<JoinedOrigin>, columns: number): Float64Array {
  const missing = new Float64Array(columns);
  for (const { arrays } of store.blocks()) {
    for (const [column, cells] of (arrays as TableBlock['cells']).entries()) {
      if (cells instanceof Float64Array) missing[column] += countMissing(cells);
      else for (let row = 0; row < cells.length; row++) missing[column] += Number(cells[row] === MISSING_LABEL);
    }
  }
  return missing;
}

/** Collective: the store's blocks as a table, whose rows are numbered afresh and located by their left rows. */
export async function joinedTable(
  comm: Communicator,
  store: BlockStore<JoinedOrigin>,
  kinds: readonly JoinedColumn[],
  left: Table,
  warnings: readonly string[],
): Promise<Table> {
  const origins = Array.from({ length: store.length }, (_, index) => store.metaAt(index));
  const localRows = origins.reduce((sum, { rows }) => sum + rows, 0);
  const { firstRow, rows: totalRows } = await numberRows(comm, localRows);
  const missing = await comm.allreduce(countMissingCells(store, kinds.length), 'sum');
  const columns = kinds.map((column, index) => ({ ...column, missing: missing[index] }));
  const firstRows = [firstRow];
  for (const [index, { rows }] of origins.entries()) firstRows.push(firstRows[index] + rows);

  function* numbered(blocks: Iterable<StoredBlock<JoinedOrigin>>): Generator<TableBlock> {
    let next = firstRow;
    for (const { arrays, meta } of blocks) {
      yield { rows: meta.rows, firstRow: next, cells: arrays as TableBlock['cells'] };
      next += meta.rows;
    }
  }

  function locate(row: number): string {
    const index = placeAmong(firstRows, row + 1) - 1;
    const place = row - firstRows[index];
    return left.locate(origins[index].firstRow + (origins[index].places?.[place] ?? place));
  }

  const passes = { blocks: () => numbered(store.blocks()), drain: () => numbered(store.drain()) };
  return { columns, localRows, totalRows, warnings, ...passes, locate, release: () => store.release() };
}
