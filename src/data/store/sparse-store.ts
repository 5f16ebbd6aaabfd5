import { release } from '../../linalg/memory/heap.ts';
import type { SparseBlocks } from '../../linalg/sparse/sparse-blocks.ts';
import type { SparseRows } from '../../linalg/sparse/sparse-rows.ts';
import { BlockStore, type MemoryBudget } from './block-store.ts';

type Block = Omit<SparseRows, 'columns'>;

function arraysOf({ rows, starts, indices, values }: Block): (Int32Array | Float64Array)[] {
  return [starts.subarray(0, rows + 1), indices.subarray(0, starts[rows]), values.subarray(0, starts[rows])];
}

/** A rank's sparse rows, within its memory budget or spilled. */
export class SparseStore implements SparseBlocks {
  rows = 0;
  private readonly store: BlockStore;

  constructor(
    budget: MemoryBudget,
    public columns = 0,
  ) {
    this.store = new BlockStore(budget);
  }

  /** Adds a copy of a block. */
  append(block: Block): void {
    if (block.rows > 0) this.store.append(arraysOf(block), undefined);
    this.rows += block.rows;
  }

  /** Adds a block from `allocateSparseRows`, which the store then owns. */
  adopt(block: Block): void {
    const allocations = [block.starts, block.indices, block.values];
    if (block.rows > 0) this.store.adopt(arraysOf(block), undefined, allocations);
    else allocations.forEach(release);
    this.rows += block.rows;
  }

  *blocks(): Generator<SparseRows> {
    for (const { arrays } of this.store.blocks()) {
      const [starts, indices, values] = arrays as [Int32Array, Int32Array, Float64Array];
      yield { rows: starts.length - 1, columns: this.columns, starts, indices, values };
    }
  }

  /** Changes each block in place. */
  update(change: (block: SparseRows) => void): void {
    let index = 0;
    for (const block of this.blocks()) {
      change(block);
      this.store.save(index++);
    }
  }

  /** Adds `offset` to every index. */
  renumber(offset: number): void {
    this.update(({ indices }) => {
      for (let entry = 0; entry < indices.length; entry++) indices[entry] += offset;
    });
  }

  release(): void {
    this.store.release();
  }
}
