// Reads one column of split text as numbers. The kernel takes the plain ones, and one spelling of a missing cell; any
// other spelling is interpreted here, once, and remembered.

import { type RowCollector, STRAY } from '../../rows/row-collector.ts';
import { contentOf, numberOf } from '../../schema/cell-text.ts';
import { numberKernel } from './cell-kernels.ts';
import { type ColumnMark, markShownBy } from './decimal-marks.ts';
import { type CellRun, Spellings } from './spellings.ts';

/** Odd numbers, such as those with separators between thousands, seldom repeat: they are forgotten past this. */
const MAX_ODD_SPELLINGS = 4096;
const MAX_ODD_BYTES = 1024 * 1024;

/** The fields of the kernel's `NumberStyle`, of which the last takes two words, and their number. */
const [MARK, MISSING_LENGTH, MISSING] = [0, 1, 2];
export const STYLE_WORDS = 4;

export class NumberReader {
  /** Of what the kernel knows of this column. */
  readonly address: number;
  private spellings: Spellings | undefined;
  private values: number[] = [];

  /** The column's style is the one at `index` of `styles`. `scratch` has two entries for each row of a run. */
  constructor(
    private readonly collector: RowCollector,
    private readonly column: number,
    private readonly decimal: ColumnMark,
    private readonly styles: Uint32Array,
    private readonly index: number,
    private readonly scratch: Int32Array,
  ) {
    this.address = styles.byteOffset + 4 * STYLE_WORDS * index;
    styles[STYLE_WORDS * index + MARK] = decimal.mark.charCodeAt(0);
  }

  read(run: CellRun, lineOf: (row: number) => number): void {
    const { cells, filled } = this.collector;
    const target = cells[this.column].byteOffset + 8 * filled;
    const oddRows = this.scratch.byteOffset;
    const odd = numberKernel().readNumbers(run.bounds, run.stride, run.rows, this.address, target, oddRows);
    if (odd > 0) this.readOdd(run, odd, lineOf);
  }

  release(): void {
    this.spellings?.release();
  }

  private readOdd(run: CellRun, count: number, lineOf: (row: number) => number): void {
    const { collector } = this;
    const cells = collector.cells[this.column];
    const strays = collector.straysOf(this.column);
    const rows = this.scratch.subarray(0, count);
    const codes = this.scratch.subarray(count, 2 * count);
    this.spellings ??= new Spellings();
    this.spellings.encode(run, codes.byteOffset, rows);

    for (let index = 0; index < count; index++) {
      if (codes[index] === this.values.length) {
        this.values.push(this.interpret(this.spellings.at(codes[index]), lineOf(rows[index])));
      }
      const value = this.values[codes[index]];
      if (value === STRAY) strays.count++;
      cells[collector.filled + rows[index]] = value === STRAY ? Number.NaN : value;
    }
    if (this.spellings.count > MAX_ODD_SPELLINGS || this.spellings.textBytes > MAX_ODD_BYTES) {
      this.spellings.clear();
      this.values = [];
    }
  }

  private interpret(spelling: string, line: number): number {
    const { collector, decimal } = this;
    const { findings } = collector;
    const text = contentOf(spelling);
    if (collector.missing.has(text)) {
      this.teachMissing(spelling);
      return Number.NaN;
    }
    if (!decimal.settled && text.includes(',')) {
      const shown = markShownBy(text);
      if (shown === ',') findings.commaFiles.add(collector.file);
      if (shown === 'either') collector.note(findings.unclearNumbers, line, text);
    }
    const value = numberOf(text, decimal.mark);
    if (!Number.isNaN(value)) return value;
    collector.note(collector.straysOf(this.column), line, text, 0);
    return STRAY;
  }

  /** Tells the kernel of the column's first spelling of a missing cell that fits its two words. */
  private teachMissing(spelling: string): void {
    const style = this.styles.subarray(STYLE_WORDS * this.index);
    const bytes = Buffer.from(spelling);
    if (style[MISSING_LENGTH] > 0 || bytes.length > 8) return;
    style[MISSING_LENGTH] = bytes.length;
    new Uint8Array(style.buffer, style.byteOffset + 4 * MISSING).set(bytes);
  }
}
