// Reads one column of split text into the block being filled. The kernel takes plain numbers and labels that it
// has seen before; any other spelling is interpreted here, once, and remembered.
import { allocate, release } from '../../linalg/heap.ts';
import { labelKernel, numberKernel } from './cell-kernels.ts';
import { contentOf, numberOf } from './cell-text.ts';
import { type ColumnMark, markShownBy } from './decimal-marks.ts';
import type { RowCollector } from './row-collector.ts';
import { type CellRun, regrown, Spellings } from './spellings.ts';

/** Odd numbers, such as those with separators between thousands, seldom repeat: they are forgotten past this. */
const MOST_ODD_SPELLINGS = 4096;
const MOST_ODD_BYTES = 1024 * 1024;
/** No cell's value is infinite, so this can stand for stray text. */
const STRAY = Number.POSITIVE_INFINITY;

export interface ColumnReader {
  /** `lineOf` gives the number of lines before a row of the run. */
  read(run: CellRun, lineOf: (row: number) => number): void;
  release(): void;
}

export class NumberReader implements ColumnReader {
  private spellings: Spellings | undefined;
  private values: number[] = [];

  /** `scratch` has room for two entries for each row of a run. */
  constructor(
    private readonly collector: RowCollector,
    private readonly column: number,
    private readonly decimal: ColumnMark,
    private readonly scratch: Int32Array,
  ) {}

  read(run: CellRun, lineOf: (row: number) => number): void {
    const { cells, filled } = this.collector;
    const target = cells[this.column].byteOffset + 8 * filled;
    const mark = this.decimal.mark.charCodeAt(0);
    const odd = numberKernel().readNumbers(run.bounds, run.stride, run.rows, mark, target, this.scratch.byteOffset);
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

    const unseen = this.spellings.from(this.values.length);
    for (let index = 0; index < count; index++) {
      if (codes[index] === this.values.length)
        this.values.push(this.interpret(unseen.next().value, lineOf(rows[index])));
      const value = this.values[codes[index]];
      if (value === STRAY) strays.count++;
      else cells[collector.filled + rows[index]] = value;
    }
    if (this.spellings.count > MOST_ODD_SPELLINGS || this.spellings.textBytes > MOST_ODD_BYTES) {
      this.spellings.clear();
      this.values = [];
    }
  }

  private interpret(spelling: string, line: number): number {
    const { collector, decimal } = this;
    const { findings } = collector;
    const text = contentOf(spelling);
    if (collector.missing.has(text)) return Number.NaN;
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
}

export class LabelReader implements ColumnReader {
  private readonly spellings = new Spellings();
  /** The collector's code for each spelling. Spellings that differ in padding or quotes share one. */
  private codes = allocate(Int32Array, 32);

  constructor(
    private readonly collector: RowCollector,
    private readonly column: number,
  ) {}

  read(run: CellRun): void {
    const { cells, filled } = this.collector;
    const target = cells[this.column].byteOffset + 4 * filled;
    const known = this.spellings.count;
    this.spellings.encode(run, target);
    if (this.spellings.count > known) this.learn(known);
    labelKernel().mapCodes(target, run.rows, this.codes.byteOffset);
  }

  release(): void {
    release(this.codes);
    this.spellings.release();
  }

  private learn(known: number): void {
    const { collector, column, spellings } = this;
    if (spellings.count > this.codes.length)
      this.codes = regrown(this.codes, allocate(Int32Array, 2 * spellings.count));
    let code = known;
    for (const spelling of spellings.from(known)) this.codes[code++] = collector.codeOf(column, contentOf(spelling));
  }
}
