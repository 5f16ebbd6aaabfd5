// Cells of formats whose values have types of their own. Text in them is read by the same rules as in CSV.
import { isNumber, type MissingCells, tidy } from '../schema/cell-text.ts';
import { type RowCollector, STRAY } from './row-collector.ts';

function isAbsent(value: unknown): boolean {
  return value === null || value === undefined || Number.isNaN(value);
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return tidy(value);
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** 1 for a number, −1 for anything else, and 0 for a missing value. */
export function evidenceOfValue(value: unknown, missing: MissingCells): number {
  if (isAbsent(value)) return 0;
  if (typeof value === 'number') return 1;
  if (typeof value !== 'string') return -1;
  if (missing.has(tidy(value))) return 0;
  return isNumber(tidy(value)) ? 1 : -1;
}

/** What a column of the collector stores for a value on this line: a number or a label's code. */
export function cellOf(collector: RowCollector, column: number, value: unknown, line: number): number {
  const isLabel = collector.columns[column].kind === 'label';
  if (isAbsent(value)) return isLabel ? 0 : Number.NaN;
  if (!isLabel && typeof value === 'number' && Number.isFinite(value)) return value;
  const cell = collector.cellOf(column, textOf(value));
  if (cell !== STRAY) return cell;
  collector.note(collector.straysOf(column), line, textOf(value));
  return Number.NaN;
}

/** Adds rows that come as whole columns, one for each of the collector's that the file holds. The first is row `line` of the range. */
export function storeColumns(
  collector: RowCollector,
  columns: readonly (Float64Array | undefined)[],
  rows: number,
  line: number,
): void {
  for (let done = 0; done < rows; ) {
    const count = Math.min(rows - done, collector.room());
    const { cells, filled } = collector;
    for (const [column, values] of columns.entries()) {
      if (values === undefined) continue;
      const target = cells[column];
      if (target instanceof Float64Array) {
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
