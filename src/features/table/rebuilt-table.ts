// A table that is made from the rows of another, as by a join or a filter.
import type { Communicator } from '../../communicator.ts';
import { numberRows } from '../../data/files/share.ts';
import type { BlockStore } from '../../data/store/block-store.ts';
import { type StoredTable, storedTable } from '../../data/table/stored-table.ts';
import type { Column, Table, TableBlock } from '../../data/table/table.ts';
import { countMissingCells } from '../../linalg/columns/column-passes.ts';
import { Workspace } from '../../linalg/memory/heap.ts';

/** Where a block's rows came from. */
export interface RowOrigins {
  rows: number;
  /** The number of the original block's first row. */
  firstRow: number;
  /** Each row's place in the original block, if that is not its own. */
  places?: Int32Array | Uint16Array;
}

/** Collects the new table's blocks. */
export class TableBuilder {
  private readonly missing: Float64Array;
  private rows = 0;

  /** The columns' counts of missing cells are taken afresh. */
  constructor(
    readonly store: BlockStore<RowOrigins>,
    private readonly columns: readonly Column[],
  ) {
    this.missing = new Float64Array(columns.length);
  }

  /** Adds a copy of some cells. */
  append(given: TableBlock['cells'], origins: RowOrigins): void {
    if (origins.rows === 0) return;
    const space = new Workspace();
    const cells = given.map((each) => space.hold(each));
    for (let column = 0; column < cells.length; column++) this.missing[column] += countMissingCells(cells[column]);
    space.release();
    this.store.append(given, origins);
    this.rows += origins.rows;
  }

  /** Collective: the table, whose rows are numbered afresh and located by those that they came from. */
  async finish(comm: Communicator, original: Table, warnings = original.warnings): Promise<StoredTable> {
    const { firstRow, rows: totalRows } = await numberRows(comm, this.rows);
    const missing = await comm.allreduce(this.missing, 'sum');
    const columns = this.columns.map((column, index) => ({ ...column, missing: missing[index] }));
    const placeOf = (origins: RowOrigins, row: number): string =>
      original.locate(origins.firstRow + (origins.places?.[row] ?? row));
    return storedTable({ columns, store: this.store, firstRow, totalRows, warnings, placeOf });
  }
}
