import type { Cell, CsvTable } from './blocks.ts';

/** Spreadsheets skip leading blanks, and some read the full-width signs as the plain ones. */
const FORMULA_START = /^(\s*[=+\-@＝＋－＠]|[\t\r])/;
/** A spreadsheet runs neither a signed number nor a lone sign, and labels such as `-1` and `+` are common. */
const HARMLESS = /^[+-]((\d+\.?\d*|\.\d+)(e[+-]?\d+)?)?$/i;
/** Semicolons and tabs are quoted too, since a spreadsheet in another locale would start a new cell at them. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

const PIECE_LENGTH = 1 << 18;

export function csvCell(cell: Cell): string {
  if (typeof cell === 'number') {
    if (Number.isFinite(cell)) return String(cell);
    return Number.isNaN(cell) ? '' : cell > 0 ? 'Inf' : '-Inf';
  }
  if (!cell) return '';
  const text = FORMULA_START.test(cell) && !HARMLESS.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Rows as CSV lines, a few hundred kilobytes at a time, each piece with the number of its rows. */
export function* csvPieces(rows: Iterable<readonly Cell[]>): Generator<{ text: string; rowCount: number }> {
  let text = '';
  let rowCount = 0;
  for (const row of rows) {
    let line = csvCell(row[0]);
    for (let column = 1; column < row.length; column++) line += `,${csvCell(row[column])}`;
    // Readers skip a blank line, which would move every later row up by one.
    text += line === '' ? '""\n' : `${line}\n`;
    rowCount++;
    if (text.length < PIECE_LENGTH) continue;
    yield { text, rowCount };
    text = '';
    rowCount = 0;
  }
  if (rowCount > 0) yield { text, rowCount };
}

/** A whole file, in pieces. */
export function* csvText({ columns, rows }: Omit<CsvTable, 'file'>): Generator<string> {
  for (const part of [[columns], rows]) for (const { text } of csvPieces(part)) yield text;
}
