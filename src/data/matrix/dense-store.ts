// A rank's dense rows, as they lie in a binary file.
import type { Communicator } from '../../communicator.ts';
import type { DenseRows } from '../../linalg/dense/dense-rows.ts';
import { allocate, release } from '../../linalg/memory/heap.ts';
import type { SparseBlocks } from '../../linalg/sparse/sparse-blocks.ts';
import type { SparseRows } from '../../linalg/sparse/sparse-rows.ts';
import { allocateSparseRows, releaseSparseRows } from '../../linalg/sparse/sparse-rows.ts';
import type { ArrayType } from '../../typed-array.ts';
import { reportReading } from '../files/progress.ts';
import { BlockStore, type MemoryBudget } from '../store/block-store.ts';

const BLOCK_CELLS = 2 ** 18;
const MIN_BLOCK_ROWS = 64;

/** Within the memory budget, or spilled. */
export class DenseStore {
  rows = 0;
  private readonly store: BlockStore;

  constructor(
    budget: MemoryBudget,
    readonly columns: number,
  ) {
    this.store = new BlockStore(budget);
  }

  /** Adds the rows from `first` up to `end`. `read` fills an array with the cells from a row on. */
  async load(
    type: ArrayType<DenseRows['values']>,
    [first, end]: readonly number[],
    read: (values: DenseRows['values'], row: number) => Promise<unknown>,
  ): Promise<void> {
    const height = Math.max(MIN_BLOCK_ROWS, Math.floor(BLOCK_CELLS / this.columns));
    for (let row = first; row < end; row += height) {
      const rows = Math.min(height, end - row);
      const values = allocate(type, rows * this.columns);
      await read(values, row).catch((error) => {
        release(values);
        throw error;
      });
      this.store.adopt([values], undefined);
      this.rows += rows;
      reportReading(
        (row + rows - first) * this.columns * type.BYTES_PER_ELEMENT,
        (end - first) * this.columns * type.BYTES_PER_ELEMENT,
      );
    }
  }

  *blocks(): Generator<DenseRows> {
    for (const { arrays } of this.store.blocks()) {
      yield { rows: arrays[0].length / this.columns, columns: this.columns, values: arrays[0] as DenseRows['values'] };
    }
  }

  release(): void {
    this.store.release();
  }
}

/** A view of dense rows as sparse ones, which are converted again on each pass. */
export function sparseView(dense: { rows: number; columns: number; blocks(): Iterable<DenseRows> }): SparseBlocks {
  const { columns } = dense;
  function* blocks(): Generator<SparseRows> {
    for (const { rows, values } of dense.blocks()) {
      const block = allocateSparseRows(rows, columns, values.length);
      for (let row = 0, at = 0, filled = 0; row < rows; row++) {
        for (let column = 0; column < columns; column++, at++) {
          block.indices[filled] = column;
          block.values[filled] = values[at];
          if (values[at] !== 0) filled++;
        }
        block.starts[row + 1] = filled;
      }
      try {
        yield block;
      } finally {
        releaseSparseRows(block);
      }
    }
  }
  return { rows: dense.rows, columns, blocks };
}

/** The part of each file, as its first and its end, that falls to this rank when the files' units are shared evenly. */
export function evenParts({ rank, size }: Communicator, lengths: readonly number[]): [first: number, end: number][] {
  const total = lengths.reduce((sum, length) => sum + length, 0);
  let before = 0;
  return lengths.map((length) => {
    const [first, end] = [rank, rank + 1].map((cut) =>
      Math.min(length, Math.max(0, Math.floor((total * cut) / size) - before)),
    );
    before += length;
    return [first, end];
  });
}
