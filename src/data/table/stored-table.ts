import type { BlockOrigin } from '../rows/row-collector.ts';
import type { BlockStore } from '../store/block-store.ts';
import type { Column, Table, TableBlock } from './table.ts';

export function placeInFile({ path, unit, first, offsets }: BlockOrigin, row: number): string {
  return `${path}, ${unit} ${first + (offsets?.[row] ?? row)}`;
}

/** A table that can also give just some of its columns, and so spare unpacking the rest. */
export interface StoredTable extends Table {
  /** Like `blocks`, but the cells of columns at other places than these may hold anything. */
  blocksOf(places: ReadonlySet<number>): Iterable<TableBlock>;
}

export interface TableParts<Origin> {
  columns: readonly Column[];
  /** Each block has one array for each column. The table takes the store over. */
  store: BlockStore<Origin>;
  /** The rows on lower ranks. */
  firstRow: number;
  totalRows: number;
  warnings: readonly string[];
  /** Where a row of a block is, for messages. */
  placeOf(origin: Origin, row: number): string;
}

/** The table whose rows on this rank are the store's blocks. */
export function storedTable<Origin extends { rows: number }>(parts: TableParts<Origin>): StoredTable {
  const { columns, store, firstRow, totalRows, warnings, placeOf } = parts;
  const origins = Array.from({ length: store.length }, (_, index) => store.metaAt(index));
  const starts = [firstRow];
  for (const { rows } of origins) starts.push(starts[starts.length - 1] + rows);

  function* pass(stored: ReturnType<typeof store.blocks>): Generator<TableBlock> {
    let index = 0;
    for (const { arrays, meta } of stored) {
      yield { rows: meta.rows, firstRow: starts[index++], cells: arrays as TableBlock['cells'] };
    }
  }

  return {
    columns,
    localRows: starts[origins.length] - firstRow,
    totalRows,
    warnings,
    blocks: () => pass(store.blocks()),
    blocksOf: (places) => pass(store.blocks(places)),
    drain: () => pass(store.drain()),
    locate(row) {
      const index = starts.findLastIndex((start) => start <= row);
      return origins[index] ? placeOf(origins[index], row - starts[index]) : `row ${row + 1}`;
    },
    release: () => store.release(),
  };
}
