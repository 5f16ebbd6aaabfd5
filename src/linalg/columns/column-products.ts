// XᵀWX for rows made of a 1, some numbers and some one-hot columns that are given as level codes.
// A row with f filled cells costs f²/2 operations, however many levels there are.
//
// Rows wait in a batch. A full batch is added a few columns at a time, so that the cells being counted
// stay in cache. Each one-hot column has a spare slot, before its levels, that code −1 falls into.

import { block, type Matrix, transposed, zeros } from '../dense/matrix.ts';
import { gramLower } from '../dense/products.ts';
import type { Workspace } from '../memory/heap.ts';
import { pickCells } from './column-passes.ts';
import { batchKernel, levelKernel, type Stage } from './column-product-kernels.ts';
import { listColumns } from './columns.ts';
import { ProductSums, type SumsShape } from './product-sums.ts';

/** Heap arrays with `rows` elements. */
export interface Columns {
  rows: number;
  numeric: readonly Float64Array[];
  codes: readonly Int32Array[];
  /** Beside `codes`, for the columns that are `multiplied`: what each row has in place of 1. */
  multipliers?: readonly (Float64Array | undefined)[];
}

export interface ColumnShape {
  /** Subtracted from the numeric columns, to keep their squares from cancelling later. */
  shifts: Float64Array;
  /** The number of levels of each one-hot column. */
  levels: readonly number[];
  /** Which of them have multipliers. By default none. */
  multiplied?: readonly boolean[];
}

export interface ProductOptions {
  /** Whether to find `ranges`. */
  ranges?: boolean;
  /** Given only if no row has a weight: the most that the sums will ever hold, with those of other ranks. */
  mostRows?: number;
  /** Where to put what is needed only until `finish`, if not with the rest. */
  batches?: Workspace;
  /** The rows in a batch, where pairs of levels are most of the work. More of them bring the counts into cache less often. */
  longBatch?: number;
}

/** Beyond this many numeric columns, packing them for the general product pays. */
const MAX_UNPACKED = 96;
/** The numeric columns that the kernel sums by level at once. */
const STRIP = 8;
/** The rows in a batch. Pairs of levels want many, and numbers few enough to stay in cache. */
const LONG_BATCH = 2048;
const SHORT_BATCH = 496;
/** Room for the kernels to write past a line. It also keeps the lines from competing for the same cache sets. */
const LINE_GAP = 8;

/** The shape of the sums of some columns, and the slot of each one-hot column's first level. */
export function slotLayout(
  { shifts, levels, multiplied = [] }: ColumnShape,
  mostRows = Number.POSITIVE_INFINITY,
): { shape: SumsShape; firstSlots: number[] } {
  const width = 1 + shifts.length;
  let slots = width;
  const firstSlots = levels.map((count) => {
    slots += count + 1;
    return slots - count;
  });
  const hasMultipliers = multiplied.includes(true);
  return {
    shape: { width, slots, multiplied: hasMultipliers, counted: !hasMultipliers && mostRows < 2 ** 31 },
    firstSlots,
  };
}

export class ColumnProducts {
  /** Complete after `finish`. Slot 0 is the 1, and the numeric columns come next. */
  readonly sums: ProductSums;
  /** The slot of the first level of each one-hot column. */
  readonly firstSlots: number[];
  /** If asked for: the least x − shift and the least shift − x of each numeric column, in unweighted rows. */
  readonly ranges: Float64Array;

  private readonly width: number;
  private readonly capacity: number;
  private readonly lineLength: number;
  private waiting = 0;
  private readonly firstLevels: Int32Array;
  private readonly shifts: Float64Array;
  private readonly numericList: Uint32Array;
  private readonly codesList: Uint32Array;
  /** One line for each of the 1 and the numeric columns, times √w. */
  private readonly batch: Matrix;
  private readonly weights: Float64Array;
  private readonly places: Int32Array;
  private readonly rowAddresses: Uint32Array;
  private readonly numericSums: Matrix;
  private readonly levelTable: Float64Array;
  /** A line for each one-hot column that has multipliers. */
  private readonly multipliers: (Float64Array | undefined)[];
  /** The one-hot columns, in runs that are added together: those with multipliers go alone. */
  private readonly runs: { first: number; end: number }[] = [];
  /** Two lines for the products of multipliers with weights. */
  private readonly scaled: Float64Array[];

  constructor(space: Workspace, columns: ColumnShape, options: ProductOptions = {}) {
    const { shifts, levels, multiplied = [] } = columns;
    const { ranges = false, mostRows, batches = space, longBatch = LONG_BATCH } = options;
    const { shape, firstSlots } = slotLayout(columns, mostRows);
    const { width, slots } = shape;
    this.width = width;
    this.firstSlots = firstSlots;
    this.sums = new ProductSums(space, shape);
    this.ranges = space.allocate(Float64Array, ranges ? 2 * shifts.length : 0).fill(Number.POSITIVE_INFINITY);

    this.capacity = levels.length > 1 && width <= MAX_UNPACKED ? longBatch : SHORT_BATCH;
    this.lineLength = this.capacity + LINE_GAP;
    const padded = 4 * Math.ceil(width / 4);
    this.shifts = batches.copy(shifts);
    this.firstLevels = batches.copy(Int32Array.from(this.firstSlots, (slot) => slot - width));
    this.numericList = batches.allocate(Uint32Array, shifts.length);
    this.codesList = batches.allocate(Uint32Array, levels.length);
    this.batch = zeros(batches, padded, this.lineLength);
    this.numericSums = zeros(batches, padded, padded);
    this.weights = batches.allocate(Float64Array, this.lineLength);
    this.places = batches.allocate(Int32Array, levels.length * this.lineLength);
    this.rowAddresses = batches.allocate(Uint32Array, this.capacity);
    this.levelTable = batches.allocate(Float64Array, STRIP * (slots - width));
    this.multipliers = levels.map((_, column) =>
      multiplied[column] ? batches.allocate(Float64Array, this.lineLength) : undefined,
    );
    this.scaled = shape.multiplied ? [0, 1].map(() => batches.allocate(Float64Array, this.lineLength)) : [];
    for (let column = 0; column < levels.length; column++) {
      if (column === 0 || multiplied[column] || multiplied[column - 1]) this.runs.push({ first: column, end: column });
      this.runs[this.runs.length - 1].end++;
    }
  }

  clear(): void {
    this.sums.clear();
    this.numericSums.data.fill(0);
  }

  /** Adds every row. `weights` is on the heap. */
  add(columns: Columns, weights?: Float64Array): void {
    const { stageNumbers, stagePlaces } = batchKernel();
    this.list(columns);
    for (let done = 0; done < columns.rows; ) {
      const count = Math.min(columns.rows - done, this.capacity - this.waiting);
      this.stageWeights(count, weights && weights.byteOffset + 8 * done);
      for (const [column, cells] of columns.multipliers?.entries() ?? []) {
        if (cells) this.multipliers[column]?.set(cells.subarray(done, done + count), this.waiting);
      }
      this.stage(stageNumbers, stagePlaces, done, count);
      done += count;
    }
  }

  /** Adds the rows in a list on the heap, with no weights. */
  addListed(columns: Columns, rows: Int32Array): void {
    const { gatherNumbers, gatherPlaces } = batchKernel();
    this.list(columns);
    for (let done = 0; done < rows.length; ) {
      const count = Math.min(rows.length - done, this.capacity - this.waiting);
      this.stageWeights(count);
      for (const [column, cells] of columns.multipliers?.entries() ?? []) {
        const line = this.multipliers[column];
        if (cells && line) pickCells(line.subarray(this.waiting), cells, rows.subarray(done, done + count));
      }
      this.stage(gatherNumbers, gatherPlaces, rows.byteOffset + 4 * done, count);
      done += count;
    }
  }

  /** Completes `sums`. */
  finish(): void {
    this.flush();
    this.sums.setNumbers(this.numericSums);
  }

  private list({ numeric, codes }: Columns): void {
    listColumns(this.numericList, numeric);
    listColumns(this.codesList, codes);
  }

  private stageWeights(count: number, address?: number): void {
    const { weights, waiting } = this;
    const roots = this.batch.data;
    if (address === undefined) {
      weights.fill(1, waiting, waiting + count);
      roots.fill(1, waiting, waiting + count);
    } else {
      batchKernel().stageWeights(weights.byteOffset + 8 * waiting, roots.byteOffset + 8 * waiting, address, count);
    }
  }

  private stage(numbers: Stage, codes: Stage, rows: number, count: number): void {
    const { numericList, codesList, shifts, firstLevels, lineLength } = this;
    const roots = this.batch.data.byteOffset + 8 * this.waiting;
    const places = this.places.byteOffset + 4 * this.waiting;
    numbers(roots, 8 * lineLength, numericList.byteOffset, shifts.byteOffset, shifts.length, rows, count);
    codes(places, 4 * lineLength, codesList.byteOffset, firstLevels.byteOffset, firstLevels.length, rows, count);
    this.waiting += count;
    if (this.waiting === this.capacity) this.flush();
  }

  private flush(): void {
    const count = this.waiting;
    if (count === 0) return;
    this.addNumericProducts(count);
    if (this.firstSlots.length > 0) {
      this.addLevelSums(count);
      this.addLevelPairs(count);
    }
    this.waiting = 0;
  }

  private addNumericProducts(count: number): void {
    const { widenRanges, addLineProducts } = batchKernel();
    const { batch, numericSums, ranges, width } = this;
    const lines = batch.data.byteOffset;
    const stride = 8 * this.lineLength;
    widenRanges(ranges.byteOffset, lines + stride, stride, ranges.length / 2, count);
    if (width <= MAX_UNPACKED) {
      addLineProducts(numericSums.data.byteOffset, 8 * numericSums.stride[0], lines, stride, width, count);
    } else {
      gramLower(block(numericSums, 0, 0, width, width), transposed(block(batch, 0, 0, width, count)), { beta: 1 });
    }
  }

  /** The address of the line at `address` times a column's multipliers, if it has any. */
  private times(address: number, column: number, spare: number, count: number): number {
    const multipliers = this.multipliers[column];
    if (multipliers === undefined) return address;
    levelKernel().multiplyLines(this.scaled[spare].byteOffset, address, multipliers.byteOffset, count);
    return this.scaled[spare].byteOffset;
  }

  private placesOf(column: number): number {
    return this.places.byteOffset + 4 * this.lineLength * column;
  }

  /** Sums by batch first: a long run of equal addends would round the same way each time. */
  private addLevelSums(count: number): void {
    const { sumByLevel, emptyLevelTable } = levelKernel();
    const { sums, width } = this;
    const table = this.levelTable.byteOffset;
    const roots = this.batch.data.byteOffset;
    const stride = 8 * this.lineLength;
    for (let line = 0; line < width; line += STRIP) {
      const lines = Math.min(STRIP, width - line);
      for (const { first, end } of this.runs) {
        const factors = this.times(roots, first, 0, count);
        sumByLevel(table, factors, roots + line * stride, stride, lines, this.placesOf(first), end - first, count);
      }
      emptyLevelTable(sums.numbers.byteOffset, width, line, lines, table, sums.shape.slots - width);
    }
  }

  private addLevelPairs(count: number): void {
    const { locateRows, addPairs, countPairs, addSquares } = levelKernel();
    const { pairs, squares, shape } = this.sums;
    const rows = this.rowAddresses.byteOffset;
    const stride = 4 * this.lineLength;
    for (let column = 0; column < this.firstSlots.length; column++) {
      const weights = this.times(this.weights.byteOffset, column, 0, count);
      if (shape.multiplied) {
        const roots = this.times(this.batch.data.byteOffset, column, 1, count);
        addSquares(squares.byteOffset, this.placesOf(column), roots, count);
      }
      if (column > 0) locateRows(rows, pairs.byteOffset, pairs.BYTES_PER_ELEMENT, this.placesOf(column), count);
      for (const { first, end } of this.runs) {
        if (first >= column) break;
        const [places, earlier] = [this.placesOf(first), Math.min(end, column) - first];
        if (shape.counted) countPairs(rows, places, stride, earlier, count);
        else addPairs(rows, places, stride, earlier, this.times(weights, first, 1, count), count);
      }
    }
  }
}
