import { Workspace } from '../../linalg/memory/heap.ts';
import { BlockStore, type MemoryBudget } from '../store/block-store.ts';
import { allocateEntries, type Entries, sliceEntries } from './entries.ts';

const SAMPLES_PER_BATCH = 64;

/** Is offered each batch, and gives the stretch of it that it has taken, if any. */
export type Taker = (batch: Entries) => [from: number, to: number] | undefined;

/** Entries that wait to be sorted, stored in batches. */
export class EntryList {
  /** All that were ever added. */
  count = 0;
  /** The rows of evenly spaced entries among those that are stored. */
  readonly sample: number[] = [];
  readonly samplesPerBatch: number;
  private readonly spacing: number;
  private readonly store: BlockStore;
  private readonly space = new Workspace();
  private readonly batch: Entries;
  private filled = 0;

  /** What follows the stretch that `take` takes is offered again, at the start of the next batch. */
  constructor(
    budget: MemoryBudget,
    private readonly batchSize: number,
    private take?: Taker,
  ) {
    this.store = new BlockStore(budget);
    this.batch = allocateEntries(this.space, batchSize);
    this.spacing = Math.ceil(batchSize / SAMPLES_PER_BATCH);
    this.samplesPerBatch = Math.ceil(batchSize / this.spacing);
  }

  /** Where the next entries are to be written: room for at least one. */
  room(): Entries {
    return sliceEntries(this.batch, this.filled);
  }

  /** Keeps the first `count` entries of the room. */
  commit(count: number): void {
    this.count += count;
    this.filled += count;
    if (this.filled === this.batchSize) this.offer();
  }

  add(row: number, column: number, value: number): void {
    this.batch[0][this.filled] = row;
    this.batch[1][this.filled] = column;
    this.batch[2][this.filled] = value;
    this.commit(1);
  }

  /** Stores what is not yet a whole batch, and gives the number of batches. Nothing is offered after this. */
  flush(): number {
    this.offer();
    this.take = undefined;
    this.offer();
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

  private offer(): void {
    const { batch, filled } = this;
    if (filled === 0) return;
    const [from, to] = this.take?.(sliceEntries(batch, 0, filled)) ?? [filled, filled];
    if (from > 0) this.store.append(sliceEntries(batch, 0, from), undefined);
    for (let entry = 0; entry < from; entry += this.spacing) this.sample.push(batch[0][entry]);
    for (const array of batch) array.copyWithin(0, to, filled);
    this.filled -= to;
  }
}
