// Dense rows in blocks, each stored column by column. A selection of columns is a list of them, and copies nothing.
import type { Communicator } from '../../../communicator.ts';
import { BlockStore, type MemoryBudget } from '../../../data/store/block-store.ts';
import { SparseStore } from '../../../data/store/sparse-store.ts';
import { inSeries, systemBlasFor } from '../../../linalg/blas/system-blas.ts';
import { addMultiple } from '../../../linalg/columns/columns.ts';
import { block, matrixOf, mirrorLower, rowOf, transposed, zeros } from '../../../linalg/dense/matrix.ts';
import { gramLower, multiply as multiplyMatrices } from '../../../linalg/dense/products.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import { type Pass, partsOf, range, TRANSFORMS, type WholeMatrix } from './fit-matrix.ts';

type Step = 'locate' | 'multiply' | 'multiplyTransposed' | 'scaleRows' | 'subtract' | 'compress';
const kernel = lazyKernel<Record<Step, (...args: number[]) => void>>('admm/dense-products');

/** From this many columns on, a whole Gram matrix is worth packing for a blocked product. */
const MIN_BLOCKED_GRAM = 48;
/** The new rows of a Gram matrix that are made at once, so that their columns stay in cache. */
const GRAM_ROWS = 16;
const MIN_VECTORS_FOR_BLAS = 4;
/** A path multiplies all the columns by its slopes at least once for each of its penalties. */
const TYPICAL_SCREENINGS = 50;

export interface DenseBlock {
  rows: number;
  /** On the heap. Column j starts at j·rows. */
  cells: Float64Array;
}

/** Where a matrix's blocks are. A block is valid until the next is asked for. */
export interface DenseSource {
  rows: number;
  blocks(): Iterable<DenseBlock>;
  release?(): void;
}

export function* blocksOf(store: BlockStore<number>): Generator<DenseBlock> {
  for (const { arrays, meta } of store.blocks()) yield { rows: meta, cells: arrays[0] as Float64Array };
}

/** Subtracts its shift from each column of a store. */
export function subtractShifts(store: BlockStore<number>, shifts: Float64Array): void {
  withScratch((space) => {
    const held = space.hold(shifts);
    for (let index = 0; index < store.length; index++) {
      const { arrays, meta: rows } = store.at(index);
      kernel().subtract(arrays[0].byteOffset, shifts.length, rows, held.byteOffset);
      store.save(index);
    }
  });
}

function addressesOf(space: Workspace, vectors: readonly Float64Array[]): number {
  const list = space.allocate(Uint32Array, vectors.length);
  for (const [at, vector] of vectors.entries()) list[at] = vector.byteOffset;
  return list.byteOffset;
}

export class DenseMatrix implements WholeMatrix {
  readonly isDense = true;
  readonly rows: number;
  readonly columns: number;
  private compressed?: SparseStore;

  /** Column j is the source's column `list[j]`. */
  constructor(
    readonly source: DenseSource,
    private readonly list: Int32Array,
    private readonly budget: MemoryBudget,
  ) {
    this.rows = source.rows;
    this.columns = list.length;
  }

  /** Calls `visit` with the address of a list of each block's columns. */
  private forEachBlock(space: Workspace, visit: (columns: number, rows: number, firstRow: number) => void): void {
    const list = space.copy(this.list).byteOffset;
    const addresses = space.allocate(Uint32Array, this.columns).byteOffset;
    let ones: Float64Array = new Float64Array(0);
    let firstRow = 0;
    for (const { rows, cells } of this.source.blocks()) {
      if (ones.length < rows) ones = space.allocate(Float64Array, rows).fill(1);
      kernel().locate(list, this.columns, cells.byteOffset, rows, ones.byteOffset, addresses);
      visit(addresses, rows, firstRow);
      firstRow += rows;
    }
  }

  pass({ weights = [], scores = [], visit, inputs = [], sums = [], transform = 'plain' }: Pass): void {
    const isPlainTransposed = weights.length === 0 && !visit && transform === 'plain';
    if (isPlainTransposed && this.addByBlas(inputs, sums)) return;
    const { multiply, multiplyTransposed } = kernel();
    const code = TRANSFORMS.indexOf(transform);
    withScratch((space) => {
      let scratch: Float64Array = new Float64Array(0);
      const [w, s, u, g] = [weights, scores, inputs, sums].map((vectors) => addressesOf(space, vectors));
      this.forEachBlock(space, (columns, rows, firstRow) => {
        if (weights.length > 0) multiply(columns, this.columns, rows, w, s, weights.length, firstRow);
        visit?.(firstRow, rows);
        if (inputs.length === 0) return;
        if (code > 0 && scratch.length < 4 * (rows + 2)) scratch = space.allocate(Float64Array, 4 * (rows + 2));
        multiplyTransposed(columns, this.columns, rows, u, g, inputs.length, firstRow, code, scratch.byteOffset);
      });
    });
  }

  /** Xᵀ·inputs for all of the source's columns. It gives false, having done nothing, unless a system BLAS is quicker. */
  private addByBlas(inputs: Float64Array[], sums: Float64Array[]): boolean {
    const { rows, columns, list } = this;
    const operations = 2 * inputs.length * rows * columns;
    if (inputs.length < MIN_VECTORS_FOR_BLAS || !list.every((column, j) => column === j)) return false;
    return inSeries(TYPICAL_SCREENINGS * operations, () => {
      if (!systemBlasFor(operations)) return false;
      withScratch((space) => {
        const [vectors, products] = [rows, columns].map((length) => zeros(space, inputs.length, length));
        for (const [v, input] of inputs.entries()) rowOf(vectors, v).set(input);
        let firstRow = 0;
        for (const { rows: height, cells } of this.source.blocks()) {
          const left = block(vectors, 0, firstRow, inputs.length, height);
          multiplyMatrices(products, left, transposed(matrixOf(cells, columns, height)), { beta: 1 });
          firstRow += height;
        }
        for (const [v, sum] of sums.entries()) addMultiple(sum, 1, rowOf(products, v));
      });
      return true;
    });
  }

  addGram(weights: Float64Array, from: number, out: Float64Array): void {
    const { columns: width } = this;
    if (from === 0 && width >= MIN_BLOCKED_GRAM) {
      inSeries(this.rows * width * width, () => this.addWholeGram(weights, out));
      return;
    }
    const outRows = partsOf(out, width - from);
    withScratch((space) => {
      const sums = addressesOf(space, outRows);
      const inputs = space.allocate(Uint32Array, GRAM_ROWS);
      let scaled: Float64Array = new Float64Array(0);
      this.forEachBlock(space, (columns, rows, firstRow) => {
        if (scaled.length <= GRAM_ROWS * rows) scaled = space.allocate(Float64Array, GRAM_ROWS * rows + 1);
        for (let v = 0; v < GRAM_ROWS; v++) inputs[v] = scaled.byteOffset + 8 * v * rows;
        for (let j = from; j < width; j += GRAM_ROWS) {
          const count = Math.min(GRAM_ROWS, width - j);
          kernel().scaleRows(columns + 4 * j, count, rows, weights.byteOffset + 8 * firstRow, scaled.byteOffset);
          kernel().multiplyTransposed(columns, width, rows, inputs.byteOffset, sums + 4 * (j - from), count, 0, 0, 0);
        }
      });
    });
  }

  private addWholeGram(weights: Float64Array, out: Float64Array): void {
    const { columns: width } = this;
    const gram = matrixOf(out, width, width);
    withScratch((space) => {
      const roots = space.allocate(Float64Array, this.rows);
      for (let row = 0; row < roots.length; row++) roots[row] = Math.sqrt(weights[row]);
      let scaled: Float64Array = new Float64Array(0);
      this.forEachBlock(space, (columns, rows, firstRow) => {
        if (scaled.length <= width * rows) scaled = space.allocate(Float64Array, width * rows + 1);
        kernel().scaleRows(columns, width, rows, roots.byteOffset + 8 * firstRow, scaled.byteOffset);
        gramLower(gram, transposed(matrixOf(scaled, width, rows)), { beta: 1 });
      });
    });
    mirrorLower(gram);
  }

  select(columns: Int32Array): DenseMatrix {
    const { rows, source, list } = this;
    const chosen = columns.map((column) => (column < 0 ? column : list[column]));
    return new DenseMatrix({ rows, blocks: () => source.blocks() }, chosen, this.budget);
  }

  sparseRows(): SparseBlocks {
    if (this.compressed) return this.compressed;
    const store = new SparseStore(this.budget, this.columns);
    this.compressed = store;
    withScratch((space) =>
      this.forEachBlock(space, (columns, rows) =>
        withScratch((scratch) => {
          const starts = scratch.allocate(Int32Array, rows + 1);
          const indices = scratch.allocate(Int32Array, rows * this.columns);
          const values = scratch.allocate(Float64Array, rows * this.columns);
          kernel().compress(columns, this.columns, rows, starts.byteOffset, indices.byteOffset, values.byteOffset);
          store.append({ rows, starts, indices, values });
        }),
      ),
    );
    return store;
  }

  async allgather(comm: Communicator, budget: MemoryBudget): Promise<DenseMatrix> {
    const own = Array.from(this.source.blocks(), ({ rows, cells }) => ({ rows, cells: cells.slice() }));
    const all = (await comm.allgather(own)).flat();
    const store = new BlockStore<number>(budget);
    for (const { rows, cells } of all) store.append([cells], rows);
    const rows = all.reduce((sum, each) => sum + each.rows, 0);
    return denseMatrixOf(store, rows, this.columns);
  }

  release(): void {
    this.compressed?.release();
    this.source.release?.();
  }
}

/** A matrix that owns a store. */
export function denseMatrixOf(store: BlockStore<number>, rows: number, columns: number): DenseMatrix {
  const source = { rows, blocks: () => blocksOf(store), release: () => store.release() };
  return new DenseMatrix(source, range(columns), store.budget);
}
