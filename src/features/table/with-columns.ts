import type { BlockStore } from '../../data/store/block-store.ts';
import type { StoredTable } from '../../data/table/stored-table.ts';
import type { Column, TableBlock } from '../../data/table/table.ts';

/** A table with more columns, whose cells `store` has block for block. It takes both over. */
export function withColumns(table: StoredTable, columns: readonly Column[], store: BlockStore): StoredTable {
  function* joined(blocks: Iterable<TableBlock>, frees = false): Generator<TableBlock> {
    let index = 0;
    try {
      for (const block of blocks) {
        yield { ...block, cells: [...block.cells, ...(store.at(index).arrays as TableBlock['cells'])] };
        if (frees) store.free(index);
        index++;
      }
    } finally {
      if (frees) store.release();
    }
  }
  return {
    ...table,
    columns: [...table.columns, ...columns],
    blocks: () => joined(table.blocks()),
    blocksOf: (places) => joined(table.blocksOf(places)),
    drain: () => joined(table.drain(), true),
    release() {
      store.release();
      table.release();
    },
  };
}
