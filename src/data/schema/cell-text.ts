// What the text of a cell means: a missing value, a number or a label.

import { MAX_LABEL_LENGTH } from './limits.ts';
import type { TableFormat } from './options.ts';

export type DecimalMark = '.' | ',';

/** The spellings of a missing cell that R, pandas, SQL, Stata, SAS and spreadsheets write. */
const DEFAULT_NA = ['NA', 'N/A', '#N/A', '#NA', '<NA>', 'NaN', '-NaN', 'null', '(null)', 'NaT', '\\N', '.'];
/** Other cases of those. `Na` and `Nan` are left out, being an element and a name. */
const DEFAULT_NA_CASES = ['na', 'n/a', 'N/a', 'nan', '-nan', 'NAN', 'NULL', 'Null', 'n.a.', 'N.A.'];

const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const OPENS_AS_WORD = /^[A-Za-z]/;
const NOT_ASCII = /[^ -~]/;
const MAX_NUMBER_LENGTH = 1100;
/** Groups of three under one separator, or the Indian groups of two before a last three. */
const GROUPED = {
  '.': /^[+-]?[1-9](?:\d{0,2}([, '’])\d{3}(?:\1\d{3})*|\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([. '’])\d{3}(?:\1\d{3})*(?:,\d*)?$/,
};

/** The cells that count as missing. */
export class MissingCells {
  private readonly spellings: ReadonlySet<string>;
  /** Those that are numbers, such as −999. They match by value, so also as `-999.0`. */
  readonly numbers: readonly number[];

  constructor({ na, naAlso = [] }: TableFormat) {
    const spellings = [...(na ?? [...DEFAULT_NA, ...DEFAULT_NA_CASES]), ...naAlso].map(tidy);
    this.spellings = new Set(['', ...spellings]);
    this.numbers = spellings.map((text) => numberOf(text, '.')).filter((value) => !Number.isNaN(value));
  }

  has(text: string): boolean {
    return this.spellings.has(text);
  }
}

function isPadding(code: number): boolean {
  // Besides white space: NUL, a DOS end-of-file mark, and a zero-width space.
  return code === 0 || code === 0x1a || code === 0x200b || String.fromCharCode(code).trim() === '';
}

/** Text without its padding, and with accents composed, so that what looks the same is the same. */
export function tidy(text: string): string {
  if (!NOT_ASCII.test(text)) return text.trim();
  let start = 0;
  let end = text.length;
  while (start < end && isPadding(text.charCodeAt(start))) start++;
  while (end > start && isPadding(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end).normalize('NFC').replaceAll('\u00a0', ' ');
}

/** Where the quote that opens at `opening` closes, or −1. */
export function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** The tidy content of a cell of delimited text, which may be quoted. */
export function contentOf(cell: string): string {
  const text = tidy(cell);
  // Even with its quotes undoubled, this is too long to be a label or a number.
  if (text.length > 2 * MAX_LABEL_LENGTH + 2) return text;
  if (text[0] !== '"' || closingQuote(text, 0) < 0 || !text.endsWith('"')) return text;
  return tidy(text.slice(1, -1).replaceAll('""', '"'));
}

function finite(value: number): number {
  return Number.isFinite(value) ? value : Number.NaN;
}

/** The finite number that tidy text spells, perhaps with separators between thousands, or NaN. */
export function numberOf(text: string, mark: DecimalMark): number {
  if (text.length > MAX_NUMBER_LENGTH) return Number.NaN;
  if (mark === '.' && PLAIN_NUMBER.test(text)) return finite(Number(text));
  let plain = text;
  // Full-width digits, thin spaces and the typographic minus; superscripts and fractions must stay text.
  if (NOT_ASCII.test(plain)) {
    plain = plain.replace(/[\uff0b-\uff19\u2009\u202f]/g, (wide) => wide.normalize('NFKC')).replace('\u2212', '-');
  }
  const grouping = GROUPED[mark].exec(plain);
  if (grouping) plain = plain.replaceAll(grouping[1] ?? ',', '');
  if (mark === ',') plain = plain.includes('.') ? '' : plain.replace(',', '.');
  return PLAIN_NUMBER.test(plain) ? finite(Number(plain)) : Number.NaN;
}

/** The number that tidy text spells under either decimal mark, or NaN. */
export function anyNumberOf(text: string): number {
  if (OPENS_AS_WORD.test(text)) return Number.NaN;
  const value = numberOf(text, '.');
  return Number.isNaN(value) && /[.,]/.test(text) ? numberOf(text, ',') : value;
}

export function isNumber(text: string): boolean {
  return !Number.isNaN(anyNumberOf(text));
}
