// Cells of formats whose values have types of their own. Text in them is read by the same rules as in CSV.
import { isNumber, type MissingCells, numberOf, tidy } from '../schema/cell-text.ts';
import type { RowCollector } from './row-collector.ts';

function isAbsent(value: unknown): boolean {
  return value === null || value === undefined || Number.isNaN(value);
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return tidy(value);
  if (value instanceof Date) return value.toJSON()?.replace('T00:00:00.000Z', '') ?? '';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** 1 for a number, −1 for anything else, and 0 for a missing value. */
export function evidenceOfValue(value: unknown, missing: MissingCells): number {
  if (isAbsent(value)) return 0;
  if (typeof value === 'number' || typeof value === 'bigint') return 1;
  if (typeof value !== 'string') return -1;
  if (missing.has(tidy(value))) return 0;
  return isNumber(tidy(value)) ? 1 : -1;
}

/** What a column of the collector stores for a value on this line: a number or a label's code. */
export function cellOf(collector: RowCollector, column: number, value: unknown, line: number): number {
  if (collector.columns[column].kind === 'label') {
    if (isAbsent(value)) return 0;
    return (
      (typeof value === 'string' && collector.labels[column].get(value)) || collector.codeOf(column, textOf(value))
    );
  }
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (typeof value === 'bigint') return Number(value);
  if (isAbsent(value)) return Number.NaN;
  const text = textOf(value);
  if (collector.missing.has(text)) return Number.NaN;
  const number = numberOf(text, collector.decimal);
  if (Number.isNaN(number)) collector.note(collector.straysOf(column), line, text);
  return number;
}

/** Adds rows that come as whole columns, one for each of the collector's. The first is row `line` of the range. */
export function storeColumns(
  collector: RowCollector,
  columns: readonly ArrayLike<unknown>[],
  rows: number,
  line: number,
): void {
  for (let done = 0; done < rows; ) {
    const count = Math.min(rows - done, collector.room());
    const { cells, filled } = collector;
    for (const [column, values] of columns.entries()) {
      const target = cells[column];
      if (values instanceof Float64Array && target instanceof Float64Array) {
        const run = values.subarray(done, done + count);
        target.set(run, filled);
        if (!run.includes(Number.POSITIVE_INFINITY) && !run.includes(Number.NEGATIVE_INFINITY)) continue;
      }
      for (let row = 0; row < count; row++)
        target[filled + row] = cellOf(collector, column, values[done + row], line + done + row);
    }
    collector.advance(count, line + done);
    done += count;
  }
}
