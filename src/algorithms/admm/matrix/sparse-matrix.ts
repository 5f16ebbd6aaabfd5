// Sparse rows in blocks. A selection of some columns is a copy, so that a pass over it costs only its own entries.
import type { Communicator } from '../../../communicator.ts';
import type { MemoryBudget } from '../../../data/store/block-store.ts';
import { SparseStore } from '../../../data/store/sparse-store.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';
import {
  allocateSparseRows,
  prefetchEntries,
  releaseSparseRows,
  type SparseRows,
} from '../../../linalg/sparse/sparse-rows.ts';
import { type FitMatrix, INTERCEPT, type Pass, TRANSFORMS, type WholeMatrix } from './fit-matrix.ts';
import { WithIntercept } from './with-intercept.ts';

type Product = 'multiply' | 'multiplyTransposed' | 'multiplyFour' | 'multiplyFourTransposed';
type Step = Product | 'bind' | 'transform' | 'interleave' | 'addLane' | 'select' | 'addGram';
const kernel = lazyKernel<Record<Step, (...args: number[]) => void>>('admm/sparse-products');

/** Vectors over the columns that a kernel takes at once, and the addresses of the vectors over the rows for them. */
interface Lanes {
  columnVectors: Float64Array[];
  /** The one vector itself, or the four interleaved. */
  table: number;
  rowVectors: number[];
}

function bind(block: SparseRows): void {
  const { starts, indices, values, rows } = block;
  prefetchEntries(block);
  kernel().bind(starts.byteOffset, indices.byteOffset, values.byteOffset, rows);
}

function emptyRows(rows: number): SparseBlocks {
  function* blocks(): Generator<SparseRows> {
    const block = allocateSparseRows(rows, 0, 0);
    try {
      yield block;
    } finally {
      releaseSparseRows(block);
    }
  }
  return { rows, columns: 0, blocks };
}

export class SparseMatrix implements WholeMatrix {
  readonly isDense = false;
  readonly rows: number;
  readonly columns: number;

  constructor(
    private readonly source: SparseBlocks,
    private readonly budget: MemoryBudget,
    readonly release: () => void,
  ) {
    this.rows = source.rows;
    this.columns = source.columns;
  }

  private lanesOf(space: Workspace, overColumns: Float64Array[], overRows: Float64Array[]): Lanes[] {
    if (this.columns === 0) return [];
    const all: Lanes[] = [];
    for (let first = 0; first < overColumns.length; first += 4) {
      const columnVectors = overColumns.slice(first, first + 4);
      const rowVectors = overRows.slice(first, first + 4).map(({ byteOffset }) => byteOffset);
      const isAlone = columnVectors.length === 1;
      // A spare lane has weights of zero, and its sums are not read, so it may share a vector over the rows.
      while (!isAlone && rowVectors.length < 4) rowVectors.push(rowVectors[0]);
      const table = isAlone ? columnVectors[0] : space.allocate(Float64Array, 4 * this.columns);
      all.push({ columnVectors, rowVectors, table: table.byteOffset });
    }
    return all;
  }

  private forEachLane(all: Lanes[], step: 'interleave' | 'addLane'): void {
    for (const { columnVectors, table } of all.filter(({ rowVectors }) => rowVectors.length > 1)) {
      for (const [lane, vector] of columnVectors.entries())
        kernel()[step](vector.byteOffset, this.columns, table + 8 * lane);
    }
  }

  pass({ weights = [], scores = [], visit, inputs = [], sums = [], transform = 'plain' }: Pass): void {
    const { multiply, multiplyFour, multiplyTransposed, multiplyFourTransposed } = kernel();
    const code = TRANSFORMS.indexOf(transform);
    withScratch((space) => {
      const [forward, backward] = [this.lanesOf(space, weights, scores), this.lanesOf(space, sums, inputs)];
      this.forEachLane(forward, 'interleave');
      let scratch: Float64Array = new Float64Array(0);
      let firstRow = 0;
      for (const block of this.source.blocks()) {
        const at = 8 * firstRow;
        bind(block);
        for (const { table, rowVectors: v } of forward) {
          if (v.length === 1) multiply(table, v[0] + at);
          else multiplyFour(table, v[0] + at, v[1] + at, v[2] + at, v[3] + at);
        }
        visit?.(firstRow, block.rows);
        if (code > 0) {
          if (scratch.length <= block.values.length)
            scratch = space.allocate(Float64Array, 2 * block.values.length + 1);
          kernel().transform(code, scratch.byteOffset);
        }
        for (const { table, rowVectors: v } of backward) {
          if (v.length === 1) multiplyTransposed(v[0] + at, table);
          else multiplyFourTransposed(table, v[0] + at, v[1] + at, v[2] + at, v[3] + at);
        }
        firstRow += block.rows;
      }
      this.forEachLane(backward, 'addLane');
    });
  }

  addGram(weights: Float64Array, from: number, out: Float64Array): void {
    let weight = weights.byteOffset;
    for (const block of this.source.blocks()) {
      bind(block);
      kernel().addGram(weight, from, this.columns, out.byteOffset);
      weight += 8 * block.rows;
    }
  }

  select(columns: Int32Array): FitMatrix {
    const isWhole = columns.length === this.columns + 1 && columns.every((column, j) => column === j - 1);
    if (isWhole) return new WithIntercept(this);
    if (columns.length > 1) return this.copy(columns);
    return new WithIntercept(new SparseMatrix(emptyRows(this.rows), this.budget, () => {}));
  }

  /** A column with a shift has that subtracted, and so gets an entry in every row. */
  copy(columns: Int32Array, shifts?: Float64Array): SparseMatrix {
    const store = new SparseStore(this.budget, columns.length);
    const [space, buffers] = [new Workspace(), new Workspace()];
    try {
      const map = space.allocate(Int32Array, this.columns);
      const filled: number[] = [];
      for (let j = 0; j < columns.length; j++) {
        if (columns[j] === INTERCEPT) filled.push(j);
        else map[columns[j]] = shifts?.[j] ? -filled.push(j) : j + 1;
      }
      const valueAt = (j: number): number => (columns[j] === INTERCEPT ? 1 : -(shifts?.[j] ?? 0));
      const lists = [space.copy(Int32Array.from(filled)), space.copy(Float64Array.from(filled, valueAt))];
      let out: Pick<SparseRows, 'starts' | 'indices' | 'values'> | undefined;
      for (const block of this.source.blocks()) {
        const { rows } = block;
        const room = block.starts[rows] + rows * filled.length + 1;
        if (!out || out.values.length < room || out.starts.length <= rows) {
          buffers.release();
          const [starts, indices] = [2 * rows + 1, 2 * room].map((length) => buffers.allocate(Int32Array, length));
          out = { starts, indices, values: buffers.allocate(Float64Array, 2 * room) };
        }
        bind(block);
        const addresses = [...lists, out.starts, out.indices, out.values].map(({ byteOffset }) => byteOffset);
        kernel().select(map.byteOffset, filled.length, ...addresses);
        store.append({ ...out, rows });
      }
    } catch (error) {
      store.release();
      throw error;
    } finally {
      buffers.release();
      space.release();
    }
    return new SparseMatrix(store, this.budget, () => store.release());
  }

  sparseRows(): SparseBlocks {
    return this.source;
  }

  async allgather(comm: Communicator, budget: MemoryBudget): Promise<SparseMatrix> {
    const own = Array.from(this.source.blocks(), ({ rows, starts, indices, values }) => ({
      rows,
      starts: starts.slice(0, rows + 1),
      indices: indices.slice(0, starts[rows]),
      values: values.slice(0, starts[rows]),
    }));
    const store = new SparseStore(budget, this.columns);
    for (const block of (await comm.allgather(own)).flat()) store.append(block);
    return new SparseMatrix(store, budget, () => store.release());
  }
}
