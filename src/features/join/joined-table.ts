import type { Communicator } from '../../communicator.ts';
import { numberRows } from '../../data/files/share.ts';
import type { BlockStore } from '../../data/store/block-store.ts';
import { type StoredTable, storedTable } from '../../data/table/stored-table.ts';
import type { LabelColumn, NumberColumn, Table, TableBlock } from '../../data/table/table.ts';
import { countMissingCells } from '../../linalg/columns/column-passes.ts';

/** Where a block of joined rows came from. */
export interface JoinedOrigin {
  rows: number;
  /** The number of the left block's first row. */
  firstRow: number;
  /** Each joined row's place in the left block, if repeated keys make those differ. */
  places?: Int32Array;
}

export type JoinedColumn = Omit<NumberColumn, 'missing'> | Omit<LabelColumn, 'missing'>;

/** Collective: the store's blocks as a table, whose rows are numbered afresh and located by their left rows. */
export async function joinedTable(
  comm: Communicator,
  store: BlockStore<JoinedOrigin>,
  kinds: readonly JoinedColumn[],
  left: Table,
  warnings: readonly string[],
): Promise<StoredTable> {
  const missing = new Float64Array(kinds.length);
  let localRows = 0;
  for (const { arrays, meta } of store.blocks()) {
    for (const [column, cells] of (arrays as TableBlock['cells']).entries())
      missing[column] += countMissingCells(cells);
    localRows += meta.rows;
  }
  const { firstRow, rows: totalRows } = await numberRows(comm, localRows);
  await comm.allreduceInto(missing, 'sum');
  const columns = kinds.map((column, index) => ({ ...column, missing: missing[index] }));
  const placeOf = (origin: JoinedOrigin, row: number): string =>
    left.locate(origin.firstRow + (origin.places?.[row] ?? row));
  return storedTable({ columns, store, firstRow, totalRows, warnings, placeOf });
}
