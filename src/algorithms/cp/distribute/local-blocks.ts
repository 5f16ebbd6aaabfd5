// A rank's nonzeros once they are distributed, block by block.
import type { Communicator } from '../../../communicator.ts';
import { BlockStore, type MemoryBudget } from '../../../data/store/block-store.ts';
import { allocate, release } from '../../../linalg/memory/heap.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { Placement } from '../schedule/factors.ts';

const { addTotals } = kernelsOf('sample', 'addTotals');

/** Nonzeros on the heap, with their places in all modes side by side. */
export interface Entries {
  rows: Int32Array;
  values: Float64Array;
}

/** Sums over the whole tensor's nonzeros x. */
export interface Totals {
  nonzeros: number;
  negatives: number;
  /** The cells that are given as missing. */
  missing: number;
  /** Σ |x| */
  mass: number;
  /** Σ x² */
  squares: number;
  /** Σ x·log x, over positive x. */
  entropy: number;
}

export interface DistributedTensor extends Placement {
  /** Whether only the listed cells count. Its blocks then hold zeros too; otherwise they hold missing cells, as NaN. */
  listed: boolean;
  /** The shape as it was given. The layout's leaves out the empty rows of the modes that have `usedRows`. */
  fullShape: readonly number[];
  usedRows: readonly (Int32Array | undefined)[];
  totals: Totals;
  /** The caller releases them. */
  blocks: LocalBlocks;
}

/** Room for entries, to be given to `LocalBlocks.adopt`. */
export function newEntries(count: number, modes: number): Entries {
  return { rows: allocate(Int32Array, count * modes), values: allocate(Float64Array, count) };
}

/** A block is kept as runs of nonzeros, one from each round of the redistribution. */
export class LocalBlocks {
  private readonly store: BlockStore;
  private readonly runs = new Map<number, { block: number; count: number }[]>();
  /** Those of `Totals`, in its order. */
  private readonly sums = allocate(Float64Array, 6);

  constructor(readonly budget: MemoryBudget) {
    this.store = new BlockStore(budget);
  }

  /** Those that have nonzeros. */
  ids(): number[] {
    return [...this.runs.keys()];
  }

  /** Adds a run to a block, which then owns the arrays. */
  adopt(id: number, { rows, values }: Entries): void {
    addTotals(values, values.length, this.sums);
    this.runs.set(id, [...(this.runs.get(id) ?? []), { block: this.store.length, count: values.length }]);
    this.store.adopt([rows, values], undefined);
  }

  /** A block's nonzeros between the fractions `from` and `to` of their number. Each run is valid until the next. */
  *between(id: number, from = 0, to = 1): Generator<Entries> {
    const runs = this.runs.get(id) ?? [];
    const total = runs.reduce((sum, run) => sum + run.count, 0);
    let first = Math.round(from * total);
    let end = Math.round(to * total);
    for (const { block, count } of runs) {
      const start = Math.max(first, 0);
      const stop = Math.min(end, count);
      if (start < stop) {
        const [rows, values] = this.store.at(block).arrays as [Int32Array, Float64Array];
        const modes = rows.length / count;
        yield { rows: rows.subarray(start * modes, stop * modes), values: values.subarray(start, stop) };
      }
      first -= count;
      end -= count;
    }
  }

  /** Collective. */
  async totals(comm: Communicator): Promise<Totals> {
    const [nonzeros, negatives, missing, mass, squares, entropy] = await comm.allreduce(this.sums, 'sum');
    return { nonzeros, negatives, missing, mass, squares, entropy };
  }

  release(): void {
    this.store.release();
    release(this.sums);
  }
}
