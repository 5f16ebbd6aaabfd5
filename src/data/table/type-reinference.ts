// A file's first lines can mislead: a column's first text, a first decimal comma or a new key may come millions of
// rows in. So what was assumed is checked against all the rows, and where it was wrong the files are read again.

import type { Communicator } from '../../communicator.ts';
import type { RowCollector } from '../rows/row-collector.ts';
import { isNumber } from '../schema/cell-text.ts';
import type { ColumnPlan } from '../schema/column-plan.ts';
import type { FileLayout } from '../schema/file-layout.ts';
import type { Findings } from '../schema/findings.ts';
import { type Respell, respellings } from '../schema/label-style.ts';

/** Adds the keys that came late to their files' names, and tells whether there were any. */
export function addLateKeys(layouts: readonly FileLayout[], { lateKeys }: Findings): boolean {
  for (const [file, keys] of lateKeys) {
    const { names, partitionValues = [] } = layouts[file];
    const at = names.length - partitionValues.length;
    layouts[file].names = [...names.slice(0, at), ...keys, ...names.slice(at)];
    const evidence = layouts[file].typeEvidence;
    layouts[file].typeEvidence = [...evidence.slice(0, at), ...Array.from(keys, () => 0), ...evidence.slice(at)];
    layouts[file].isPartial = false;
  }
  return [...lateKeys.values()].some((keys) => keys.size > 0);
}

/** Collective: for each column, how many more of its cells are numbers than text. Only doubtful ones are counted. */
async function countTypeEvidence(
  comm: Communicator,
  collector: RowCollector,
  doubtful: readonly number[],
): Promise<Float64Array> {
  const typeEvidence = new Float64Array(collector.columns.length);
  const signs = doubtful.map((column) => [
    0,
    ...[...collector.labels[column].keys()].map((label) => (isNumber(label) ? 1 : -1)),
  ]);
  for (const { arrays } of collector.store.blocks()) {
    for (const [index, column] of doubtful.entries()) {
      const cells = arrays[column] as Float64Array | Int32Array;
      const sign = signs[index];
      let sum = 0;
      if (cells instanceof Int32Array) for (let row = 0; row < cells.length; row++) sum += sign[cells[row]];
      else for (let row = 0; row < cells.length; row++) sum += Number.isNaN(cells[row]) ? 0 : 1;
      typeEvidence[column] += sum;
    }
  }
  for (const column of doubtful) typeEvidence[column] -= collector.findings.strays.get(column)?.count ?? 0;
  return comm.allreduceInto(typeEvidence, 'sum');
}

/** Collective: the columns whose kind was guessed wrongly. Over half numbers makes a column one of numbers. */
export async function mistypedColumns(
  comm: Communicator,
  collector: RowCollector,
  { strays }: Findings,
  levels: readonly (readonly string[])[],
  corrected: ReadonlySet<string>,
): Promise<ColumnPlan[]> {
  const { columns } = collector;
  const doubtful = [...columns.keys()].filter((column) => {
    const { guessed, name } = columns[column];
    return (
      guessed && !corrected.has(name) && (strays.get(column)?.first !== undefined || levels[column].some(isNumber))
    );
  });
  if (doubtful.length === 0) return [];
  const typeEvidence = await countTypeEvidence(comm, collector, doubtful);
  return doubtful
    .filter((column) => typeEvidence[column] > 0 !== (columns[column].kind === 'number'))
    .map((column) => columns[column]);
}

/** By name, the columns whose files spell the same labels differently, with how to respell each file's. */
export function inconsistentLabels(
  columns: readonly ColumnPlan[],
  files: number,
  { labelStyles }: Findings,
): [string, (Respell | undefined)[]][] {
  if (labelStyles.size === 0) return [];
  return columns.flatMap(({ name, kind, respell }, column): [string, (Respell | undefined)[]][] => {
    if (kind !== 'label' || respell) return [];
    const byFile = respellings(
      Array.from({ length: files }, (_, file) => labelStyles.get(file * columns.length + column) ?? 0),
    );
    return byFile.some(Boolean) ? [[name, byFile]] : [];
  });
}
