// Turns one column's stored values into cells. A kernel converts numbers; any other value is interpreted here once, and
// known by its bytes from then on.
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { Decompressor } from '../../codecs/decompressor.ts';
import { type RowCollector, STRAY } from '../../rows/row-collector.ts';
import { ReusedSpace } from '../../store/reused-space.ts';
import { Spellings } from '../csv/spellings.ts';
import { cellKernel, doubleKernel } from './kernels.ts';
import { type TextOf, textReader, type ValueType } from './value-type.ts';

export type Cells = Float64Array | Int32Array;

/** The most rows that a column decodes at a time, so that its working arrays stay in cache. */
export const STEP_ROWS = 16384;
/** Text that is read as numbers seldom repeats, so it is forgotten past this. */
const MAX_NUMBER_SPELLINGS = 4096;

/** Working space that the columns of a file take turns with. Each array has room for a step. */
export class Scratch {
  private readonly space = new Workspace();
  readonly flags = this.space.allocate(Int32Array, STEP_ROWS);
  readonly indices = this.space.allocate(Int32Array, STEP_ROWS);
  readonly unseen = this.space.allocate(Int32Array, STEP_ROWS);
  readonly codes = this.space.allocate(Int32Array, STEP_ROWS);
  readonly bounds = this.space.allocate(Uint32Array, 2 * STEP_ROWS);
  readonly compacted = new ReusedSpace();

  constructor(readonly decompressor: Decompressor) {}

  release(): void {
    this.decompressor.release();
    this.compacted.release();
    this.space.release();
  }
}

export class ValueReader {
  readonly holdsNumbers: boolean;
  /** Whether a kernel gives the cells. */
  readonly isDirect: boolean;
  private mayBeInfinite: boolean;
  private firstStray: string | undefined;
  private spellings: Spellings | undefined;
  private numbers: number[] = [];
  private textOf: TextOf | undefined;

  constructor(
    readonly type: ValueType,
    private readonly collector: RowCollector,
    private readonly column: number,
    readonly scratch: Scratch,
  ) {
    this.holdsNumbers = collector.columns[column].kind === 'number';
    this.isDirect = this.holdsNumbers && type.width > 0 && (type.kind === 'float' || type.kind === 'integer');
    this.mayBeInfinite = this.isDirect && type.kind === 'float';
  }

  /** Writes the cells of `count` values, which are end to end at `values`, to the start of `target`. */
  convert(values: number, count: number, target: Cells): void {
    const { kind, width, isUnsigned, isBigEndian = false, scale = 0 } = this.type;
    if (this.isDirect && kind === 'float') doubleKernel().fromFloats(values, count, width, target.byteOffset);
    else if (this.isDirect)
      doubleKernel().fromIntegers(
        values,
        count,
        width,
        !isUnsigned,
        isBigEndian,
        Number(`1e${scale}`),
        target.byteOffset,
      );
    else this.interpret(values, count, target);
  }

  /**
   * `target` has the cells of the rows that are not null, which this moves to their rows by the scratch flags. The
   * first row has `line` rows before it in the file.
   */
  complete(target: Cells, present: number, line: number): void {
    const { byteOffset, length, BYTES_PER_ELEMENT } = target;
    if (present < length)
      cellKernel().spread(this.scratch.flags.byteOffset, length, byteOffset, present, BYTES_PER_ELEMENT);
    if (!this.mayBeInfinite || !doubleKernel().hasInfinity(byteOffset, length)) return;
    for (let row = 0; row < length; row++) {
      if (Math.abs(target[row]) !== STRAY) continue;
      const text = this.firstStray ?? String(target[row]);
      if (!this.collector.missing.has(text))
        this.collector.note(this.collector.straysOf(this.column), line + row, text);
      target[row] = Number.NaN;
    }
  }

  release(): void {
    this.spellings?.release();
    this.spellings = undefined;
  }

  private interpret(values: number, count: number, target: Cells): void {
    const { bounds, codes } = this.scratch;
    const { width } = this.type;
    this.spellings ??= new Spellings();
    this.textOf ??= textReader(this.type, this.collector.format.legacyTypes);
    const { spellings, numbers } = this;
    if (width > 0) cellKernel().boundsOfFixed(values, count, width, bounds.byteOffset);
    let known = spellings.count;
    spellings.encode({ bounds: width > 0 ? bounds.byteOffset : values, stride: 8, rows: count }, codes.byteOffset);
    for (const meanings = this.holdsNumbers ? numbers : spellings.meanings; known < spellings.count; known++) {
      const text = spellings.withBytes(known, this.textOf);
      meanings[known] = this.collector.cellOf(this.column, text);
      if (meanings[known] !== STRAY) continue;
      this.firstStray ??= text;
      this.mayBeInfinite = true;
    }
    if (!this.holdsNumbers) {
      cellKernel().lookUp(codes.byteOffset, count, spellings.meanings.byteOffset, 4, target.byteOffset);
      if (this.collector.findings.overflows.has(this.column)) spellings.clear();
      return;
    }
    for (let row = 0; row < count; row++) target[row] = numbers[codes[row]];
    if (spellings.count <= MAX_NUMBER_SPELLINGS) return;
    spellings.clear();
    this.numbers = [];
  }
}
