// A table's rows, or just those that meet a condition, for a method or a script that works on the table itself.
import type { Communicator } from '../communicator.ts';
import { MemoryBudget } from '../data/store/block-store.ts';
import { scanTable } from '../data/table/read-table.ts';
import type { Table, TableOptions } from '../data/table/table.ts';
import { readInput } from './read-input.ts';
import { withLevelsInUse } from './table/levels-in-use.ts';

export interface ReadTableOptions extends TableOptions {
  /** Keeps just the rows in which this is true, such as `year >= 2010 & site == "north"`. */
  where?: string;
}

/** `readTable`, within a budget that other data shares. */
export async function scanTableWhere(
  comm: Communicator,
  files: string | readonly string[],
  options: ReadTableOptions & { budget: MemoryBudget },
): Promise<Table> {
  const { where, budget, drop = [], labels = [], numbers = [], maxLevels } = options;
  if (where === undefined) return scanTable(comm, files, options);
  const { input } = await readInput(comm, files, { format: options, budget, where }, (names) => {
    const dropped = new Set(drop.map((name) => names.spelling(name)));
    const columns = options.columns ?? names.all.filter((name) => !dropped.has(name));
    const asked = new Map(columns.map((name) => [names.spelling(name), name]));
    const asAsked = (list: readonly string[]): string[] =>
      list.map((name) => asked.get(names.spelling(name)) ?? names.spelling(name));
    return { columns: [...asked.values()], labels: asAsked(labels), numbers: asAsked(numbers), maxLevels };
  });
  return withLevelsInUse(comm, input.table);
}

/**
 * Collective: reads files, folders or globs as one table, of which each rank gets a share of the rows. The format
 * of each file is told from its content, and columns are matched by name across the files.
 */
export function readTable(
  comm: Communicator,
  files: string | readonly string[],
  options: ReadTableOptions = {},
): Promise<Table> {
  return scanTableWhere(comm, files, { ...options, budget: new MemoryBudget(options.memory) });
}
