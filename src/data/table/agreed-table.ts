// From the rows that each rank has collected on its own to one table, with the same levels on every rank.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { pickCells } from '../../linalg/columns/column-passes.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import type { RowCollector } from '../rows/row-collector.ts';
import { tooManyLevels } from '../schema/column-plan.ts';
import { type Findings, mergeFindings } from '../schema/findings.ts';
import { judgeFindings } from '../schema/judge-findings.ts';
import { garbledTextWarnings, levelWarnings } from '../schema/label-warnings.ts';
import { sortLevels } from '../schema/levels.ts';
import type { OpenTable } from './read-share.ts';
import { placeInFile, type StoredTable, storedTable } from './stored-table.ts';
import { type Column, MISSING_LABEL } from './table.ts';

interface Pass {
  collector: RowCollector;
  /** These are of all ranks. */
  findings: Findings;
  levels: string[][];
  missing: number[];
  rowCounts: number[];
}

/** Collective. */
export async function compareRows(comm: Communicator, collector: RowCollector): Promise<Pass> {
  const { findings, rows, columns, missingCounts } = collector;
  const labelsOf = (column: number): string[] => [...collector.labels[column].keys()];
  const shared = [...columns.keys()].filter((column) => columns[column].kind === 'label' && !columns[column].local);
  const all = await comm.allgather({ findings, rows, labels: shared.map(labelsOf), missingCounts });
  const levels = columns.map(({ local }, column) => (local ? labelsOf(column) : []));
  for (const [index, column] of shared.entries()) {
    const own = collector.labels[column];
    const others = new Set<string>();
    for (const { labels } of all.toSpliced(comm.rank, 1)) {
      for (const label of labels[index]) if (!own.has(label)) others.add(label);
    }
    levels[column] = sortLevels(labelsOf(column).concat([...others]));
  }
  return {
    collector,
    findings: mergeFindings(all.map((each) => each.findings)),
    levels,
    missing: columns.map((_, column) => all.reduce((sum, each) => sum + each.missingCounts[column], 0)),
    rowCounts: all.map((each) => each.rows),
  };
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
      const { arrays } = store.at(block);
      for (let index = 0; index < labelled.length; index++) {
        const codes = arrays[labelled[index]] as Int32Array;
        pickCells(codes, maps[index], codes);
      }
      store.save(block);
    }
  } finally {
    space.release();
  }
}

/** Checks what was found in the rows, and hands their blocks over to the table. */
export function tableOf(
  comm: Communicator,
  { layouts, format }: OpenTable,
  pass: Pass,
  planWarnings: readonly string[],
): StoredTable {
  const { collector, findings, levels, missing, rowCounts } = pass;
  const where = layouts.length === 1 ? layouts[0].path : `${layouts[0].path} and the other files`;
  const rowsBelow = (rank: number): number => rowCounts.slice(0, rank).reduce((sum, count) => sum + count, 0);
  const totalRows = rowsBelow(comm.size);
  if (totalRows === 0 && format.mayMatch === undefined)
    throw new RankwiseError('input', `${where}: there are no rows of data, only names of columns`);

  const warnings = [...planWarnings, ...judgeFindings(layouts, collector.columns, findings)];
  const columns = collector.columns.map((plan, column): Column => {
    if (plan.kind === 'number') {
      const strays = findings.strays.get(column)?.count;
      return {
        kind: 'number',
        name: plan.name,
        missing: missing[column],
        ...(plan.single && { single: true }),
        ...(strays && { strays }),
      };
    }
    const overflows = findings.overflows.has(column) || levels[column].length > plan.maxLevels;
    if (overflows && !plan.lenient) throw tooManyLevels(plan, where);
    warnings.push(...levelWarnings(where, plan, levels[column]));
    return {
      kind: 'label',
      name: plan.name,
      missing: missing[column],
      levels: levels[column],
      ...(overflows && { overflows }),
    };
  });
  if (format.encoding === undefined) warnings.push(...garbledTextWarnings(where, collector.columns, levels));
  recode(collector, levels);
  const firstRow = rowsBelow(comm.rank);
  return storedTable({ columns, store: collector.store, firstRow, totalRows, warnings, placeOf: placeInFile });
}
