// Splits the all-to-all of the entries into rounds, so that each round's entries fit in memory to be sorted.
//
// Entries at the same coordinates come in the same round. So does a whole bin of the stationary mode, unless it is
// too heavy, so that a sweep does not pass over that mode's whole factor once for each round.
import { BlockStore, type MemoryBudget } from '../../../data/store/block-store.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { copyOnHeap } from '../kernels/factors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { Layout } from '../schedule/layout.ts';
import { binCount } from '../schedule/slicing.ts';
import { type Columns, columnsOf } from './columns.ts';
import type { TensorInput } from './input.ts';

const kernels = kernelsOf('redistribute', 'addByBin', 'countBuckets', 'writeRecords');

/** A bin that would fill more than this share of a round is spread over all of them. */
const HEAVY_BIN = 1 / 64;

/** A record is an entry's row in every mode, and then its value in two more words. */
export interface Round {
  /** The number of entries for each rank. */
  counts: number[];
  /** Fills each rank's buffer, which is on the heap, with their records. */
  write(buffers: readonly Int32Array[]): void;
}

export interface RoundPlan {
  layout: Layout;
  budget: MemoryBudget;
  ranks: number;
  rounds: number;
  /** Those of the stationary mode, over all ranks. */
  entriesByBin: Float64Array;
  /** Whether every bin is spread, so that each round is a random part of the tensor, as SGD's batches must be. */
  mixed: boolean;
}

/** In a table of buckets, marks a bin whose entries are spread over all rounds. */
const SPREAD = -(2 ** 31);

/** For each mode that has a say, what each of its bins adds to an entry's bucket. */
type BucketTables = Map<number, Int32Array>;

function bucketTables({ layout, ranks, rounds, entriesByBin, mixed }: RoundPlan, space: Workspace): BucketTables {
  const { schedule, slicings, strides } = layout;
  const tables: BucketTables = new Map();
  for (const [mode, slicing] of slicings.entries()) {
    const setsRound = mode === schedule.stationary && rounds > 1;
    if (!setsRound && (strides[mode] === 0 || slicing.loads.length === 1)) continue;
    const heavy = mixed ? 0 : (HEAVY_BIN * Math.max(...slicing.loads)) / rounds;
    const table = space.allocate(Int32Array, binCount(slicing.size));
    for (let bin = 0; bin < table.length; bin++) {
      table[bin] = strides[mode] * slicing.sliceOf(bin);
      if (setsRound) table[bin] += entriesByBin[bin] > heavy ? SPREAD : (deriveSeed(0, bin) % rounds) * ranks;
    }
    tables.set(mode, table);
  }
  return tables;
}

/** Each run of the input with its entries' buckets, round × ranks + rank, which it adds to `counts`. */
function* withBuckets(
  input: TensorInput,
  { ranks, rounds }: RoundPlan,
  tables: BucketTables,
  counts: Uint32Array,
): Generator<[Columns, Int32Array]> {
  for (const block of input.blocks()) {
    for (const columns of columnsOf(block)) {
      const { pointers, indices, values, space } = columns;
      const buckets = space.allocate(Int32Array, values.length);
      for (const [mode, table] of tables) kernels.addByBin(indices[mode], buckets.length, table, buckets);
      kernels.countBuckets(pointers, indices.length, buckets.length, ranks, rounds, buckets, counts);
      yield [columns, buckets];
    }
  }
}

/** Records go straight from the blocks to the buffers. */
function onlyRound(input: TensorInput, plan: RoundPlan, tables: BucketTables, space: Workspace): Round {
  const counts = space.allocate(Uint32Array, plan.ranks);
  Array.from(withBuckets(input, plan, tables, counts));
  return {
    counts: Array.from(counts),
    write(buffers) {
      const cursors = space.copy(Uint32Array.from(buffers, (buffer) => buffer.byteOffset));
      for (const [{ pointers, indices }, buckets] of withBuckets(input, plan, tables, counts)) {
        kernels.writeRecords(pointers, indices.length, buckets.length, buckets, cursors);
      }
      input.release?.();
    },
  };
}

/** Records wait in a store for each round, in blocks that are marked with their rank. */
function storedRounds(
  input: TensorInput,
  plan: RoundPlan,
  tables: BucketTables,
  stores: BlockStore<number>[],
  space: Workspace,
): Round[] {
  const { ranks, rounds } = plan;
  const words = input.shape.length + 2;
  const counts = space.allocate(Uint32Array, rounds * ranks);
  const cursors = space.allocate(Uint32Array, rounds * ranks);
  const totals = stores.map(() => new Array<number>(ranks).fill(0));
  for (const [columns, buckets] of withBuckets(input, plan, tables, counts)) {
    const records = columns.space.allocate(Int32Array, words * buckets.length);
    cursors[0] = records.byteOffset;
    for (let bucket = 1; bucket < counts.length; bucket++)
      cursors[bucket] = cursors[bucket - 1] + 4 * words * counts[bucket - 1];
    kernels.writeRecords(columns.pointers, columns.indices.length, buckets.length, buckets, cursors);
    for (let bucket = 0, at = 0; bucket < counts.length; at += words * counts[bucket++]) {
      if (counts[bucket] === 0) continue;
      const round = Math.floor(bucket / ranks);
      stores[round].append([records.subarray(at, at + words * counts[bucket])], bucket % ranks);
      totals[round][bucket % ranks] += counts[bucket];
    }
    counts.fill(0);
  }
  input.release?.();
  return stores.map((store, round) => ({
    counts: totals[round],
    write(buffers) {
      const filled = buffers.map(() => 0);
      for (const { arrays, meta: rank } of store.drain()) {
        copyOnHeap(buffers[rank].subarray(filled[rank]), arrays[0]);
        filled[rank] += arrays[0].length;
      }
    },
  }));
}

export function* roundsOf(input: TensorInput, plan: RoundPlan): Generator<Round> {
  const space = new Workspace();
  const stores = Array.from({ length: plan.rounds }, () => new BlockStore<number>(plan.budget));
  try {
    const tables = bucketTables(plan, space);
    if (plan.rounds === 1) yield onlyRound(input, plan, tables, space);
    else yield* storedRounds(input, plan, tables, stores, space);
  } finally {
    for (const store of stores) store.release();
    space.release();
  }
}
