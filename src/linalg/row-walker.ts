// Walks over sparse rows one at a time, for methods that update a vector after each row.
import { cholesky, choleskyInverse } from './cholesky.ts';
import { Workspace } from './heap.ts';
import { cloneMatrix, copyMatrix, matrixOf } from './matrix.ts';
import { kernelOn, type RowKernel } from './row-kernel.ts';
import type { SparseRows } from './sparse-rows.ts';

/**
 * How a row becomes a vector a. Place 0 is the constant 1, and place j is column `columns[j]` less `shifts[j]`.
 * The first `shifts.length` places are handled densely, and the rest have no shift.
 */
export interface Layout {
  width: number;
  columns: Int32Array;
  shifts: Float64Array;
  /** How many of the dense places, from 0, a metric couples with each other. */
  coupled: number;
}

/** A symmetric matrix P that is full on the coupled places and diagonal on the others. */
export interface Metric {
  /** Row-major. */
  block: Float64Array;
  /** One entry for every place; those of the coupled places are not used. */
  diagonal: Float64Array;
}

/** Doubles in a column's record: x, z, 1/P and its slot. */
const RECORD = 4;

export class RowWalker {
  /** The vector that `move` changes, and the one that `measure` also multiplies by. */
  readonly x: Float64Array;
  readonly z: Float64Array;
  /** `move` adds step·a to this. */
  readonly pull: Float64Array;
  /** After `measure`: a·x and a·z. */
  readonly products: Float64Array;

  private readonly records: Float64Array;
  private readonly denseRow: Float64Array;
  private readonly emptyRow: Float64Array;
  private readonly direction: Float64Array;
  private readonly inverseDiagonal: Float64Array;
  private readonly inverseBlock: Float64Array;
  private readonly sums: Float64Array;
  private readonly outerSums: Float64Array;
  private readonly dense: number;
  private readonly stride: number;
  /** The arrays' addresses, as the kernel takes them. */
  private readonly at: Record<'x' | 'z' | 'pull' | 'products' | 'direction' | 'diagonal' | 'block' | 'sums', number>;
  private kernel!: RowKernel;

  constructor(
    space: Workspace,
    private readonly layout: Layout,
  ) {
    const { columns, shifts, coupled, width } = layout;
    const vector = (length: number): Float64Array => space.allocate(Float64Array, length);
    this.dense = shifts.length;
    this.stride = coupled + (coupled % 2);
    [this.x, this.z, this.pull, this.inverseDiagonal, this.sums] = Array.from({ length: 5 }, () =>
      vector(columns.length),
    );
    [this.inverseBlock, this.outerSums] = [vector(coupled * this.stride), vector(coupled * this.stride)];
    this.products = vector(3);
    this.direction = vector(this.dense);
    this.records = vector(RECORD * width);
    this.denseRow = vector(this.dense + 2);
    this.emptyRow = vector(this.dense + 2);
    this.emptyRow.set(
      shifts.map((shift) => -shift),
      2,
    );
    this.emptyRow[2] = this.denseRow[2] = 1;
    const slots = new Int32Array(this.records.buffer, this.records.byteOffset, 2 * this.records.length);
    for (let place = 1; place < this.dense; place++) slots[2 * (RECORD * columns[place] + 3)] = 8 * (place + 2);
    this.at = {
      x: this.x.byteOffset | 0,
      z: this.z.byteOffset | 0,
      pull: this.pull.byteOffset | 0,
      products: this.products.byteOffset | 0,
      direction: this.direction.byteOffset | 0,
      diagonal: this.inverseDiagonal.byteOffset | 0,
      block: this.inverseBlock.byteOffset | 0,
      sums: this.sums.byteOffset | 0,
    };
  }

  /** Sets the P of `aim` and `move`. A place whose diagonal entry is 0 never moves. */
  useMetric({ block, diagonal }: Metric): void {
    const { coupled, columns } = this.layout;
    const { inverseDiagonal, records } = this;
    for (let place = coupled; place < columns.length; place++) {
      inverseDiagonal[place] = diagonal[place] > 0 ? 1 / diagonal[place] : 0;
      if (place >= this.dense) records[RECORD * columns[place] + 2] = inverseDiagonal[place];
    }
    const scratch = new Workspace();
    try {
      const factor = cloneMatrix(scratch, matrixOf(block, coupled, coupled));
      cholesky(factor);
      copyMatrix(matrixOf(this.inverseBlock, coupled, coupled, this.stride), choleskyInverse(scratch, factor));
    } finally {
      scratch.release();
    }
  }

  /** vᵀ·P⁻¹·v. */
  squaredInverseLength(v: Float64Array): number {
    const { inverseBlock, inverseDiagonal, stride } = this;
    const { coupled } = this.layout;
    let sum = 0;
    for (let i = 0; i < coupled; i++)
      for (let j = 0; j < coupled; j++) sum += inverseBlock[i * stride + j] * v[i] * v[j];
    for (let place = coupled; place < v.length; place++) sum += inverseDiagonal[place] * v[place] * v[place];
    return sum;
  }

  /** Makes `block` the one whose rows are meant. Call it again after any `await`. */
  enter(block: SparseRows): void {
    const { records, denseRow, emptyRow, dense, layout } = this;
    this.kernel = kernelOn(block);
    const hasSparse = layout.columns.length > dense;
    const empty = emptyRow.byteOffset + 16;
    this.kernel.bindColumns(records.byteOffset, denseRow.byteOffset, empty, dense, layout.coupled, hasSparse);
  }

  /** Runs `visit`, in which alone rows may be measured, aimed and moved along. x and pull are up to date afterwards. */
  walk(visit: () => void): void {
    const { x, z, pull, records, inverseDiagonal } = this;
    const { columns } = this.layout;
    for (let place = this.dense; place < columns.length; place++) {
      records[RECORD * columns[place]] = x[place];
      records[RECORD * columns[place] + 1] = z[place];
    }
    visit();
    // On a sparse place the sum of step·a follows from how far x went, which saves a store per entry.
    for (let place = this.dense; place < columns.length; place++) {
      const moved = records[RECORD * columns[place]];
      if (moved !== x[place]) pull[place] += (moved - x[place]) / inverseDiagonal[place];
      x[place] = moved;
    }
  }

  measure(row: number): void {
    this.kernel.measure(row, this.at.x, this.at.z, this.at.products);
  }

  /** aᵀ·P⁻¹·a for the row just measured. */
  aim(): number {
    return this.products[2] + this.kernel.aim(this.at.direction, this.at.diagonal, this.at.block);
  }

  /** x += step·P⁻¹·a for the row just measured and aimed. */
  move(row: number, step: number): void {
    this.kernel.move(row, step, this.at.x, this.at.direction, this.at.pull);
  }

  /** Σ weight·a over the rows of a pass, with one weight for each. */
  sumRows(blocks: Iterable<SparseRows>, weights: Float64Array): Float64Array {
    return this.accumulate(blocks, weights, false);
  }

  /** Σ weight·a·aᵀ, on the coupled block and the diagonal. */
  sumOuterProducts(blocks: Iterable<SparseRows>, weights: Float64Array): Metric {
    const { coupled } = this.layout;
    this.outerSums.fill(0);
    const diagonal = this.accumulate(blocks, weights, true);
    const block = new Float64Array(coupled * coupled);
    for (let i = 0; i < coupled; i++) {
      for (let j = 0; j <= i; j++)
        block[i * coupled + j] = block[j * coupled + i] = this.outerSums[i * this.stride + j];
    }
    return { block, diagonal };
  }

  private accumulate(blocks: Iterable<SparseRows>, weights: Float64Array, squared: boolean): Float64Array {
    const { records, sums, dense } = this;
    const { columns, width } = this.layout;
    for (let place = dense; place < columns.length; place++) records[RECORD * columns[place]] = 0;
    sums.fill(0);
    const outerSums = this.outerSums.byteOffset | 0;
    let next = 0;
    for (const block of blocks) {
      this.enter(block);
      for (let row = 0; row < block.rows; row++) {
        const weight = weights[next++];
        if (weight === 0) continue;
        this.kernel.accumulate(row, weight, Number(squared), this.at.sums);
        if (squared) this.kernel.addOuterProduct(weight, outerSums);
      }
    }
    for (let place = dense; place < columns.length; place++) sums[place] = records[RECORD * columns[place]];
    // Columns with no sparse place have gathered sums too, and their x must be 0 again.
    for (let column = 0; column < width; column++) if (records[RECORD * column] !== 0) records[RECORD * column] = 0;
    return sums.slice();
  }
}
