// Reads one rank's rows of a Parquet or Arrow file. The ranks share the rows evenly, whatever the row groups are.
//
// A few columns are decoded side by side, straight into the collector's block. Many columns, or columns with very large
// pages, are decoded one after another for a long run of rows, which is then cut into blocks.

import { RankwiseError } from '../../../errors.ts';
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import { Decompressor } from '../../codecs/decompressor.ts';
import { bytesBefore } from '../../files/share.ts';
import { type RangeResult, type RangeTask, rowsOfRange } from '../../rows/range-task.ts';
import type { RowCollector } from '../../rows/row-collector.ts';
import { ReusedSpace } from '../../store/reused-space.ts';
import type { ColumnarLayout, Field } from './columnar-layout.ts';
import { cellKernel } from './kernels.ts';
import { type Cells, Scratch, ValueReader } from './value-reader.ts';

const MAX_SIDE_BY_SIDE = 128;
/** Past this, a column frees its pages after each run, and decodes them again for the next. */
const MAX_HELD_BYTES = 512 * 2 ** 20;
/** The cells of a run: few enough to stay in cache if the columns keep their pages, and else many. */
const [SHORT_RUN_CELLS, LONG_RUN_CELLS] = [2 ** 18, 2 ** 24];
const MIN_RUN_ROWS = 512;

/** A place in one column. */
export interface ColumnCursor {
  /** What it holds on the heap. */
  readonly bytes: number;
  seek(group: number, row: number): Promise<void>;
  /**
   * Fills `target` with the next rows, all of one group. The first has `line` rows before it in the file. It gives a
   * promise only if it must read from the file.
   */
  read(target: Cells, line: number): Promise<void> | undefined;
  release(): void;
}

interface OpenColumn {
  column: number;
  newCursor(): ColumnCursor;
  cursor?: ColumnCursor;
  /** The row of the file that it is at, if that is within a group. */
  line?: number;
}

class RunReader {
  private readonly staging = new ReusedSpace();
  private readonly copies = new ReusedSpace();
  private isOverBudget = false;

  constructor(
    private readonly collector: RowCollector,
    private readonly columns: OpenColumn[],
  ) {}

  /** Takes some of the `left` rows that are wanted of a group from `row` on, and gives their number. */
  async take(group: number, row: number, left: number, line: number): Promise<number> {
    const { collector, columns } = this;
    const isStaged = columns.length > MAX_SIDE_BY_SIDE || this.isOverBudget;
    const runRows = Math.ceil((this.isOverBudget ? LONG_RUN_CELLS : SHORT_RUN_CELLS) / columns.length);
    const rows = Math.min(left, isStaged ? Math.max(runRows, MIN_RUN_ROWS) : collector.room());
    const { cells, filled } = collector;
    // Columns a power of two apart would compete for the same lines of cache.
    const stride = 8 * rows + 64;
    const { buffer, byteOffset } = this.staging.take(Uint8Array, isStaged ? stride * columns.length : 0);
    const copies = this.copies.take(Uint32Array, 3 * columns.length);
    let held = 0;
    for (let index = 0; index < columns.length; index++) {
      const open = columns[index];
      const own = cells[open.column];
      let target = own;
      if (isStaged) {
        target = new (own instanceof Float64Array ? Float64Array : Int32Array)(
          buffer as ArrayBuffer,
          byteOffset + index * stride,
          rows,
        );
        copies.set([target.byteOffset, own.byteOffset, own.BYTES_PER_ELEMENT], 3 * index);
      } else if (rows < own.length) target = own.subarray(filled, filled + rows);
      open.cursor ??= open.newCursor();
      if (open.line !== line) await open.cursor.seek(group, row);
      const reading = open.cursor.read(target, line);
      if (reading) await reading;
      const isKept = held + open.cursor.bytes <= MAX_HELD_BYTES;
      open.line = isKept && rows < left ? line + rows : undefined;
      // The next of many columns takes over the memory of one that has finished its group, while that is in cache.
      if (isKept && !(isStaged && rows === left)) held += open.cursor.bytes;
      else {
        open.cursor.release();
        open.cursor = undefined;
      }
      this.isOverBudget ||= !isKept;
    }
    for (let done = 0; done < rows; ) {
      const count = Math.min(rows - done, collector.room());
      if (isStaged) cellKernel().copyRows(copies.byteOffset, columns.length, done, count, collector.filled);
      collector.advance(count, line + done);
      done += count;
    }
    return rows;
  }

  release(): void {
    this.copies.release();
    this.staging.release();
  }
}

export async function readColumns<F extends Field>(
  { range, layout, picks, collector, onProgress }: RangeTask<ColumnarLayout>,
  fields: readonly F[],
  open: (field: F, reader: ValueReader) => ColumnCursor,
): Promise<RangeResult> {
  const nested = picks.find((pick) => pick >= 0 && fields[pick].type === undefined);
  if (nested !== undefined) {
    const trouble = `column ${shown(layout.names[nested])} holds lists or records, not single values`;
    throw new RankwiseError(
      'input',
      `${layout.path}: ${trouble}; leave it out with ${option('drop')} or ${option('features')}`,
    );
  }
  const scratch = new Scratch(new Decompressor(range.source.size));
  const readers: ValueReader[] = [];
  const columns = picks.flatMap((pick, column): OpenColumn | [] => {
    const type = fields[pick]?.type;
    if (type === undefined) return [];
    const reader = new ValueReader(type, collector, column, scratch);
    readers.push(reader);
    return { column, newCursor: () => open(fields[pick], reader), cursor: undefined, line: undefined };
  });
  const runs = new RunReader(collector, columns);
  try {
    const wanted = layout.groupRows.map((rows, group) => (layout.skipped?.[group] ? 0 : rows));
    const { first, end } = rowsOfRange(
      range,
      wanted.reduce((sum, rows) => sum + rows, 0),
    );
    let [wantedBefore, rowsBefore] = [0, 0];
    for (const [group, rows] of wanted.entries()) {
      const groupEnd = Math.min(rows, end - wantedBefore);
      for (let row = Math.max(first - wantedBefore, 0); row < groupEnd; ) {
        row += await runs.take(group, row, groupEnd - row, rowsBefore + row);
        onProgress((bytesBefore(range) * (wantedBefore + row - first)) / (end - first));
      }
      wantedBefore += rows;
      rowsBefore += layout.groupRows[group];
    }
    // The rows have their true numbers already, so the next rank's are not to be moved on by these.
    return { lines: 0, overrun: 0 };
  } finally {
    runs.release();
    for (const { cursor } of columns.reverse()) cursor?.release();
    for (const reader of readers) reader.release();
    scratch.release();
  }
}
