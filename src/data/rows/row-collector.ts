// Gathers one rank's rows into blocks. Readers of every format write straight into the one being filled.

import { RankwiseError } from '../../errors.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import { MissingCells, numberOf } from '../schema/cell-text.ts';
import { type ColumnPlan, tooManyLevels } from '../schema/column-plan.ts';
import { type Findings, noFindings, type Tally } from '../schema/findings.ts';
import { mergeStyles, styleOfLabel } from '../schema/label-style.ts';
import { MAX_LABEL_LENGTH, MAX_LABEL_TEXT } from '../schema/limits.ts';
import type { ReadOptions } from '../schema/options.ts';
import { BlockStore, type MemoryBudget } from '../store/block-store.ts';

/** A block is filled, packed and unpacked within the processor's cache. */
const BLOCK_BYTES = 512 * 1024;
const MAX_BLOCK_ROWS = 16384;
const MIN_BLOCK_ROWS = 64;
/** Columns a power of two apart would compete for the same lines of cache. */
const COLUMN_GAP = 64;

/** No cell's value is infinite, so this can stand for text among numbers until it has been counted. */
export const STRAY = Number.POSITIVE_INFINITY;

/** Where a block's rows came from. */
export interface BlockOrigin {
  rows: number;
  path: string;
  /** What the file is made of. */
  unit: 'line' | 'row';
  /** The number, from 1, of the first row's line or row in the file. */
  first: number;
  /** How far past `first` each row is, if blank or spanned lines make that differ from its index. */
  offsets?: Uint32Array;
}

export class RowCollector {
  readonly store: BlockStore<BlockOrigin>;
  /** The index of each stored block's file. */
  readonly blockFiles: number[] = [];
  readonly findings: Findings;
  readonly missing: MissingCells;
  /** For each column, the code of each label seen on this rank. They count from 1, since 0 is a missing cell. */
  readonly labels: Map<string, number>[];
  /** For each column, its missing cells. It is set by `finish`. */
  missingCounts = new Float64Array(0);
  rows = 0;
  /** The index of the file being read. */
  file = 0;
  /** The columns of the block being filled, and its rows so far. */
  readonly cells: readonly (Float64Array | Int32Array)[];
  filled = 0;

  private readonly blockRows: number;
  private readonly labelText: number[];
  private readonly space = new Workspace();
  private readonly gaps: Float64Array;
  private constants = new Map<number, string>();
  private origin: BlockOrigin = { rows: 0, path: '', unit: 'line', first: 0 };

  constructor(
    readonly columns: readonly ColumnPlan[],
    readonly format: ReadOptions,
    budget: MemoryBudget,
  ) {
    this.missing = new MissingCells(format);
    this.store = new BlockStore(budget, { pack: true });
    this.findings = noFindings();
    const none = new Map<string, number>();
    this.labels = columns.map(({ kind }) => (kind === 'label' ? new Map() : none));
    this.gaps = this.space.allocate(Float64Array, columns.length);
    this.labelText = columns.map(() => 0);
    const rowBytes = columns.reduce((sum, { kind }) => sum + (kind === 'number' ? 8 : 4), 0);
    const fitting = 16 * Math.floor(BLOCK_BYTES / Math.max(rowBytes, 1) / 16);
    this.blockRows = Math.min(Math.max(fitting, MIN_BLOCK_ROWS), MAX_BLOCK_ROWS);

    const space = this.space.allocate(Uint8Array, rowBytes * this.blockRows + COLUMN_GAP * columns.length);
    let end = space.byteOffset;
    this.cells = columns.map(({ kind }) => {
      const cells = new (kind === 'number' ? Float64Array : Int32Array)(
        space.buffer as ArrayBuffer,
        end,
        this.blockRows,
      );
      end += cells.byteLength + COLUMN_GAP;
      return cells;
    });
  }

  /** `constants` gives the text of the columns that the file does not hold. The collector fills those itself. */
  startFile(file: number, path: string, unit: BlockOrigin['unit'], constants = new Map<number, string>()): void {
    this.flush();
    this.constants = constants;
    this.file = file;
    this.origin = { rows: 0, path, unit, first: 0 };
  }

  /** How many rows may be written to `cells` from `filled` on: at least one. */
  room(): number {
    return this.blockRows - this.filled;
  }

  /** Keeps rows that have been written. Row i has `line` + `linesBefore[i]`, or else `line` + i, lines before it. */
  advance(rows: number, line: number, linesBefore?: Int32Array): void {
    const { origin, filled } = this;
    if (filled === 0) origin.first = line + (linesBefore?.[0] ?? 0) + 1;
    const shift = line + 1 - origin.first;
    if (origin.offsets === undefined && shift + (linesBefore?.[rows - 1] ?? rows - 1) !== filled + rows - 1) {
      origin.offsets = new Uint32Array(this.blockRows).map((_, row) => row);
    }
    if (origin.offsets) {
      for (let row = 0; row < rows; row++) origin.offsets[filled + row] = shift + (linesBefore?.[row] ?? row);
    }
    this.filled += rows;
    this.rows += rows;
    if (this.filled === this.blockRows) this.flush();
  }

  /** The code of a tidy label. */
  codeOf(column: number, spelling: string): number {
    const plan = this.columns[column];
    const label = plan.respell?.[this.file]?.(spelling) ?? spelling;
    if (plan.verbatim ? label === '' : this.missing.has(label)) return 0;
    if (!plan.verbatim && !this.format.legacyTypes) {
      const key = this.file * this.columns.length + column;
      this.findings.labelStyles.set(key, mergeStyles(this.findings.labelStyles.get(key) ?? 0, styleOfLabel(label)));
    }
    const codes = this.labels[column];
    const known = codes.get(label);
    if (known !== undefined) return known;
    this.labelText[column] += label.length;
    const isTooLong = label.length > MAX_LABEL_LENGTH || this.labelText[column] > MAX_LABEL_TEXT;
    if (plan.lenient && (isTooLong || codes.size === plan.maxLevels)) {
      this.findings.overflows.add(column);
      if (codes.size === 0) codes.set(label.slice(0, MAX_LABEL_LENGTH), 1);
      return 1;
    }
    if (codes.size === plan.maxLevels) throw tooManyLevels(plan, this.origin.path);
    if (isTooLong) {
      const excess =
        label.length > MAX_LABEL_LENGTH
          ? `column ${shown(plan.name)} has a label of over ${counted(MAX_LABEL_LENGTH, 'character')}`
          : `the labels of column ${shown(plan.name)} pass ${MAX_LABEL_TEXT / 2 ** 20} MiB`;
      throw new RankwiseError(
        'limit',
        `${this.origin.path}: ${excess}; leave it out with ${option('drop')} or ${option('features')}`,
      );
    }
    codes.set(label, codes.size + 1);
    return codes.size;
  }

  /** What a column stores for tidy text: a label's code, or a number, which is `STRAY` if the text spells none. */
  cellOf(column: number, text: string): number {
    if (this.columns[column].kind === 'label') return this.codeOf(column, text);
    if (this.missing.has(text)) return Number.NaN;
    const number = numberOf(text, this.format.decimal ?? '.');
    return Number.isNaN(number) ? STRAY : number;
  }

  straysOf(column: number): Tally {
    const tally = this.findings.strays.get(column) ?? { count: 0 };
    this.findings.strays.set(column, tally);
    return tally;
  }

  note(tally: Tally, line: number, text: string, count = 1): void {
    tally.count += count;
    tally.first ??= { file: this.file, line, text };
  }

  /** Stores the last rows. */
  finish(): void {
    this.flush();
    this.missingCounts = this.gaps.slice();
    this.space.release();
  }

  /** Frees everything collected. */
  discard(): void {
    this.space.release();
    this.store.release();
  }

  private flush(): void {
    const { filled: rows, origin } = this;
    if (rows === 0) return;
    const arrays = rows < this.blockRows ? this.cells.map((cells) => cells.subarray(0, rows)) : this.cells;
    for (const [column, text] of this.constants) {
      const cell = this.cellOf(column, text);
      if (cell === STRAY) this.note(this.straysOf(column), origin.first - 1, text, rows);
      arrays[column].fill(cell === STRAY ? Number.NaN : cell);
    }
    for (const marker of this.missing.numbers) {
      for (const [column, cells] of arrays.entries()) {
        blankOut(cells, marker);
        if (this.columns[column].single && !this.format.legacyTypes) blankOut(cells, Math.fround(marker));
      }
    }
    this.store.append(arrays, { ...origin, rows, offsets: origin.offsets?.slice(0, rows) }, this.gaps);
    this.blockFiles.push(this.file);
    origin.offsets = undefined;
    this.filled = 0;
  }
}

function blankOut(cells: Float64Array | Int32Array, code: number): void {
  if (cells instanceof Int32Array) return;
  for (let at = cells.indexOf(code); at >= 0; at = cells.indexOf(code, at + 1)) cells[at] = Number.NaN;
}
