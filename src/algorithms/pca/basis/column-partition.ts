// Sets of vectors with an element per column of the data. No rank holds them whole: each has a run of the columns,
// its slice, and does the dense work on that. A set is a matrix with a row per vector and a column per column of the
// slice, so an inner product is a local product and one small allreduce.

import type { Communicator } from '../../../communicator.ts';
import { inSeries } from '../../../linalg/blas/system-blas.ts';
import { cholesky } from '../../../linalg/dense/cholesky.ts';
import { addNoise } from '../../../linalg/dense/long-vectors.ts';
import {
  block,
  cloneMatrix,
  copyMatrix,
  type Matrix,
  matrixOf,
  rowOf,
  transposed,
  zeros,
} from '../../../linalg/dense/matrix.ts';
import { gram, multiply } from '../../../linalg/dense/products.ts';
import { invertLower } from '../../../linalg/dense/triangular.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import type { LineTable } from '../../../linalg/sparse/sparse-products.ts';
import { linesOf } from '../../../linalg/sparse/sparse-products.ts';
import { rowsOf, withSpace } from './steps.ts';

/** A vector that projection shortens more than this has lost digits, and is projected again. */
const MIN_PIVOT = 0.02;
/** Shortened this much a second time, it was rounding error. */
const VANISHED_PIVOT = 1e-6;
const CHOLESKY_SHIFT = 1e-13;
/** Up to this many ranks, a collective in place for each part is quicker than one for all, which makes new arrays. */
const FEW_RANKS = 4;
/** Whole vectors are gathered about this many numbers at a time, which bounds the copies on their way. */
const GATHERED_NUMBERS = 2 ** 20;

/** How the columns are divided among the ranks. */
export class ColumnPartition {
  readonly first: number;
  readonly length: number;
  /** About the operations of a rank's products in a fit, which makes 3K vectors orthogonal to one another. */
  readonly work: number;

  constructor(
    readonly comm: Communicator,
    readonly columns: number,
    components: number,
  ) {
    this.work = (4 * (3 * components) ** 2 * columns) / comm.size;
    this.first = this.start(comm.rank);
    this.length = this.start(comm.rank + 1) - this.first;
  }

  start(rank: number): number {
    return Math.floor((this.columns * rank) / this.comm.size);
  }

  /** A rank's slice of a table that has a line for each column. */
  ownLines(table: LineTable, rank: number = this.comm.rank): LineTable {
    return linesOf(table, this.start(rank), this.start(rank + 1));
  }

  private split(table: LineTable): LineTable['data'][] {
    return Array.from({ length: this.comm.size }, (_, rank) => this.ownLines(table, rank).data);
  }

  /** Fills in the other ranks' slices of such a table. */
  async allgather(table: LineTable): Promise<void> {
    const parts = this.split(table);
    if (this.comm.size <= FEW_RANKS) {
      await Promise.all(parts.map((part, root) => this.comm.bcastInto(part, root)));
      return;
    }
    for (const [rank, part] of (await this.comm.allgather(parts[this.comm.rank])).entries()) {
      if (rank !== this.comm.rank) parts[rank].set(part);
    }
  }

  /** Replaces this rank's slice of such a table with the sum of that slice over all ranks. */
  async reduceScatter(table: LineTable): Promise<void> {
    const parts = this.split(table);
    const { comm } = this;
    if (comm.size > FEW_RANKS) return parts[comm.rank].set(await comm.reduceScatter(parts, 'sum'));
    await Promise.all(parts.map((part, root) => comm.reduceInto(part, 'sum', root)));
  }

  /** The whole vectors, one after another, on every rank. */
  async gather(vectors: Matrix): Promise<Float64Array> {
    const [count] = vectors.shape;
    const whole = new Float64Array(count * this.columns);
    const group = Math.ceil(GATHERED_NUMBERS / this.columns);
    for (let first = 0; first < count; first += group) {
      const rows = Math.min(group, count - first);
      const own = matrixOf(new Float64Array(rows * this.length), rows, this.length);
      copyMatrix(own, rowsOf(vectors, first, rows));
      for (const [rank, part] of (await this.comm.allgather(own.data)).entries()) {
        const length = part.length / rows;
        const place = block(matrixOf(whole, count, this.columns), first, this.start(rank), rows, length);
        copyMatrix(place, matrixOf(part, rows, length));
      }
    }
    return whole;
  }

  /** A view of this rank's slice of whole vectors. */
  sliceOf(whole: Float64Array): Matrix {
    const count = whole.length / this.columns;
    return block(matrixOf(whole, count, this.columns), 0, this.first, count, this.length);
  }

  /** Adds random numbers that depend on the column and not on the rank, up to the roots of `squares` or else to 1. */
  addNoise(vectors: Matrix, seed: number, squares?: Float64Array): void {
    const space = new Workspace();
    const own = space.allocate(Float64Array, this.length).fill(1);
    if (squares) own.set(squares.subarray(this.first, this.first + this.length));
    for (let i = 0; i < vectors.shape[0]; i++) addNoise(rowOf(vectors, i), own, deriveSeed(seed, i), this.first);
    space.release();
  }

  /** That `work`, or more if a basis has grown longer than it assumes. */
  workWith(vectors: number): number {
    return Math.max(this.work, (4 * vectors ** 2 * this.columns) / this.comm.size);
  }

  /** A·Bᵀ, over all columns. */
  async innerProducts(space: Workspace, a: Matrix, b: Matrix): Promise<Matrix> {
    const products = zeros(space, a.shape[0], b.shape[0]);
    inSeries(this.workWith(b.shape[0]), () =>
      a === b ? gram(products, transposed(a)) : multiply(products, a, transposed(b)),
    );
    await this.comm.allreduceInto(products.data, 'sum');
    return products;
  }

  /** Takes from `vectors` their parts along an orthonormal basis, and gives those parts' coefficients. */
  async project(space: Workspace, vectors: Matrix, basis: Matrix): Promise<Matrix> {
    const coefficients = await this.innerProducts(space, vectors, basis);
    inSeries(this.workWith(basis.shape[0]), () => multiply(vectors, coefficients, basis, { alpha: -1, beta: 1 }));
    return coefficients;
  }

  /**
   * Sets `out` to orthonormal vectors that span, in order, what `vectors` add to the basis; `vectors` are overwritten.
   * One that adds nothing gives way to a random one. This is Cholesky QR, repeated until it is well conditioned.
   * `observe` is shown the coefficients along the basis, and the inner products of what was left.
   */
  async orthonormalise(
    out: Matrix,
    vectors: Matrix,
    seed: number,
    basis: Matrix = rowsOf(vectors, 0, 0),
    observe?: (along: Matrix, left: Matrix) => void,
  ): Promise<void> {
    const [count] = vectors.shape;
    await withSpace(async (space) => {
      for (let round = 0; ; round++) {
        const along = basis.shape[0] > 0 ? await this.project(space, vectors, basis) : zeros(space, count, 0);
        const left = await this.innerProducts(space, vectors, vectors);
        if (round === 0) observe?.(along, left);
        const lower = shiftedCholesky(space, left);
        const inverse = invertLower(space, lower);
        inSeries(this.work, () => multiply(out, inverse, vectors));
        const pivots = Array.from({ length: count }, (_, i) => {
          const squaredLength = rowOf(along, i).reduce((sum, part) => sum + part * part, left.get(i, i));
          return squaredLength > 0 ? lower.get(i, i) / Math.sqrt(squaredLength) : 0;
        });
        if (pivots.every((pivot) => pivot > MIN_PIVOT)) return;
        if (round > 20) throw new Error('the basis could not be made orthonormal');
        copyMatrix(vectors, out);
        for (const [i, pivot] of pivots.entries()) {
          if (pivot > (round === 0 ? 0 : VANISHED_PIVOT)) continue;
          rowOf(vectors, i).fill(0);
          this.addNoise(rowsOf(vectors, i, 1), deriveSeed(seed, round * count + i));
        }
      }
    });
  }
}

/** The factor of inner products; where rounding has made them singular, of the same with a slightly larger diagonal. */
function shiftedCholesky(space: Workspace, products: Matrix): Matrix {
  const lower = cloneMatrix(space, products);
  if (cholesky(lower, { tolerance: CHOLESKY_SHIFT }).length === 0) return lower;
  copyMatrix(lower, products);
  for (let i = 0; i < lower.shape[0]; i++) lower.set(i, i, lower.get(i, i) * (1 + CHOLESKY_SHIFT));
  cholesky(lower);
  return lower;
}
