// A file's first lines can mislead: a column's first text, a first decimal comma or a new key may come millions of
// rows in. So what was assumed is checked against all the rows, and where it was wrong the files are read again.
import type { Communicator } from '../../communicator.ts';
import { isTotals } from '../formats/csv/delimited-layout.ts';
import { sampleRows } from '../formats/csv/sample-rows.ts';
import type { Layout } from '../formats/registry.ts';
import type { ColumnPlan, RowCollector } from '../rows/row-collector.ts';
import { isNumber } from '../schema/cell-text.ts';
import type { Findings } from '../schema/findings.ts';
import { placeOf } from '../schema/judge-findings.ts';

/** Adds the keys that came late to their files' names, and tells whether there were any. */
export function addLateKeys(layouts: readonly Layout[], { lateKeys }: Findings): boolean {
  for (const [file, keys] of lateKeys) {
    const layout = layouts[file];
    if (layout.format !== 'json-lines') continue;
    layout.names = [...layout.names, ...keys];
    layout.complete = true;
  }
  return [...lateKeys.values()].some((keys) => keys.size > 0);
}

/** Corrects the layouts of delimited files by what was found in them, and tells whether any has changed. */
export function reviseLayouts(layouts: readonly Layout[], { commaFiles, lastLines }: Findings): boolean {
  let changed = commaFiles.size > 0;
  for (const layout of [...commaFiles].map((file) => layouts[file])) {
    if (layout.format !== 'delimited') continue;
    layout.marks = layout.marks.map((mark) => (mark.settled ? mark : { mark: ',', settled: true }));
  }
  for (const last of lastLines) {
    const layout = layouts[last.file];
    if (layout.format !== 'delimited' || layout.totalsAreData || layout.totalsLine !== undefined) continue;
    const [row] = sampleRows(last.text, layout.delimiter, 0, 1);
    if (row === undefined || !isTotals(row.cells)) continue;
    layout.totalsLine = last.text;
    layout.warnings.push(`${placeOf(layouts, last)}: the last row holds totals and was left out; rename it to keep it`);
    changed = true;
  }
  return changed;
}

/** Collective: for each column, how many more of its cells are numbers than text. Only doubtful ones are counted. */
async function countLeanings(
  comm: Communicator,
  collector: RowCollector,
  doubtful: readonly number[],
): Promise<Float64Array> {
  const leanings = new Float64Array(collector.columns.length);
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
      leanings[column] += sum;
    }
  }
  for (const column of doubtful) leanings[column] -= collector.findings.strays.get(column)?.count ?? 0;
  return comm.allreduceInto(leanings, 'sum');
}

/** Collective: the columns whose kind was guessed wrongly. Over half numbers makes a column one of numbers. */
export async function misjudgedColumns(
  comm: Communicator,
  collector: RowCollector,
  { strays }: Findings,
  levels: readonly (readonly string[])[],
  corrected: ReadonlySet<string>,
): Promise<ColumnPlan[]> {
  const { columns } = collector;
  const doubtful = [...columns.keys()].filter((column) => {
    const { declared, name } = columns[column];
    return (
      !declared && !corrected.has(name) && (strays.get(column)?.first !== undefined || levels[column].some(isNumber))
    );
  });
  if (doubtful.length === 0) return [];
  const leanings = await countLeanings(comm, collector, doubtful);
  return doubtful
    .filter((column) => leanings[column] > 0 !== (columns[column].kind === 'number'))
    .map((column) => columns[column]);
}
