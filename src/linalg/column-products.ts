// XᵀWX for rows made of a 1, some numbers and some one-hot columns that are given as level codes.
// A row with f filled cells costs f²/2 operations, however many levels there are.
//
// Rows wait in a batch. A full batch is added one pair of columns at a time, so that the cells being counted
// stay in cache. Each one-hot column has a spare slot, before its levels, that code −1 falls into.
import { columnKernel } from './columns.ts';
import type { Workspace } from './heap.ts';
import { addressOf, block, type Matrix, rowOf, transposed, zeros } from './matrix.ts';
import { gramLower } from './products.ts';

/** Heap arrays of one length. */
export interface Columns {
  numeric: readonly Float64Array[];
  codes: readonly Int32Array[];
}

export interface ColumnShape {
  /** Subtracted from the numeric columns, to keep their squares from cancelling later. */
  shifts: ArrayLike<number>;
  /** The number of levels of each one-hot column. */
  levels: readonly number[];
}

/** Beyond this many numeric columns, packing them for the general product pays. */
const MOST_UNPACKED = 96;

/** Where row `slot` of a packed lower triangle starts. */
export function triangleStart(slot: number): number {
  return (slot * (slot + 1)) / 2;
}

export class ColumnProducts {
  /** The lower triangle, row by row, after `finish`. Slot 0 is the 1, and the numeric columns come next. */
  readonly sums: Float64Array;
  /** The slot of the first level of each one-hot column. */
  readonly firstSlots: number[] = [];
  readonly slots: number;
  /** If asked for: the least x − shift and the least shift − x of each numeric column, in unweighted rows. */
  readonly ranges: Float64Array;

  private readonly width: number;
  private readonly capacity: number;
  private waiting = 0;
  /** One row for each of the 1 and the numeric columns, times √w. */
  private readonly batch: Matrix;
  private readonly weights: Float64Array;
  private readonly places: Int32Array;
  private readonly addresses: Int32Array;
  private readonly numericSums: Matrix;
  private readonly byRows: Matrix;
  private readonly byLevel: Matrix;

  constructor(
    space: Workspace,
    private readonly shape: ColumnShape,
    { ranges = false }: { ranges?: boolean } = {},
  ) {
    const { shifts, levels } = shape;
    this.width = 1 + shifts.length;
    this.slots = this.width;
    for (const count of levels) {
      this.firstSlots.push(this.slots + 1);
      this.slots += count + 1;
    }
    this.sums = space.allocate(Float64Array, triangleStart(this.slots));
    this.ranges = space.allocate(Float64Array, ranges ? 2 * shifts.length : 0).fill(Number.POSITIVE_INFINITY);

    // Not powers of two, at which the batch's columns would compete for the same cache sets.
    this.capacity = levels.length > 1 && this.width <= MOST_UNPACKED ? 2056 : 504;
    const padded = 4 * Math.ceil(this.width / 4);
    this.batch = zeros(space, padded, this.capacity);
    this.numericSums = zeros(space, padded, padded);
    this.weights = space.allocate(Float64Array, this.capacity);
    this.places = space.allocate(Int32Array, levels.length * this.capacity);
    this.addresses = space.allocate(Int32Array, this.capacity);
    this.byRows = zeros(space, levels.length > 0 ? this.capacity : 0, padded);
    this.byLevel = zeros(space, 1 + Math.max(0, ...levels), padded);
  }

  clear(): void {
    this.sums.fill(0);
    this.numericSums.data.fill(0);
  }

  /** Adds the rows numbered in `rows`, which is on the heap. `weights[i]` belongs to row `rows[i]`. */
  add({ numeric, codes }: Columns, rows: Int32Array, weights?: Float64Array): void {
    const { gatherNumbers, gatherPlaces } = columnKernel();
    const { capacity, shape, firstSlots } = this;
    for (let done = 0; done < rows.length; ) {
      const at = this.waiting;
      const count = Math.min(rows.length - done, capacity - at);
      this.stageWeights(count, weights?.subarray(done, done + count));
      const roots = addressOf(this.batch, 0, at);
      const chosen = rows.byteOffset + 4 * done;
      for (let j = 0; j < numeric.length; j++) {
        gatherNumbers(roots + 8 * capacity * (j + 1), numeric[j].byteOffset, chosen, shape.shifts[j], roots, count);
      }
      for (let j = 0; j < codes.length; j++) {
        gatherPlaces(this.placesOf(j) + 4 * at, codes[j].byteOffset, chosen, firstSlots[j], count);
      }
      done += count;
      this.waiting += count;
      if (this.waiting === capacity) this.flush();
    }
  }

  /** Completes `sums`. */
  finish(): void {
    this.flush();
    for (let i = 0; i < this.width; i++) this.sums.set(rowOf(this.numericSums, i).subarray(0, i + 1), triangleStart(i));
  }

  private placesOf(column: number): number {
    return this.places.byteOffset + 4 * this.capacity * column;
  }

  private stageWeights(count: number, weights?: Float64Array): void {
    const at = this.waiting;
    const roots = this.batch.data;
    if (weights) {
      this.weights.set(weights, at);
      for (let i = 0; i < count; i++) roots[at + i] = Math.sqrt(weights[i]);
    } else {
      this.weights.fill(1, at, at + count);
      roots.fill(1, at, at + count);
    }
  }

  private flush(): void {
    const count = this.waiting;
    if (count === 0) return;
    for (let j = 1; 2 * j <= this.ranges.length; j++) {
      columnKernel().widenRange(this.ranges.byteOffset + 16 * (j - 1), addressOf(this.batch, j), count);
    }
    this.addNumericProducts(count);
    if (this.firstSlots.length > 0) {
      this.addLevelSums(count);
      this.addLevelPairs(count);
    }
    this.waiting = 0;
  }

  private addNumericProducts(count: number): void {
    const { batch, numericSums, width } = this;
    if (width > MOST_UNPACKED) {
      gramLower(block(numericSums, 0, 0, width, width), transposed(block(batch, 0, 0, width, count)), { beta: 1 });
      return;
    }
    if (count % 2 === 1) for (let j = 0; j < width; j++) batch.set(j, count, 0);
    const { addProductTile } = columnKernel();
    const [sums, sumStride] = [addressOf(numericSums), 8 * numericSums.stride[0]];
    const [columns, stride] = [addressOf(batch), 8 * this.capacity];
    for (let i = 0; i < width; i += 2) {
      for (let j = 0; j <= i; j += 4) {
        const tile = sums + i * sumStride + 8 * j;
        addProductTile(tile, sumStride, columns + i * stride, columns + j * stride, stride, count + (count % 2));
      }
    }
  }

  /** Sums by batch first: a long run of equal addends would round the same way each time. */
  private addLevelSums(count: number): void {
    const { spreadColumn, addRowsByLevel, addMultiple } = columnKernel();
    const { batch, byRows, byLevel, width } = this;
    const padded = byRows.shape[1];
    for (let j = 0; j < width; j++) {
      spreadColumn(addressOf(byRows, 0, j), 8 * padded, addressOf(batch, j), addressOf(batch), count);
    }
    const table = addressOf(byLevel);
    for (const [column, first] of this.firstSlots.entries()) {
      const levels = this.shape.levels[column];
      byLevel.data.fill(0, 0, (levels + 1) * padded);
      addRowsByLevel(table, this.placesOf(column), 8 * (first - 1), addressOf(byRows), padded, count);
      for (let level = 0; level < levels; level++) {
        const row = triangleStart(first + level);
        addMultiple(this.sums.byteOffset + 8 * row, table + 8 * padded * (level + 1), 0, 1, width);
        this.sums[row + first + level] = this.sums[row];
      }
    }
  }

  private addLevelPairs(count: number): void {
    const { locateRows, addPairs } = columnKernel();
    const addresses = this.addresses.byteOffset;
    for (let column = 1; column < this.firstSlots.length; column++) {
      locateRows(addresses, this.sums.byteOffset, this.placesOf(column), count);
      addPairs(addresses, this.placesOf(0), 4 * this.capacity, column, this.weights.byteOffset, count);
    }
  }
}
