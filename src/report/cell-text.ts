import { counted, grouped, printable } from '../wording.ts';
import type { Cell, Grid, NumberStyle } from './blocks.ts';

/** Smaller p-values are below what the doubles behind them can tell apart. */
const SMALLEST_PROBABILITY = 2e-16;

/** Trailing zeros are kept on a rounded number, where they say how precise it is, and left off an exact one. */
function significant(value: number, digits: number): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return value.toExponential(digits - 1).replace(/\.?0+e/, 'e');
  if (Number.isInteger(value) || size >= 10 ** (digits - 1)) return grouped(value.toFixed(0));
  const rounded = value.toPrecision(digits);
  return grouped(Number(rounded) === value ? String(value) : rounded);
}

/** A number as people read it, the same in every locale. */
export function formatNumber(value: number, style?: NumberStyle): string {
  if (Number.isNaN(value)) return '';
  if (!Number.isFinite(value)) return value > 0 ? 'Inf' : '-Inf';
  if (style === 'percent') return `${(100 * value).toFixed(value !== 0 && Math.abs(value) < 0.01 ? 2 : 1)}%`;
  if (style === 'probability') return value < SMALLEST_PROBABILITY ? `<${SMALLEST_PROBABILITY}` : significant(value, 3);
  return significant(value, style === 'precise' ? 9 : style === 'rough' ? 2 : 5);
}

export function formatCell(cell: Cell | undefined, style?: NumberStyle): string {
  return typeof cell === 'number' ? formatNumber(cell, style) : printable(cell ?? '');
}

export function formatSeconds(seconds: number): string {
  if (seconds < 59.5) return `${seconds.toFixed(seconds < 1 ? 2 : seconds < 10 ? 1 : 0)} s`;
  const whole = Math.round(seconds);
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

/** A table as text, cut to `mostRows`. */
export interface GridText {
  header: string[];
  rows: string[][];
  /** For each cell, what it lacks after its units' digit to line up with the longest fraction in its column. */
  shortfalls: string[][];
  /** By column: whether it holds numbers, and so is aligned to the right. */
  numeric: boolean[];
  /** By column: whether it starts a new pair of label and number, and so stands further from the one before. */
  apart: boolean[];
  /** Says how many rows were cut, if any were. */
  omission?: string;
}

/** What follows the whole part of a number. */
function tailOf(number: string): string {
  return number.replace(/^[^.e%]*/, '');
}

export function gridText({ columns, rows }: Grid, mostRows: number): GridText {
  const shown = rows.slice(0, mostRows);
  const styles = columns.map((column) => (typeof column === 'string' ? undefined : column.style));
  const texts = shown.map((row) => styles.map((style, column) => formatCell(row[column], style)));
  const tails = texts.map((row, i) =>
    row.map((text, column) =>
      typeof shown[i][column] === 'number' && styles[column] !== 'probability' ? tailOf(text) : undefined,
    ),
  );
  const longest = columns.map((_, column) =>
    tails.reduce((most, { [column]: tail = '' }) => (tail.length > most.length ? tail : most), ''),
  );
  const header = columns.map((column) => printable(typeof column === 'string' ? column : column.name));
  const numeric = columns.map((_, column) => shown.some((row) => typeof row[column] === 'number'));
  return {
    header,
    rows: texts,
    shortfalls: tails.map((row) =>
      row.map((tail, column) => (tail === undefined ? '' : longest[column].slice(tail.length))),
    ),
    numeric,
    apart: header.map((name, column) => name !== '' && !numeric[column] && numeric[column - 1] === true),
    omission: rows.length > mostRows ? `and ${counted(rows.length - mostRows, 'more row')}` : undefined,
  };
}
