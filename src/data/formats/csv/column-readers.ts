// Reads all the columns of split text into the block being filled. One call of a kernel takes every column of a
// kind; a column in which it meets a spelling that it does not know is then read again by its own reader.
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { RowCollector } from '../../rows/row-collector.ts';
import { labelKernel, numberKernel } from './cell-kernels.ts';
import type { DelimitedLayout } from './delimited-layout.ts';
import { LabelReader } from './label-reader.ts';
import { NumberReader, STYLE_WORDS } from './number-reader.ts';
import type { CellRun } from './spellings.ts';

/** The fields of the class in kernels/scan/inline/cell-columns.ts, and their number. */
const [OFFSET, CELLS, READER, IS_LEFT, COLUMN_WORDS] = [0, 1, 2, 3, 4];

interface ColumnReader {
  /** `lineOf` gives the number of lines before a row of the run. */
  read(run: CellRun, lineOf: (row: number) => number): void;
  release(): void;
}

/** The columns of one kind. */
interface ColumnList {
  readers: ColumnReader[];
  records: Uint32Array;
}

function readThoseLeft({ readers, records }: ColumnList, run: CellRun, lineOf: (row: number) => number): void {
  for (let index = 0, record = 0; index < readers.length; index++, record += COLUMN_WORDS) {
    if (records[record + IS_LEFT] === 0) continue;
    records[record + IS_LEFT] = 0;
    readers[index].read({ bounds: run.bounds + records[record + OFFSET], stride: run.stride, rows: run.rows }, lineOf);
  }
}

export class ColumnReaders {
  private readonly space = new Workspace();
  private readonly scratch: Int32Array;
  private readonly numbers: ColumnList;
  private readonly labels: ColumnList;

  /** `picks` gives each of the collector's columns its name in the layout. No run has over `maxRows`. */
  constructor(
    private readonly collector: RowCollector,
    layout: DelimitedLayout,
    picks: readonly number[],
    maxRows: number,
  ) {
    const { columns, cells } = collector;
    const listOf = (count: number): ColumnList => ({
      readers: [],
      records: this.space.allocate(Uint32Array, COLUMN_WORDS * count),
    });
    const held = [...columns.keys()].filter((column) => picks[column] >= 0);
    const numeric = held.filter((column) => columns[column].kind === 'number').length;
    const styles = this.space.allocate(Uint32Array, STYLE_WORDS * numeric);
    this.scratch = this.space.allocate(Int32Array, 2 * maxRows);
    this.numbers = listOf(numeric);
    this.labels = listOf(held.length - numeric);

    for (const column of held) {
      const isNumeric = columns[column].kind === 'number';
      const { readers, records } = isNumeric ? this.numbers : this.labels;
      const index = readers.length;
      const reader = isNumeric
        ? new NumberReader(collector, column, layout.marks[picks[column]], styles, index, this.scratch)
        : new LabelReader(collector, column, layout.hasEscapes);
      readers.push(reader);
      records[COLUMN_WORDS * index + OFFSET] = 4 * layout.places[picks[column]];
      records[COLUMN_WORDS * index + CELLS] = cells[column].byteOffset;
      records[COLUMN_WORDS * index + READER] = reader.address;
    }
  }

  /** `run` is that of the rows' first cells. `lineOf` gives the number of lines before one of its rows. */
  read(run: CellRun, lineOf: (row: number) => number): void {
    const { numbers, labels, scratch } = this;
    const { bounds, stride, rows } = run;
    const { filled } = this.collector;
    if (numbers.readers.length > 0) {
      const list = numbers.records.byteOffset;
      const count = numbers.readers.length;
      const isAnyLeft = numberKernel().readColumns(bounds, stride, rows, list, count, filled, scratch.byteOffset);
      if (isAnyLeft) readThoseLeft(numbers, run, lineOf);
    }
    if (labels.readers.length > 0) {
      const list = labels.records.byteOffset;
      const count = labels.readers.length;
      if (labelKernel().readColumns(bounds, stride, rows, list, count, filled)) readThoseLeft(labels, run, lineOf);
    }
  }

  release(): void {
    for (const reader of [...this.numbers.readers, ...this.labels.readers].reverse()) reader.release();
    this.space.release();
  }
}
