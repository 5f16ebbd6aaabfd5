// Sorts a rank's entries into lots: by the rank that they go to, and by wave if they are too many to sort at once.
//
// Entries that must add up come in the same wave. So does a whole bin of the home mode, unless it is too heavy, so
// that the waves' runs of a piece do not each pass over all of that mode's factor.
import { BlockStore, type MemoryBudget } from '../../../data/store/block-store.ts';
import type { Nonzeros } from '../../../data/tensor/tensor.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { type Columns, columnsOf } from './columns.ts';
import { chooseLots, writeRecords } from '../kernels/entries.ts';
import { copyOnHeap } from '../kernels/factors.ts';
import type { Layout } from '../schedule/layout.ts';

/** A bin that would fill more than this share of a wave is spread over all of them. */
const HEAVY_BIN = 1 / 64;

export interface DealInput {
  shape: readonly number[];
  budget: MemoryBudget;
  blocks(): Iterable<Nonzeros>;
  /** Called when the blocks are no longer needed. */
  finished?(): void;
}

/** A record is an entry's row in every mode, and then its value in two more words. */
export interface Wave {
  /** The number of entries for each rank. */
  counts: number[];
  /** Fills each rank's parcel, which is on the heap, with their records. */
  write(parcels: readonly Int32Array[]): void;
}

export interface WavePlan {
  layout: Layout;
  ranks: number;
  waves: number;
  /** Those of the home mode, over all ranks. */
  entriesByBin: Float64Array;
  /** Whether every bin is spread, so that each wave is a random part of the tensor, as SGD's batches must be. */
  mixed: boolean;
}

function lotsOfBins({ layout, ranks, waves, entriesByBin, mixed }: WavePlan, lots: Int32Array): Int32Array {
  const slicing = layout.slicings[layout.schedule.home];
  const heavy = mixed ? 0 : (HEAVY_BIN * Math.max(...slicing.loads)) / waves;
  for (let bin = 0; bin < lots.length; bin++) {
    const rank = slicing.sliceOf(bin);
    if (waves === 1) lots[bin] = rank;
    else lots[bin] = entriesByBin[bin] > heavy ? -1 - rank : (deriveSeed(0, bin) % waves) * ranks + rank;
  }
  return lots;
}

/** Each run of the input with its entries' lots, which it adds to `counts`. */
function* withLots(
  input: DealInput,
  plan: WavePlan,
  lotOfBin: Int32Array,
  counts: Uint32Array,
): Generator<[Columns, Int32Array]> {
  const { layout, ranks, waves } = plan;
  for (const block of input.blocks()) {
    for (const columns of columnsOf(block)) {
      const { pointers, indices, values, space } = columns;
      const lots = space.allocate(Int32Array, values.length);
      chooseLots(pointers, indices.length, lots.length, layout.schedule.home, lotOfBin, ranks, waves, lots, counts);
      yield [columns, lots];
    }
  }
}

/** Records go straight from the blocks to the parcels. */
function onlyWave(input: DealInput, plan: WavePlan, lotOfBin: Int32Array, space: Workspace): Wave {
  const counts = space.allocate(Uint32Array, plan.ranks);
  Array.from(withLots(input, plan, lotOfBin, counts));
  return {
    counts: Array.from(counts),
    write(parcels) {
      const cursors = space.copy(Uint32Array.from(parcels, (parcel) => parcel.byteOffset));
      for (const [{ pointers, indices }, lots] of withLots(input, plan, lotOfBin, counts)) {
        writeRecords(pointers, indices.length, lots.length, lots, cursors);
      }
      input.finished?.();
    },
  };
}

/** Records wait in a store for each wave, in blocks that are marked with their rank. */
function storedWaves(
  input: DealInput,
  plan: WavePlan,
  lotOfBin: Int32Array,
  stores: BlockStore<number>[],
  space: Workspace,
): Wave[] {
  const { ranks, waves } = plan;
  const words = input.shape.length + 2;
  const counts = space.allocate(Uint32Array, waves * ranks);
  const cursors = space.allocate(Uint32Array, waves * ranks);
  const totals = stores.map(() => new Array<number>(ranks).fill(0));
  for (const [columns, lots] of withLots(input, plan, lotOfBin, counts)) {
    const records = columns.space.allocate(Int32Array, words * lots.length);
    cursors[0] = records.byteOffset;
    for (let lot = 1; lot < counts.length; lot++) cursors[lot] = cursors[lot - 1] + 4 * words * counts[lot - 1];
    writeRecords(columns.pointers, columns.indices.length, lots.length, lots, cursors);
    for (let lot = 0, at = 0; lot < counts.length; at += words * counts[lot++]) {
      if (counts[lot] === 0) continue;
      const wave = Math.floor(lot / ranks);
      stores[wave].append([records.subarray(at, at + words * counts[lot])], lot % ranks);
      totals[wave][lot % ranks] += counts[lot];
    }
    counts.fill(0);
  }
  input.finished?.();
  return stores.map((store, wave) => ({
    counts: totals[wave],
    write(parcels) {
      const filled = parcels.map(() => 0);
      for (const { arrays, meta: rank } of store.drain()) {
        copyOnHeap(parcels[rank].subarray(filled[rank]), arrays[0]);
        filled[rank] += arrays[0].length;
      }
    },
  }));
}

export function* wavesOf(input: DealInput, plan: WavePlan): Generator<Wave> {
  const space = new Workspace();
  const stores = Array.from({ length: plan.waves }, () => new BlockStore<number>(input.budget));
  try {
    const lotOfBin = lotsOfBins(plan, space.allocate(Int32Array, plan.entriesByBin.length));
    if (plan.waves === 1) yield onlyWave(input, plan, lotOfBin, space);
    else yield* storedWaves(input, plan, lotOfBin, stores, space);
  } finally {
    for (const store of stores) store.release();
    space.release();
  }
}
