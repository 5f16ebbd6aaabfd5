import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { Workspace } from '../../linalg/heap.ts';
import { MemoryBudget } from '../block-store.ts';
import { onEveryRank } from '../files/first-fault.ts';
import { openSources, type Source } from '../files/source.ts';
import { labelKernel } from './cell-kernels.ts';
import { columnFinder } from './column-names.ts';
import { namesAsked, namesOf, planTable, type ReadOptions } from './column-plan.ts';
import { type Findings, mergeFindings } from './findings.ts';
import { type Layout, layoutOf } from './formats.ts';
import { judgeFindings } from './judge-findings.ts';
import { garbledTextWarnings, levelWarnings } from './label-warnings.ts';
import { sortLevels } from './levels.ts';
import { readRows, type ShareJob } from './read-share.ts';
import { type RowCollector, tooManyLevels } from './row-collector.ts';
import { addLateKeys, misjudgedColumns, reviseLayouts } from './second-thoughts.ts';
import { storedTable } from './stored-table.ts';
import { type Column, MISSING_LABEL, type Table, type TableFormat } from './table.ts';

/** Files whose layouts are known, on every rank. */
type OpenTable = Omit<ShareJob, 'plan'>;

interface Pass {
  collector: RowCollector;
  /** These are of all ranks. */
  findings: Findings;
  levels: string[][];
  missing: number[];
  rowCounts: number[];
}

/** Collective: the ranks share out the files to look at. */
async function agreeOnLayouts(comm: Communicator, sources: readonly Source[], format: TableFormat): Promise<Layout[]> {
  const [from, to] = [comm.rank, comm.rank + 1].map((cut) => Math.ceil((sources.length * cut) / comm.size));
  const own = await onEveryRank(comm, async () => {
    const layouts: Layout[] = [];
    for (const source of sources.slice(from, to)) layouts.push(await layoutOf(source, format));
    return layouts;
  });
  return (await comm.allgather(own)).flat();
}

async function openTable(
  comm: Communicator,
  files: readonly string[],
  format: TableFormat,
  budget: MemoryBudget,
): Promise<OpenTable> {
  const sources = await openSources(comm, files, { encoding: format.encoding });
  return { sources, layouts: await agreeOnLayouts(comm, sources, format), format, budget };
}

async function readPass(comm: Communicator, job: ShareJob): Promise<Pass> {
  const collector = await readRows(comm, job);
  const { findings, rows, columns, missingCounts } = collector;
  const own = collector.labels.map((codes) => [...codes.keys()]);
  const labels = own.map((list, column) => (columns[column].local ? [] : list));
  const all = await comm.allgather({ findings, rows, labels, missingCounts });
  return {
    collector,
    findings: mergeFindings(all.map((each) => each.findings)),
    levels: columns.map(({ local }, column) =>
      local ? own[column] : sortLevels(new Set(all.flatMap((each) => each.labels[column]))),
    ),
    missing: columns.map((_, column) => all.reduce((sum, each) => sum + each.missingCounts[column], 0)),
    rowCounts: all.map((each) => each.rows),
  };
}

/** Collective: reads JSON files through just to learn all of their keys. */
async function learnAllKeys(comm: Communicator, open: OpenTable): Promise<void> {
  if (open.layouts.every((layout) => layout.format !== 'json-lines' || layout.complete)) return;
  const { collector, findings } = await readPass(comm, {
    ...open,
    plan: { columns: [], picks: open.layouts.map(() => []) },
  });
  collector.discard();
  addLateKeys(open.layouts, findings);
}

/** Replaces this rank's own codes by indices into the levels of all ranks. */
function recode({ store, columns, labels }: RowCollector, levels: readonly string[][]): void {
  const labelled = [...columns.keys()].filter((column) => columns[column].kind === 'label');
  if (labelled.length === 0) return;
  const space = new Workspace();
  try {
    const maps = labelled.map((column) => {
      const map = space.allocate(Int32Array, labels[column].size + 1);
      for (const [index, level] of levels[column].entries()) map[labels[column].get(level) ?? 0] = index;
      map[0] = MISSING_LABEL;
      return map;
    });
    for (let block = 0; block < store.length; block++) {
      const { arrays, meta } = store.at(block);
      for (const [index, column] of labelled.entries()) {
        labelKernel().mapCodes(arrays[column].byteOffset, meta.rows, maps[index].byteOffset);
      }
      store.save(block);
    }
  } finally {
    space.release();
  }
}

function tableOf(
  comm: Communicator,
  { layouts, format }: OpenTable,
  pass: Pass,
  planWarnings: readonly string[],
): Table {
  const { collector, findings, levels, missing, rowCounts } = pass;
  const where = layouts.length === 1 ? layouts[0].path : `${layouts[0].path} and the other files`;
  const rowsBelow = (rank: number): number => rowCounts.slice(0, rank).reduce((sum, count) => sum + count, 0);
  const totalRows = rowsBelow(comm.size);
  if (totalRows === 0) throw new RankwiseError('input', `${where}: there are no rows of data, only names of columns`);

  const warnings = [...planWarnings, ...judgeFindings(layouts, collector.columns, findings)];
  const columns = collector.columns.map((plan, column): Column => {
    if (plan.kind === 'number') return { kind: 'number', name: plan.name, missing: missing[column] };
    if (levels[column].length > plan.mostLevels) throw tooManyLevels(plan, where);
    warnings.push(...levelWarnings(where, plan, levels[column]));
    return { kind: 'label', name: plan.name, missing: missing[column], levels: levels[column] };
  });
  if (format.encoding === undefined) warnings.push(...garbledTextWarnings(where, collector.columns, levels));
  recode(collector, levels);
  return storedTable({ columns, store: collector.store, firstRow: rowsBelow(comm.rank), totalRows, warnings });
}

/**
 * Collective: reads files, folders or globs as one table, of which each rank gets a share of the rows. The format
 * of each file is told from its content, and columns are matched by name across the files.
 */
export async function readTable(
  comm: Communicator,
  files: string | readonly string[],
  options: ReadOptions = {},
): Promise<Table> {
  const open = await openTable(comm, [files].flat(), options, options.budget ?? new MemoryBudget(options.memory));
  const { layouts } = open;
  const find = columnFinder(namesOf(layouts));
  if (namesAsked(options).some((name) => find(name) < 0)) await learnAllKeys(comm, open);

  const corrected = new Map<string, Column['kind']>();
  for (;;) {
    const plan = planTable(layouts, options);
    for (const column of plan.columns) column.kind = corrected.get(column.name) ?? column.kind;
    const pass = await readPass(comm, { ...open, plan });
    try {
      const hasNewColumns =
        addLateKeys(layouts, pass.findings) && readsMore(plan.picks, planTable(layouts, options).picks);
      if (!reviseLayouts(layouts, pass.findings) && !hasNewColumns) {
        const misjudged = await misjudgedColumns(
          comm,
          pass.collector,
          pass.findings,
          pass.levels,
          new Set(corrected.keys()),
        );
        if (misjudged.length === 0) return tableOf(comm, open, pass, plan.warnings);
        for (const { name, kind } of misjudged) corrected.set(name, kind === 'number' ? 'label' : 'number');
      }
    } catch (error) {
      pass.collector.discard();
      throw error;
    }
    pass.collector.discard();
  }
}

function readsMore(before: readonly number[][], after: readonly number[][]): boolean {
  return after.some((picks, file) => picks.some((pick, column) => pick !== before[file][column]));
}

/** Collective: the names of the columns that `readTable` would give. Only JSON must be read through for them. */
export async function readColumnNames(
  comm: Communicator,
  files: string | readonly string[],
  format: TableFormat = {},
): Promise<string[]> {
  const open = await openTable(comm, [files].flat(), format, new MemoryBudget());
  await learnAllKeys(comm, open);
  return planTable(open.layouts, {}).columns.map(({ name }) => name);
}
