import { Workspace } from '../../linalg/heap.ts';
import { BlockStore, type MemoryBudget } from '../block-store.ts';
import { allocateEntries, type Entries, sliceEntries } from './entries.ts';

/** Entries in the order of their adding, stored in batches of one size. */
export class EntryList {
  count = 0;
  private readonly store: BlockStore;
  private readonly space = new Workspace();
  private readonly batch: Entries;
  private filled = 0;

  /** `onBatch` sees each batch just before it is stored, and may change it. */
  constructor(
    budget: MemoryBudget,
    private readonly batchSize: number,
    private readonly onBatch?: (batch: Entries) => void,
  ) {
    this.store = new BlockStore(budget);
    this.batch = allocateEntries(this.space, batchSize);
  }

  /** Where the next entries are to be written: room for at least one. */
  room(): Entries {
    return sliceEntries(this.batch, this.filled);
  }

  /** Keeps the first `count` entries of the room. */
  commit(count: number): void {
    this.count += count;
    this.filled += count;
    if (this.filled === this.batchSize) this.flush();
  }

  add(row: number, column: number, value: number): void {
    this.batch[0][this.filled] = row;
    this.batch[1][this.filled] = column;
    this.batch[2][this.filled] = value;
    this.commit(1);
  }

  /** Stores what is not yet a whole batch, and gives the number of batches. */
  flush(): number {
    if (this.filled > 0) {
      const batch = sliceEntries(this.batch, 0, this.filled);
      this.onBatch?.(batch);
      this.store.append(batch, undefined);
      this.filled = 0;
    }
    return this.store.length;
  }

  /** The only pass: each batch is freed after its turn. */
  *drain(): Generator<Entries> {
    this.flush();
    for (const { arrays } of this.store.drain()) yield arrays as Entries;
  }

  release(): void {
    this.store.release();
    this.space.release();
  }
}
