// Calls kernels/scan/split-rows.ts.
import { Workspace } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';

interface SplitKernel {
  splitPlain(start: number, end: number, delimiter: number, width: number, named: number, bounds: number): number;
  splitAny(
    start: number,
    window: number,
    end: number,
    cut: boolean,
    delimiter: number,
    width: number,
    named: number,
    bounds: number,
    lines: number,
    maxRows: number,
    report: number,
  ): number;
}

const kernel = lazyKernel<SplitKernel>('scan/split-rows');

const STOPS = ['finished', 'open quote', 'long row', 'stray quote'] as const;
/** Small enough that the text and its bounds stay in cache while each column is read. */
const MIN_WINDOW = 128 * 1024;
const MAX_WINDOW = 4 * 2 ** 20;
/** The kernel writes bounds for a whole step of 64 bytes, eight at a time. */
const SPARE_BOUNDS = 80;

export interface RowShape {
  delimiter: string;
  /** The cells in a typical row. */
  width: number;
  /** Those that may hold anything. The rest are there because lines end in delimiters. */
  named: number;
}

/** Some rows with their cells found. It is valid until the next split. */
export interface SplitRows {
  rows: number;
  /** The address of the first row's bounds, and the bytes from there to the next row's. */
  bounds: number;
  stride: number;
  /** The number of lines before each row, if that is not simply its index. */
  linesBefore?: Int32Array;
  /** What was consumed. */
  bytes: number;
  lines: number;
  shortRows: number;
  linesBeforeShort: number;
  /** What stands in the way of the next row, in the cell at offset `fault` of the text. */
  stop: (typeof STOPS)[number];
  fault: number;
}

export interface SplitOptions {
  firstOnly?: boolean;
  /** The file was cut within a quoted cell, which is to be left out of its row. */
  cut?: boolean;
}

/** The bytes that are split at a time. A column is read fastest in runs of some dozens of rows. */
export function windowOf({ width }: RowShape): number {
  return Math.min(Math.max(MIN_WINDOW, width * 256), MAX_WINDOW);
}

export class RowSplitter {
  private readonly space = new Workspace();
  private readonly window: number;
  private readonly bounds: Uint32Array;
  private readonly lines: Int32Array;
  private readonly report = this.space.allocate(Uint32Array, 6);

  constructor(private readonly shape: RowShape) {
    this.window = windowOf(shape);
    this.bounds = this.space.allocate(Uint32Array, Math.max(this.window, shape.width) + SPARE_BOUNDS);
    this.lines = this.space.allocate(Int32Array, Math.floor(this.bounds.length / (shape.width + 1)));
  }

  /** No split gives more rows. */
  get maxRows(): number {
    return Math.ceil(this.bounds.length / this.shape.width);
  }

  /** Splits the first rows of `text`, which is on the heap and ends a line. */
  split(text: Uint8Array, { firstOnly = false, cut = false }: SplitOptions = {}): SplitRows {
    const { width, named } = this.shape;
    const delimiter = this.shape.delimiter.charCodeAt(0);
    const bounds = this.bounds.byteOffset;
    const start = text.byteOffset;
    const window = start + (firstOnly ? 1 : Math.min(this.window, text.length));

    const isSpecial = firstOnly || cut || this.shape.delimiter === ' ';
    const plain = isSpecial ? 0 : kernel().splitPlain(start, window, delimiter, width, named, bounds);
    if (plain > 0) {
      const bytes = this.bounds[plain * width] + 1 - start;
      return {
        rows: plain,
        bounds,
        stride: 4 * width,
        bytes,
        lines: plain,
        shortRows: 0,
        linesBeforeShort: 0,
        stop: 'finished',
        fault: 0,
      };
    }

    const { lines, report } = this;
    const end = start + text.length;
    const outputs = [bounds, lines.byteOffset, lines.length, report.byteOffset] as const;
    const rows = kernel().splitAny(start, window, end, cut, delimiter, width, named, ...outputs);
    return {
      rows,
      bounds,
      stride: 4 * (width + 1),
      linesBefore: lines,
      stop: STOPS[report[0]],
      bytes: report[1] - start,
      lines: report[2],
      shortRows: report[3],
      linesBeforeShort: report[4],
      fault: report[5] - start,
    };
  }

  release(): void {
    this.space.release();
  }
}
