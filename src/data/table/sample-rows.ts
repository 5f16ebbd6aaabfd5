// The first rows of delimited text as strings, from which its layout is told. It follows kernels/split-rows.ts.
import { closingQuote, contentOf, isNumber } from './cell-text.ts';
import { MOST_COLUMNS } from './limits.ts';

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
const LONGEST_CELL = 4096;
/** A sample of a wide table ends early, once it has both this many cells and this many rows. */
const [ENOUGH_CELLS, ENOUGH_ROWS] = [2000, 40];

/** The rows of `text` that are not blank, past its first `skip` lines. A row that a quote leaves open ends them. */
export function sampleRows(text: string, delimiter: string, skip: number, most: number): SampleRow[] {
  const padding = delimiter === '\t' ? ' ' : ' \t';
  const ends = delimiter === ' ' ? ' \t\n' : `${delimiter}\n`;
  const rows: SampleRow[] = [];
  let at = 0;
  let line = 0;
  let filled = 0;
  for (; line < skip && at < text.length; line++) at = text.indexOf('\n', at) + 1 || text.length;

  for (let afterBlank = false; at < text.length && rows.length < most; ) {
    const row: SampleRow = { linesBefore: line, linesThrough: line, cells: [], filled: 0, afterBlank };
    do {
      while (padding.includes(text[at])) at++;
      const start = at;
      if (text[at] === '"') {
        at = closingQuote(text, at);
        if (at < 0) return rows;
        line += text.slice(start, at).split('\n').length - 1;
      }
      while (at < text.length && !ends.includes(text[at])) at++;
      if (delimiter !== ' ' || at > start)
        row.cells.push(contentOf(text.slice(start, Math.min(at, start + LONGEST_CELL))));
      if (row.cells.length > MOST_COLUMNS) at = text.length;
    } while (at < text.length && text[at++] !== '\n');
    row.linesThrough = ++line;
    row.filled = row.cells.filter((cell) => cell !== '').length;
    afterBlank = row.filled === 0;
    if (!afterBlank) rows.push(row);
    filled += row.filled;
    if (filled > ENOUGH_CELLS && rows.length >= ENOUGH_ROWS) break;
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
