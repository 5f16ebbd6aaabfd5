// Dual coordinate ascent (Shalev-Shwartz and Zhang, 2013): passes over sparse rows that update a vector after each.
import { cholesky, choleskyInverse } from '../../../../linalg/dense/cholesky.ts';
import { cloneMatrix, copyMatrix, matrixOf } from '../../../../linalg/dense/matrix.ts';
import { withScratch } from '../../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../../linalg/memory/kernel.ts';
import { prefetchEntries, type SparseRows } from '../../../../linalg/sparse/sparse-rows.ts';
import { weightedDistance } from './vector-steps.ts';

const kernel = lazyKernel<{
  bindRows(starts: number, indices: number, values: number): void;
  bindColumns(table: number, row: number, coupled: number, sparse: boolean): void;
  bindVectors(...vectors: number[]): void;
  measure(row: number): void;
  move(row: number, step: number): void;
  shuffle(order: number, rows: number, state: number): number;
  sweep(loss: number, order: number, rows: number, ...vectors: number[]): number;
  accumulate(rows: number, weights: number, sums: number, matrix: number): void;
  invert(diagonal: number, from: number, coordinates: number): void;
  loadRecords(columns: number, dense: number, coordinates: number): void;
  unloadRecords(columns: number, dense: number, coordinates: number): void;
  takeSums(columns: number, dense: number, coordinates: number, width: number, sums: number): void;
}>('admm/dual-ascent');

/** How a row becomes a vector a. Coordinate 0 is the constant 1, and coordinate j is column `columns[j]`. */
export interface Layout {
  width: number;
  columns: Int32Array;
  /** How many of the coordinates, from 0, a metric couples with each other. They are gathered into a dense row. */
  coupled: number;
}

/** A symmetric matrix P that is full on the coupled coordinates and diagonal on the others. */
export interface Metric {
  /** Row-major. */
  block: Float64Array;
  /** On the heap. One entry for every coordinate; those of the coupled coordinates are not used. */
  diagonal: Float64Array;
}

/** On the heap, with one number for each row of a pass. A row of weight 0 is passed over. */
export interface SweepVectors {
  y: Float64Array;
  weights: Float64Array;
  offsets: Float64Array;
  duals: Float64Array;
  /** A sweep leaves offset + a·z here. */
  sharedScores: Float64Array;
}

/** Doubles in a column's record: x, z, 1/P and its slot. */
const RECORD = 4;

function bindRows(block: SparseRows): void {
  prefetchEntries(block);
  kernel().bindRows(block.starts.byteOffset, block.indices.byteOffset, block.values.byteOffset);
}

export class DualAscent {
  /** The vector that `move` changes, and the one that `measure` also multiplies by. */
  readonly x: Float64Array;
  readonly z: Float64Array;
  /** `move` adds step·a to this. */
  readonly multipliers: Float64Array;
  /** After `measure`: a·x, a·z and aᵀ·P⁻¹·a. */
  readonly products: Float64Array;

  private readonly columns: Int32Array;
  private readonly records: Float64Array;
  private readonly denseRow: Float64Array;
  private readonly direction: Float64Array;
  private readonly inverseDiagonal: Float64Array;
  private readonly inverseBlock: Float64Array;
  private readonly dense: number;
  private readonly stride: number;
  private order: Int32Array = new Int32Array(0);

  /** `random` seeds the order of the rows. */
  constructor(
    private readonly space: Workspace,
    private readonly layout: Layout,
    private random = 0,
  ) {
    const { columns, coupled, width } = layout;
    const vector = (length: number): Float64Array => space.allocate(Float64Array, length);
    this.dense = coupled;
    this.stride = coupled + (coupled % 2);
    this.columns = space.copy(columns);
    [this.x, this.z, this.multipliers, this.inverseDiagonal] = Array.from({ length: 4 }, () => vector(columns.length));
    this.inverseBlock = vector(coupled * this.stride);
    this.products = vector(3);
    this.direction = vector(this.dense);
    this.records = vector(RECORD * width);
    this.denseRow = vector(this.dense + 2);
    this.denseRow[2] = 1;
    const slots = new Int32Array(this.records.buffer, this.records.byteOffset, 2 * this.records.length);
    for (let coordinate = 1; coordinate < this.dense; coordinate++)
      slots[2 * (RECORD * columns[coordinate] + 3)] = 8 * (coordinate + 2);
  }

  /** Sets P. A coordinate whose diagonal entry is 0 never moves. */
  useMetric({ block, diagonal }: Metric): void {
    const { coupled } = this.layout;
    this.bind();
    kernel().invert(diagonal.byteOffset, coupled, diagonal.length);
    withScratch((scratch) => {
      const factor = cloneMatrix(scratch, matrixOf(block, coupled, coupled));
      cholesky(factor);
      copyMatrix(matrixOf(this.inverseBlock, coupled, coupled, this.stride), choleskyInverse(scratch, factor));
    });
  }

  /** (a − b)ᵀ·P⁻¹·(a − b), for vectors on the heap. */
  squaredInverseDistance(a: Float64Array, b: Float64Array): number {
    const { inverseBlock, stride } = this;
    const { coupled } = this.layout;
    let sum = weightedDistance(coupled, this.inverseDiagonal, a, b);
    for (let i = 0; i < coupled; i++) {
      for (let j = 0; j < coupled; j++) sum += inverseBlock[i * stride + j] * (a[i] - b[i]) * (a[j] - b[j]);
    }
    return sum;
  }

  /**
   * One pass. `visit` gets each block's rows in a new random order, and the number of the rows before them. Only in
   * there may rows be measured, moved along or swept. x and multipliers are up to date afterwards.
   */
  pass(blocks: Iterable<SparseRows>, visit: (order: Int32Array, first: number) => void): void {
    const { columns, dense } = this;
    this.bind();
    kernel().loadRecords(columns.byteOffset, dense, columns.length);
    let first = 0;
    for (const block of blocks) {
      const { rows } = block;
      if (this.order.length < rows) this.order = this.space.allocate(Int32Array, 2 * rows);
      this.random = kernel().shuffle(this.order.byteOffset, rows, this.random);
      bindRows(block);
      visit(this.order.subarray(0, rows), first);
      first += rows;
    }
    kernel().unloadRecords(columns.byteOffset, dense, columns.length);
  }

  measure(row: number): void {
    kernel().measure(row);
  }

  /** x += step·P⁻¹·a for the row just measured. */
  move(row: number, step: number): void {
    kernel().move(row, step);
  }

  /** Measures each row in turn, sets its dual to the best for the loss, and moves. `loss` is its code. Gives Σ ‖step‖² in P. */
  sweep(loss: number, order: Int32Array, first: number, rows: SweepVectors): number {
    const vectors = [rows.y, rows.weights, rows.offsets, rows.duals, rows.sharedScores];
    const addresses = vectors.map((vector) => vector.byteOffset + 8 * first);
    return kernel().sweep(loss, order.byteOffset, order.length, ...addresses);
  }

  /** multipliers ← Σ weight·a over the rows of a pass, with one weight on the heap for each. */
  sumRows(blocks: Iterable<SparseRows>, weights: Float64Array): void {
    this.accumulate(blocks, weights, this.multipliers, 0);
  }

  /** Likewise Σ weight·a·aᵀ, on the coupled block and the diagonal. */
  sumOuterProducts(blocks: Iterable<SparseRows>, weights: Float64Array, { block, diagonal }: Metric): void {
    const { coupled } = this.layout;
    withScratch((scratch) => {
      const triangle = scratch.allocate(Float64Array, coupled * this.stride);
      this.accumulate(blocks, weights, diagonal, triangle.byteOffset);
      for (let i = 0; i < coupled; i++) {
        for (let j = 0; j <= i; j++) block[i * coupled + j] = block[j * coupled + i] = triangle[i * this.stride + j];
      }
    });
  }

  private accumulate(blocks: Iterable<SparseRows>, weights: Float64Array, sums: Float64Array, matrix: number): void {
    const { columns, dense } = this;
    this.bind();
    sums.fill(0, 0, dense);
    let weight = weights.byteOffset;
    for (const block of blocks) {
      const { rows } = block;
      bindRows(block);
      kernel().accumulate(rows, weight, sums.byteOffset, matrix);
      weight += 8 * rows;
    }
    kernel().takeSums(columns.byteOffset, dense, columns.length, this.layout.width, sums.byteOffset);
  }

  /** Sets the kernel to work for this ascent. That holds until another does so, and so not across an `await`. */
  private bind(): void {
    const { records, denseRow, dense, layout } = this;
    const hasSparse = layout.columns.length > dense;
    kernel().bindColumns(records.byteOffset, denseRow.byteOffset, dense, hasSparse);
    const vectors = [
      this.x,
      this.z,
      this.multipliers,
      this.inverseDiagonal,
      this.inverseBlock,
      this.direction,
      this.products,
    ];
    kernel().bindVectors(...vectors.map((vector) => vector.byteOffset));
  }
}
