import type { Communicator } from '../../communicator.ts';
import { compareRows, tableOf } from './agreed-table.ts';
import { columnFinder } from './column-names.ts';
import { namesAsked, namesOf, planTable, type ReadOptions } from './column-plan.ts';
import { type OpenTable, openTable } from './open-table.ts';
import { addLateKeys, misjudgedColumns, reviseLayouts } from './second-thoughts.ts';
import type { Column, Table, TableFormat, TableOptions } from './table.ts';

function lacksKeys({ layouts }: OpenTable): boolean {
  return layouts.some((layout) => layout.format === 'json-lines' && !layout.complete);
}

/** Collective: reads JSON files through just to learn all of their keys. */
async function learnAllKeys(comm: Communicator, { layouts, collect }: OpenTable): Promise<void> {
  const collector = await collect({ columns: [], picks: layouts.map(() => []) });
  collector.discard();
  addLateKeys(layouts, (await compareRows(comm, collector)).findings);
}

function readsMore(before: readonly number[][], after: readonly number[][]): boolean {
  return after.some((picks, file) => picks.some((pick, column) => pick !== before[file][column]));
}

/** Collective: reads the rows, and again for as long as they overturn what the first lines suggested. */
async function readUntilSettled(comm: Communicator, open: OpenTable, options: ReadOptions): Promise<Table> {
  const { layouts } = open;
  const corrected = new Map<string, Column['kind']>();
  for (;;) {
    const plan = planTable(layouts, options);
    for (const column of plan.columns) column.kind = corrected.get(column.name) ?? column.kind;
    const collector = await open.collect(plan);
    try {
      const pass = await compareRows(comm, collector);
      const { findings, levels } = pass;
      const hasNewColumns = addLateKeys(layouts, findings) && readsMore(plan.picks, planTable(layouts, options).picks);
      if (!reviseLayouts(layouts, findings) && !hasNewColumns) {
        const misjudged = await misjudgedColumns(comm, collector, findings, levels, new Set(corrected.keys()));
        if (misjudged.length === 0) return tableOf(comm, open, pass, plan.warnings);
        for (const { name, kind } of misjudged) corrected.set(name, kind === 'number' ? 'label' : 'number');
      }
    } catch (error) {
      collector.discard();
      throw error;
    }
    collector.discard();
  }
}

/**
 * Collective: reads files, folders or globs as one table, of which each rank gets a share of the rows. The format
 * of each file is told from its content, and columns are matched by name across the files.
 */
export function readTable(
  comm: Communicator,
  files: string | readonly string[],
  options: TableOptions = {},
): Promise<Table> {
  return scanTable(comm, files, options);
}

/** `readTable`, with the options that are not public. */
export async function scanTable(
  comm: Communicator,
  files: string | readonly string[],
  options: ReadOptions,
): Promise<Table> {
  const open = await openTable(comm, [files].flat(), options);
  try {
    if (lacksKeys(open)) {
      const find = columnFinder(namesOf(open.layouts));
      if (namesAsked(options).some((name) => find(name) < 0)) await learnAllKeys(comm, open);
    }
    return await readUntilSettled(comm, open, options);
  } finally {
    open.release();
  }
}

/** Collective: the names of the columns that `readTable` would give. JSON and sparse files are read through for them. */
export async function readColumnNames(
  comm: Communicator,
  files: string | readonly string[],
  format: TableFormat = {},
): Promise<string[]> {
  const open = await openTable(comm, [files].flat(), format);
  try {
    if (lacksKeys(open)) await learnAllKeys(comm, open);
    return namesOf(open.layouts);
  } finally {
    open.release();
  }
}
