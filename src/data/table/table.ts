// A table as the ranks hold it: each has its own rows, in blocks of columns, and all agree on the columns.

export type { ColumnChoice, TableFormat, TableOptions } from '../schema/options.ts';

/** A column of numbers. Its cells are a Float64Array with NaN for a missing cell; none is infinite. */
export interface NumberColumn {
  readonly kind: 'number';
  readonly name: string;
  /** The missing cells on all ranks. */
  readonly missing: number;
  /** Set if a file stores it in single or half precision, so that its 0.2 is not the double 0.2. */
  readonly single?: true;
  /** The missing cells that held text, if the reading allowed that. */
  readonly strays?: number;
}

/** A column of labels. Its cells are an Int32Array of indices into `levels`, with −1 for a missing cell. */
export interface LabelColumn {
  readonly kind: 'label';
  readonly name: string;
  /** The missing cells on all ranks. */
  readonly missing: number;
  /** The labels of all ranks, sorted numerically if all are numbers and else by code point. */
  readonly levels: readonly string[];
  /** Set if it has more labels than `levels` and the reading allowed that. The others have the code of some level. */
  readonly overflows?: true;
}

export type Column = NumberColumn | LabelColumn;

/** The code of a missing cell in a column of labels. */
export const MISSING_LABEL = -1;

/** Consecutive rows of one file. The arrays are on the kernels' heap, and valid until the next block is taken. */
export interface TableBlock {
  readonly rows: number;
  /** The number of its first row among the rows of all files, from 0. It does not depend on the number of ranks. */
  readonly firstRow: number;
  /** The cells of each of the table's columns. Do not write to them. */
  readonly cells: readonly (Float64Array | Int32Array)[];
}

export interface Table {
  /** The same on every rank. */
  readonly columns: readonly Column[];
  /** The number of rows on this rank. */
  readonly localRows: number;
  /** The number of rows on all ranks. */
  readonly totalRows: number;
  /** What the user should know of how the files were read. The same on every rank. */
  readonly warnings: readonly string[];

  /** This rank's rows, in order. They follow those of the lower ranks. */
  blocks(): Iterable<TableBlock>;
  /** A last pass, which frees each block once it has been seen. */
  drain(): Iterable<TableBlock>;
  /** Where a row of this rank is, such as `flights.csv, line 12`. `row` counts as `firstRow` does. */
  locate(row: number): string;
  /** Frees the blocks. Calling it again does nothing. */
  release(): void;
}
