// CSV that spreadsheets open safely, with every number in full.
import type { WrittenCell } from './columns.ts';

/** Spreadsheets skip leading blanks, and some read the full-width signs as the plain ones. */
const FORMULA_START = /^(\s*[=+\-@＝＋－＠]|[\t\r])/;
/** A spreadsheet runs neither a signed number nor a lone sign, and labels such as `-1` and `+` are common. */
const HARMLESS = /^[+-]((\d+\.?\d*|\.\d+)(e[+-]?\d+)?)?$/i;
/** Semicolons and tabs are quoted too, since a spreadsheet in another locale would start a new cell at them. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

const PIECE_LENGTH = 1 << 18;

export function csvCell(cell: WrittenCell): string {
  if (typeof cell === 'number') {
    if (Number.isFinite(cell)) return String(cell);
    return Number.isNaN(cell) ? '' : cell > 0 ? 'Inf' : '-Inf';
  }
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = FORMULA_START.test(cell) && !HARMLESS.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvLine(width: number, cellAt: (column: number) => WrittenCell): string {
  let line = csvCell(cellAt(0));
  for (let column = 1; column < width; column++) line += `,${csvCell(cellAt(column))}`;
  // Readers skip a blank line, which would move every later row up by one.
  return line === '' ? '""\n' : `${line}\n`;
}

/** A whole file, a few hundred kilobytes at a time. */
export function* csvText(columns: readonly string[], rows: Iterable<readonly WrittenCell[]>): Generator<string> {
  let text = csvLine(columns.length, (column) => columns[column]);
  for (const row of rows) {
    text += csvLine(row.length, (column) => row[column]);
    if (text.length < PIECE_LENGTH) continue;
    yield text;
    text = '';
  }
  yield text;
}

const QUOTE = 0x22;
const LINE_END = 0x0a;

export function withoutCsvRows(text: Uint8Array, count: number): Uint8Array {
  let at = 0;
  for (let left = count, quoted = false; left > 0 && at < text.length; at++) {
    if (text[at] === QUOTE) quoted = !quoted;
    else if (text[at] === LINE_END && !quoted) left--;
  }
  return text.subarray(at);
}
