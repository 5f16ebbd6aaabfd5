// How a file of delimited text is written, as told from its first lines and the user's flags.

import { RankwiseError } from '../../../errors.ts';
import { option } from '../../../option-names.ts';
import { counted, shown } from '../../../wording.ts';
import { readHead } from '../../files/head.ts';
import type { Source } from '../../files/source.ts';
import { isNumber, MissingCells } from '../../schema/cell-text.ts';
import {
  type FileLayout,
  newLayout,
  placeOf,
  tooManyColumns,
  typeEvidenceOf,
  uniqueNames,
} from '../../schema/file-layout.ts';
import type { Findings } from '../../schema/findings.ts';
import { MAX_COLUMNS, MAX_HEAD_LINES } from '../../schema/limits.ts';
import type { ReadOptions, TableFormat } from '../../schema/options.ts';
import { doubleEscapedQuotes, showsEscapes } from './backslashes.ts';
import { type ColumnMark, chooseMarks, markShownBy } from './decimal-marks.ts';
import { HeaderJudge } from './header-row.ts';
import type { RowShape } from './row-splitter.ts';
import { chooseDelimiter, type SampleRow, sampleRows, typicalWidth } from './sample-rows.ts';

const SAMPLE_ROWS = 150;
const SAMPLE_CHARACTERS = 48 * 1024;
/** Kinds are only a first guess, so a wide table spends no more cells than this on them. */
const CELLS_FOR_KINDS = 4000;

export interface DelimitedLayout extends FileLayout, RowShape {
  delimiter: string;
  /** Whether a backslash escapes a quote. */
  hasEscapes: boolean;
  /** For each name, the place of its cell in a row, and its decimal mark. */
  places: number[];
  marks: ColumnMark[];
  /** Whether rows named Total are among the data, so that a last one is no summary. */
  totalsAreData: boolean;
  /** The text of a last line that holds totals, once it has been found. */
  totalsLine?: string;
}

/** Whether a row opens with the word that spreadsheets put beside their sums. */
function isTotals(cells: readonly string[]): boolean {
  return /^((grand )?totals?|sum):?$/i.test(cells.find((cell) => cell !== '') ?? '') && cells.some(isNumber);
}

/** Whether cells number or name their rows. The numbers start again where frames were stacked. */
function isRowIndex(cells: readonly string[]): boolean {
  const isDistinct = 2 * new Set(cells).size > cells.length;
  if (!cells.every((cell) => /^\d+(\.0)?$/.test(cell))) return isDistinct && !cells.every(isNumber);
  return (
    isDistinct || 2 * cells.filter((cell, row) => Number(cell) === Number(cells[row - 1]) + 1).length >= cells.length
  );
}

function extentOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}

/** The header's names over the cells that they stand for. R leaves out the one for the rows' names. */
function alignedNames(header: SampleRow, body: readonly SampleRow[]): { names: string[]; rowNames: boolean } {
  const { cells } = header;
  const longer = body.filter((row) => extentOf(row.cells) === cells.length + 1);
  const rowNames =
    longer.length > 0 &&
    body.every((row) => row.cells.length === cells.length + 1) &&
    new Set(body.map((row) => row.cells[0])).size === body.length &&
    // Unquoted decimal commas make rows as long, but R's names are text or count the rows.
    body.every(
      (row, index) => !isNumber(row.cells[0]) || index === 0 || Number(row.cells[0]) > Number(body[index - 1].cells[0]),
    );
  return { names: rowNames ? ['', ...cells] : cells, rowNames };
}

function findTable(
  path: string,
  rows: SampleRow[],
  given: TableFormat,
  delimiter: string,
): { first: number; header: boolean; doubtful: boolean } {
  const judge = new HeaderJudge(rows, new MissingCells(given));
  let first = given.skip === undefined ? judge.firstRow() : 0;
  const verdict = judge.verdictOn(first);
  const above = rows[first - 1];
  if (!verdict.header && above && !above.cells[0].startsWith('#') && given.header !== false) {
    // What looked like a title may be a header that does not fit its rows.
    const adjacent = !rows[first].afterBlank && above.filled === above.cells.length;
    const split = above.filled === 1 && delimiter === ',' && rows[first].cells.length === 2 && !given.delimiter;
    if (adjacent && split) {
      throw new RankwiseError(
        'input',
        `${path}, line ${above.linesBefore + 1}: ${shown(above.cells[0])} may be a title over two columns, or the ` +
          `name of one column with decimal commas; pass ${option('skip', above.linesThrough)}, or ${option('delimiter', ';')}`,
      );
    }
    if (adjacent && above.filled > 1) first--;
  }
  const { header, doubtful } = judge.verdictOn(first);
  return { first, header: given.header ?? header, doubtful: doubtful && given.header === undefined };
}

/** The file's first lines: enough of them to get past its titles and into its rows. */
async function headOf(source: Source, skip = 0): Promise<string[]> {
  let [seen, filled, length] = [skip, 0, 0];
  const { lines, complete } = await readHead(source, (head) => {
    for (; seen < head.length; seen++) {
      if (!/[^\s,;]/.test(head[seen])) continue;
      filled++;
      length += head[seen].length;
    }
    return filled >= SAMPLE_ROWS || (filled >= 4 && length > SAMPLE_CHARACTERS) || seen - skip > MAX_HEAD_LINES;
  });
  if (complete || filled > 0) return lines;
  throw new RankwiseError(
    'limit',
    `${source.path} opens with over ${counted(MAX_HEAD_LINES, 'line')} that are blank; pass ${option('skip')}`,
  );
}

export async function layoutOf(source: Source, given: ReadOptions): Promise<DelimitedLayout> {
  const { path } = source;
  const bytes = Buffer.from(`${(await headOf(source, given.skip)).join('\n')}\n`);
  const hasEscapes = !given.legacyTypes && showsEscapes(bytes, given.delimiter);
  if (hasEscapes) doubleEscapedQuotes(bytes);
  const head = bytes.toString();
  const declared = given.skip === undefined ? /^"?sep=([^\w"\n])"?[,;\t]*\n/i.exec(head)?.[1] : undefined;
  const skip = given.skip ?? (declared ? 1 : 0);
  const delimiter = given.delimiter ?? declared ?? chooseDelimiter(head, skip);
  const rows = sampleRows(head, delimiter, skip, SAMPLE_ROWS);
  const layout: DelimitedLayout = {
    ...newLayout(path, 'line', [], []),
    delimiter,
    hasEscapes,
    width: 1,
    named: 1,
    headerLines: skip,
    places: [],
    marks: [],
    totalsAreData: false,
  };
  if (rows.length === 0) {
    const opening = head
      .split('\n')
      .findIndex((line, index) => index >= skip && /[^\s",;|]/.test(line) && head.includes('"'));
    if (opening < 0) return { ...layout, warnings: [`${path} has no rows and no header`] };
    throw new RankwiseError(
      'input',
      `${path}, line ${opening + 1}: a quote in this row is never closed; close it, or set ${option('skip')}`,
    );
  }

  if (rows.some(({ cells }) => cells.length > MAX_COLUMNS)) throw tooManyColumns(path);
  const { first, header, doubtful } = findTable(path, rows, given, delimiter);
  const top = rows[first];
  const body = rows.slice(header ? first + 1 : first);
  const place = `${path}, line ${top.linesBefore + 1}`;
  if (first > 0)
    layout.warnings.push(
      `${place}: the table starts here, and the lines above were skipped; ${option('skip')} sets this`,
    );
  if (doubtful && header)
    layout.warnings.push(`${place} was taken for a header; pass ${option('header', false)} if it is data`);
  if (doubtful && !header)
    layout.warnings.push(`${place} was taken for data; pass ${option('header', true)} if it names the columns`);

  const { names, rowNames } = header ? alignedNames(top, body) : { names: [], rowNames: false };
  if (rowNames)
    layout.warnings.push(`${place}: the header is one cell short, so each row's first cell was taken for its name`);
  const typical = Math.max(typicalWidth(body), header ? 0 : top.cells.length);
  const reach = header ? names.length : typical;
  const used = body.reduce((most, row) => Math.max(most, Math.min(extentOf(row.cells), reach)), 0);
  layout.named = Math.max(extentOf(names), used, 1);
  layout.width = Math.max(layout.named, typical);
  layout.headerLines = header ? top.linesThrough : top.linesBefore;

  layout.totalsAreData = body.slice(0, -1).some(({ cells }) => isTotals(cells));

  const missing = new MissingCells(given);
  const samples: string[][] = [];
  for (let column = rowNames ? 1 : 0; column < layout.named; column++) {
    const cells = body.map((row) => row.cells[column] ?? '').filter((cell) => !missing.has(cell));
    if (header && names[column] === '' && cells.length === 0) continue;
    const name = names[column] || `V${column + 1}`;
    if (header && names[column] === '' && column === 0 && cells.length === body.length && isRowIndex(cells)) {
      layout.index = name;
    } else if (header && names[column] === '') {
      layout.columnWarnings.set(
        name,
        `${place}: column ${column + 1} has no name, and was read as ${name}; ${option('drop', name)} leaves it out`,
      );
    }
    layout.names.push(name);
    layout.places.push(column);
    layout.typeEvidence.push(typeEvidenceOf(cells.slice(0, Math.ceil(CELLS_FOR_KINDS / layout.named) + 2)));
    samples.push(cells);
  }
  uniqueNames(layout);
  settleMarks(layout, samples, given);
  return layout;
}

function settleMarks(layout: DelimitedLayout, samples: string[][], { decimal }: TableFormat): void {
  if (decimal !== undefined) {
    layout.marks = samples.map(() => ({ mark: decimal, settled: true }));
    return;
  }
  const numeric = samples.map((cells, column) => (layout.typeEvidence[column] > 0 ? cells : []));
  layout.marks = chooseMarks(numeric, layout.delimiter);
  if (layout.delimiter !== ';') return;
  for (const [column, { settled }] of layout.marks.entries()) {
    const unclear = settled
      ? undefined
      : numeric[column].find((cell) => cell.includes('.') && markShownBy(cell) === 'either');
    if (unclear === undefined) continue;
    const name = layout.names[column];
    const reading = `the point in ${shown(unclear)} (column ${shown(name)}) was taken for a decimal mark`;
    layout.columnWarnings.set(
      name,
      `${layout.path}: ${reading}; pass ${option('decimal', ',')} if it separates thousands`,
    );
  }
}

/** Takes account of a decimal comma or an escaped quote that the first rows did not show, and of a last row of totals. */
export function revise(layout: DelimitedLayout, file: number, findings: Findings): boolean {
  const { commaFiles, backslashFiles, lastLines } = findings;
  const changed = commaFiles.has(file) || backslashFiles.has(file);
  layout.hasEscapes ||= backslashFiles.has(file);
  if (commaFiles.has(file))
    layout.marks = layout.marks.map((mark) => (mark.settled ? mark : { mark: ',', settled: true }));
  const last = lastLines.find((finding) => finding.file === file);
  if (last === undefined || layout.totalsAreData || layout.totalsLine !== undefined) return changed;
  if (!isTotals(sampleRows(last.text, layout.delimiter, 0, 1)[0]?.cells ?? [])) return changed;
  layout.totalsLine = last.text;
  layout.warnings.push(
    `${placeOf(layout, last.line)}: the last row holds totals and was left out; rename it to keep it`,
  );
  return true;
}
