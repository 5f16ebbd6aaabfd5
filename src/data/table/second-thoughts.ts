// A file's first lines can mislead: a column's first text, a first decimal comma or a new key may come millions of
// rows in. So what was assumed is checked against all the rows, and where it was wrong the files are read again.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { anyNumberOf, counted, isNumber, shown } from './cell-text.ts';
import { isTotals } from './delimited-layout.ts';
import type { Finding, Findings } from './findings.ts';
import type { Layout } from './formats.ts';
import type { ColumnPlan, RowCollector } from './row-collector.ts';
import { sampleRows } from './sample-rows.ts';

function placeOf(layouts: readonly Layout[], { file, line }: Finding): string {
  const { path, format } = layouts[file];
  return `${path}, ${format === 'delimited' || format === 'json-lines' ? 'line' : 'row'} ${line}`;
}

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
async function countLeanings(comm: Communicator, collector: RowCollector, doubtful: readonly number[]) {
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
  for (const column of doubtful) leanings[column] -= collector.findings.strays[column].count;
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
    return !declared && !corrected.has(name) && (strays[column].count > 0 || levels[column].some(isNumber));
  });
  if (doubtful.length === 0) return [];
  const leanings = await countLeanings(comm, collector, doubtful);
  return doubtful
    .filter((column) => leanings[column] > 0 !== (columns[column].kind === 'number'))
    .map((column) => columns[column]);
}

function strayError(place: string, { name, declared }: ColumnPlan, text: string, count: number): RankwiseError {
  const others = count > 1 ? ` (and ${counted(count - 1, 'other cell')})` : '';
  const fault = `${place}: column ${shown(name)} ${declared ? 'must hold' : 'is mostly'} numbers, but has ${shown(text)}${others}`;
  const word = /^[\w?.-]{1,30}$/.test(text) ? text : 'VALUE';
  const waysOut = [`if that means missing, list it in --na (--na 'NA,${word}')`];
  if (!Number.isNaN(anyNumberOf(text)))
    waysOut.unshift('its decimal mark is not that of the other cells, so mend it or set --decimal');
  if (text === name) waysOut.unshift('this looks like a second header, so remove it or set --skip');
  waysOut.push(declared ? 'or else mend the cell' : 'if the column holds labels, name it in --categorical');
  return new RankwiseError('input', `${fault}; ${waysOut.join('; ')}`);
}

/** Throws for the first cell that could not be read, or else gives the warnings about the rows. */
export function judgeFindings(
  layouts: readonly Layout[],
  columns: readonly ColumnPlan[],
  findings: Findings,
): string[] {
  const [stray] = findings.strays
    .flatMap(({ first, count }, column) => (first ? { ...first, count, column } : []))
    .sort((a, b) => a.file - b.file || a.line - b.line);
  if (stray) throw strayError(placeOf(layouts, stray), columns[stray.column], stray.text, stray.count);

  const warnings: string[] = [];
  const unclear = findings.unclearNumbers.first;
  if (unclear) {
    const layout = layouts[unclear.file];
    const comma = `${placeOf(layouts, unclear)}: the comma in ${shown(unclear.text)}`;
    if (layout.format === 'delimited' && layout.delimiter !== ',') {
      const wayOut = "pass --decimal ',' for the first, or --decimal '.' for the second";
      throw new RankwiseError('input', `${comma} may be a decimal mark or may separate thousands; ${wayOut}`);
    }
    warnings.push(`${comma} was taken to separate thousands; pass --decimal ',' if it is a decimal mark`);
  }
  const { first, count } = findings.shortRows;
  if (first) {
    const which = count === 1 ? 'the row is short, and was' : `the first of ${counted(count, 'short row')}, which were`;
    warnings.push(`${placeOf(layouts, first)}: ${which} padded with missing cells`);
  }
  return warnings;
}

/** A number with a currency, a unit or an accountant's sign. */
const ADORNED_NUMBER =
  /^[-(]?\p{Sc} ?-?\d[\d.,]*\)?$|^-?\d[\d.,]*( ?[%°\p{Sc}]\p{L}?| \p{L}{1,4}|\.\d+\p{L}{1,3}|-)$|^\(\d[\d.,]*\)$/u;

/** A warning for a column that is categorical only because of what stands beside its numbers. */
export function adornmentWarning(where: string, { name, declared }: ColumnPlan, levels: readonly string[]): string[] {
  const adorned = declared ? [] : levels.filter((level) => level.length < 40 && ADORNED_NUMBER.test(level));
  if (2 * adorned.length <= levels.length || adorned.length < 3) return [];
  const reading = `column ${shown(name)} was read as categorical, since cells such as ${shown(adorned[0])} are not plain numbers`;
  return [`${where}: ${reading}; remove the units or signs, or confirm it with --categorical`];
}
