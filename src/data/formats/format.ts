// What a file format provides. Each has a folder whose format.ts implements this, and a line in registry.ts.

import type { Communicator } from '../../communicator.ts';
import type { SparseBlocks } from '../../linalg/sparse/sparse-blocks.ts';
import type { FileEntry } from '../files/open-file.ts';
import type { Source } from '../files/source.ts';
import type { RangeResult, RangeTask } from '../rows/range-task.ts';
import type { FileLayout } from '../schema/file-layout.ts';
import type { Findings } from '../schema/findings.ts';
import type { ReadOptions } from '../schema/options.ts';
import type { MemoryBudget } from '../store/block-store.ts';

/** Every job loads this much of every format, so the readers are imported only when they are asked for. */
export interface FileFormat {
  name: string;
  /** As messages name it: "the file is ...". */
  title: string;
  isBinary?: boolean;
  /** `opening` is the start of the file: its bytes as Latin-1 if the format is binary, and else its text. */
  recognises(opening: string, path: string): boolean;
  /**
   * For a format that is a folder of files. It is given all that `patterns` stand for, before any is examined, and
   * gives the files that hold rows.
   */
  gather?(files: FileEntry[], patterns: readonly string[]): Promise<FileEntry[]>;
  /** For a format with dense columns. */
  table?(): Promise<TableDecoder>;
  /** Collective, for a format with sparse rows. */
  matrix?(
    comm: Communicator,
    sources: readonly Source[],
    budget: MemoryBudget,
    options?: MatrixReadOptions,
  ): Promise<SparseMatrix>;
}

export interface MatrixReadOptions {
  /** Asks for the transpose. A format that obeys sets `isTransposed`. */
  transpose?: boolean;
  /** Whether the rows' names are wanted. */
  rowNames?: boolean;
  indexBase?: 0 | 1;
}

export interface TableDecoder<Layout extends FileLayout = FileLayout> {
  /** Runs on one rank, which sends the result to the others. */
  layoutOf(source: Source, given: ReadOptions): Promise<Layout>;
  read(task: RangeTask<Layout>): Promise<RangeResult>;
  /** Corrects the layout by what all ranks found in that file's rows, and tells whether they must be read again. */
  revise?(layout: Layout, file: number, findings: Findings): boolean;
}

/** One rank's rows. Rank order is row order. */
export interface SparseMatrix {
  x: SparseBlocks;
  columns: number;
  nameOf(column: number): string;
  /** One for each local row. As a table, they are the first column. */
  labels?: Float64Array;
  isTransposed?: boolean;
  /** If the file names them. The rows are this rank's. */
  columnNames?: string[];
  rowNames?: string[];
  firstRow: number;
  warnings: string[];
  release(): void;
}
