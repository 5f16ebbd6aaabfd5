// The first rows of delimited text as strings, from which its layout is told. It follows kernels/scan/split-rows.ts.
import { closingQuote, contentOf, isNumber } from '../../schema/cell-text.ts';
import { MAX_COLUMNS } from '../../schema/limits.ts';

export interface SampleRow {
  /** The lines before it, and those up to its end. */
  linesBefore: number;
  linesThrough: number;
  cells: string[];
  /** The number of cells that are not empty. */
  filled: number;
  afterBlank: boolean;
}

/** In order of preference where they fit equally well: a comma is the likeliest to stand inside a cell. */
const DELIMITERS = ['\t', ';', '|', ','];
const ROWS_TO_CHOOSE = 120;
const CELLS_TO_JUDGE = 8;
const MAX_CELL_LENGTH = 4096;
/** A sample of a wide table ends early, once it has both this many cells and this many rows. */
const [ENOUGH_CELLS, ENOUGH_ROWS] = [2000, 40];

/** Anything in a line that may be a quote or padding, or that is not ASCII. */
const NEEDS_CARE = /[^!#-~]/;

/** The cells of the row that starts at `start`, where the next starts, and its lines. Nothing if a quote stays open. */
function rowAt(
  text: string,
  start: number,
  delimiter: string,
): { cells: string[]; next: number; lines: number } | undefined {
  const next = text.indexOf('\n', start) + 1;
  const line = text.slice(start, next - 1);
  if (next > 0 && delimiter !== ' ' && !NEEDS_CARE.test(line.replaceAll(delimiter, ''))) {
    const cells = line.split(delimiter, MAX_COLUMNS + 1);
    return {
      cells: line.length > MAX_CELL_LENGTH ? cells.map((cell) => cell.slice(0, MAX_CELL_LENGTH)) : cells,
      next,
      lines: 1,
    };
  }

  const padding = delimiter === '\t' ? ' ' : ' \t';
  const ends = delimiter === ' ' ? ' \t\n' : `${delimiter}\n`;
  const cells: string[] = [];
  let at = start;
  let lines = 1;
  do {
    while (padding.includes(text[at])) at++;
    const cellStart = at;
    if (text[at] === '"') {
      at = closingQuote(text, at);
      if (at < 0) return undefined;
      lines += text.slice(cellStart, at).split('\n').length - 1;
    }
    while (at < text.length && !ends.includes(text[at])) at++;
    if (delimiter !== ' ' || at > cellStart) {
      cells.push(contentOf(text.slice(cellStart, Math.min(at, cellStart + MAX_CELL_LENGTH))));
    }
    if (cells.length > MAX_COLUMNS) at = text.length;
  } while (at < text.length && text[at++] !== '\n');
  return { cells, next: at, lines };
}

/** The rows of `text` that are not blank, past its first `skip` lines. A row that a quote leaves open ends them. */
export function sampleRows(text: string, delimiter: string, skip: number, most: number): SampleRow[] {
  const rows: SampleRow[] = [];
  let at = 0;
  let line = 0;
  let allFilled = 0;
  for (; line < skip && at < text.length; line++) at = text.indexOf('\n', at) + 1 || text.length;

  for (let afterBlank = false; at < text.length && rows.length < most; ) {
    const row = rowAt(text, at, delimiter);
    if (row === undefined) break;
    const { cells } = row;
    const filled = cells.includes('') ? cells.filter((cell) => cell !== '').length : cells.length;
    if (filled > 0) rows.push({ linesBefore: line, linesThrough: line + row.lines, cells, filled, afterBlank });
    afterBlank = filled === 0;
    at = row.next;
    line += row.lines;
    allFilled += filled;
    if (allFilled > ENOUGH_CELLS && rows.length >= ENOUGH_ROWS) break;
  }
  return rows;
}

/** The commonest number of cells in a row. Later rows count for more, since titles come first. */
export function typicalWidth(rows: readonly SampleRow[]): number {
  const votes = new Map<number, number>();
  for (const [index, { cells }] of rows.entries()) votes.set(cells.length, (votes.get(cells.length) ?? 0) + index + 1);
  return [...votes].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** How much like a table the rows are: of one width, with numbers in their cells, and with no quotes left over. */
function fitOf(rows: readonly SampleRow[]): { width: number; evenness: number; numbers: number; score: number } {
  const width = typicalWidth(rows);
  const typical = rows.filter((row) => row.cells.length === width);
  const cells = typical.slice(-CELLS_TO_JUDGE).flatMap((row) => row.cells.slice(0, 4 * CELLS_TO_JUDGE));
  const shareOf = (test: (cell: string) => boolean): number => cells.filter(test).length / cells.length;
  const evenness = typical.length / rows.length;
  const numbers = shareOf(isNumber);
  return { width, evenness, numbers, score: evenness + numbers / 2 - shareOf((cell) => cell.includes('"')) / 2 };
}

/** The delimiter under which the text is most like a table. Text of one column gets a comma. */
export function chooseDelimiter(text: string, skip: number): string {
  const present = DELIMITERS.filter((delimiter) => text.includes(delimiter));
  if (present.length === 1 && present[0] === ',' && !/[ \t]/.test(text)) return ',';

  const fits = present.map((delimiter) => {
    const rows = sampleRows(text, delimiter, skip, ROWS_TO_CHOOSE);
    // A header with several cells over rows that are mostly short still shows the delimiter.
    return { delimiter, opensWide: rows[0]?.cells.length > 1, ...fitOf(rows) };
  });
  const [best] = fits.filter((fit) => fit.width > 1).sort((a, b) => b.score - a.score);
  if (best) return best.delimiter;

  const spaced = sampleRows(text, ' ', skip, ROWS_TO_CHOOSE);
  const { width, evenness, numbers } = fitOf(spaced);
  const headed = spaced.slice(0, 1).some(({ cells }) => cells.length > 1 || (width > 2 && spaced.length > 5));
  if (width > 1 && numbers > 0 && evenness >= 0.7 && headed) return ' ';
  return fits.find((fit) => fit.opensWide)?.delimiter ?? ',';
}
