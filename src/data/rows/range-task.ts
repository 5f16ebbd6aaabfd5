import type { SharedRange } from '../files/share.ts';
import type { RowCollector } from './row-collector.ts';

/** One rank's part of one file, as the reader of its format gets it. */
export interface RangeTask<Layout> {
  range: SharedRange;
  layout: Layout;
  /** For each of the collector's columns, the index of its name in the layout, or −1 if the reader is to leave it alone. */
  picks: readonly number[];
  collector: RowCollector;
  /** The lines at the start of the range that end a row of the rank before. */
  skipLines: number;
  /** Tells of the bytes of the range that have been read. */
  onProgress(bytes: number): void;
}

export interface RangeResult {
  /** The lines in the range, or its rows if the format has no lines. */
  lines: number;
  /** The lines past the range that its last row took. */
  overrun: number;
}

/** For formats without lines: the rows that have the same share of all `rows` as the range has of the bytes. */
export function rowsOfRange({ source, start, end }: SharedRange, rows: number): { first: number; end: number } {
  const rowAt = (offset: number): number => Math.round(rows * Math.min(offset / source.length, 1));
  return { first: rowAt(start), end: rowAt(end) };
}
