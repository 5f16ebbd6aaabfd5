// Takes from a table's columns the levels that no row has, as after some rows were left out.
import type { Communicator } from '../../communicator.ts';
import { isNumber } from '../../data/schema/cell-text.ts';
import { sortLevels } from '../../data/schema/levels.ts';
import type { StoredTable } from '../../data/table/stored-table.ts';
import type { Table, TableBlock } from '../../data/table/table.ts';
import { countsAsNumbers, tallyCodes } from '../../linalg/columns/column-passes.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { ScratchColumns } from './scratch-columns.ts';

/** The levels whose counts are not 0, in order. `counts` starts with that of missing cells. */
export function levelsInUse(levels: readonly string[], counts: ArrayLike<number>): readonly string[] {
  const seen = levels.filter((_, code) => counts[code + 1] > 0);
  if (seen.length === levels.length) return levels;
  // With a stray label gone, the rest may all be numbers.
  return !levels.every(isNumber) && seen.every(isNumber) ? sortLevels(seen) : seen;
}

/** Collective: for each column of labels, the rows with no label and then those with each. */
export async function countLevels(comm: Communicator, table: StoredTable): Promise<Float64Array[]> {
  const space = new Workspace();
  const counts = table.columns.map((column) =>
    space.allocate(BigUint64Array, column.kind === 'label' ? column.levels.length + 1 : 0),
  );
  const places = [...counts.keys()].filter((place) => counts[place].length > 0);
  for (const { cells } of table.blocksOf(new Set(places)))
    for (const place of places) tallyCodes(counts[place], cells[place] as Int32Array);
  const own = counts.map(countsAsNumbers);
  space.release();
  return comm.allreduce(own, (a: Float64Array[], b: Float64Array[]) =>
    a.map((each, at) => each.map((count, code) => count + b[at][code])),
  );
}

/** Collective. It takes the table over. */
export async function withLevelsInUse(comm: Communicator, table: StoredTable): Promise<Table> {
  const counts = await countLevels(comm, table);
  const space = new Workspace();
  const newCodes = new Map<number, Int32Array>();
  const columns = table.columns.map((column, place) => {
    if (column.kind !== 'label') return column;
    const levels = levelsInUse(column.levels, counts[place]);
    if (levels === column.levels) return column;
    const codes = new Map(levels.map((label, code) => [label, code]));
    newCodes.set(place, space.copy(Int32Array.from([-1, ...column.levels.map((label) => codes.get(label) ?? -1)])));
    return { ...column, levels };
  });
  function* recoded(blocks: Iterable<TableBlock>, frees = false): Generator<TableBlock> {
    const scratch = new ScratchColumns();
    try {
      for (const block of blocks) {
        scratch.reset();
        const cells = [...block.cells];
        for (const [place, codes] of newCodes)
          cells[place] = scratch.lookUp(cells[place] as Int32Array, undefined, codes);
        yield { ...block, cells };
      }
    } finally {
      scratch.release();
      if (frees) space.release();
    }
  }
  const { localRows, totalRows, warnings, locate } = table;
  return {
    ...{ columns, localRows, totalRows, warnings, locate },
    blocks: () => recoded(table.blocks()),
    drain: () => recoded(table.drain(), true),
    release() {
      space.release();
      table.release();
    },
  };
}
