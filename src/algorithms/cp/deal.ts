// Deals each nonzero, once, to the rank that keeps its row of the home mode. After that no nonzero moves.
//
// A tensor too large to sort in memory is dealt in waves. An entry's wave is a hash of its coordinates, so entries
// that must add up come in the same one.
import type { Communicator } from '../../communicator.ts';
import { BlockStore, type MemoryBudget } from '../../data/block-store.ts';
import type { Nonzeros } from '../../data/tensor/tensor.ts';
import { deriveSeed } from '../../linalg/random.ts';
import { arrange, type Entries, shuffle } from './arrange.ts';
import { Layout, LEAST_NONZEROS_TO_HALVE } from './layout.ts';
import { ringSize } from './schedule.ts';
import { surveyTensor } from './survey.ts';

/** About this many copies of a wave's entries are in memory while they are exchanged and sorted. */
const COPIES_IN_A_WAVE = 6;
const WAVE_ENTRIES = { least: 2 ** 14, most: 2 ** 21 };
/** Each wave that waits on disk holds a file open. */
const MOST_WAVES = 400;

export interface DealInput {
  shape: readonly number[];
  budget: MemoryBudget;
  blocks(): Iterable<Nonzeros>;
  /** Called when the blocks are no longer needed. */
  finished?(): void;
}

export interface DealOptions {
  signed: boolean;
  /** With a seed, each piece's nonzeros are shuffled. */
  shuffleSeed?: number;
}

/** Sums over the whole tensor's nonzeros x. */
export interface Totals {
  nonzeros: number;
  negatives: number;
  /** Σ |x| */
  mass: number;
  /** Σ x² */
  squares: number;
  /** Σ x·log x, over positive x. */
  entropy: number;
}

export interface DealtTensor {
  layout: Layout;
  totals: Totals;
  /** Blocks of `[rows, values]`, where rows are places within slices. The caller releases it. */
  store: BlockStore;
  /** Each of this rank's pieces that has nonzeros, as its runs of them in `store`. */
  pieces: Map<number, { block: number; count: number }[]>;
}

/** Sorts a block's entries into `groups` lots, of which `groupOf` picks one. */
function separate({ indices, values }: Nonzeros, groups: number, groupOf: (entry: number) => number): Entries[] {
  const modes = indices.length;
  const chosen = new Int32Array(values.length);
  const counts = new Int32Array(groups);
  for (let entry = 0; entry < values.length; entry++) {
    chosen[entry] = groupOf(entry);
    counts[chosen[entry]]++;
  }
  const lots = Array.from(counts, (n) => ({ rows: new Int32Array(n * modes), values: new Float64Array(n) }));
  counts.fill(0);
  for (let entry = 0; entry < values.length; entry++) {
    const lot = lots[chosen[entry]];
    const place = counts[chosen[entry]]++;
    lot.values[place] = values[entry];
    for (let mode = 0; mode < modes; mode++) lot.rows[place * modes + mode] = indices[mode][entry];
  }
  return lots;
}

function waveOf(indices: Nonzeros['indices'], entry: number, waves: number): number {
  let hash = 0;
  for (const rows of indices) hash = Math.imul(hash ^ (hash >>> 15) ^ rows[entry], 0x2c1b3c6d);
  return (hash >>> 8) % waves;
}

/** Each wave's parcels for each rank. */
function* parcelsByWave(input: DealInput, layout: Layout, ranks: number, waves: number): Generator<Entries[][]> {
  const { home } = layout.schedule;
  const slicing = layout.slicings[home];
  const parcels = Array.from({ length: ranks }, (): Entries[] => []);
  const later = Array.from({ length: waves - 1 }, () => new BlockStore<number>(input.budget));
  try {
    for (const block of input.blocks()) {
      const homeRows = block.indices[home];
      const lots = separate(block, waves * ranks, (entry) => {
        return (waves > 1 ? waveOf(block.indices, entry, waves) * ranks : 0) + slicing.sliceOf(homeRows[entry]);
      });
      for (const [group, lot] of lots.entries()) {
        if (lot.values.length === 0) continue;
        if (group < ranks) parcels[group].push(lot);
        else later[Math.floor(group / ranks) - 1].append([lot.rows, lot.values], group % ranks);
      }
    }
    input.finished?.();
    yield parcels;
    for (const store of later) {
      for (const lots of parcels) lots.length = 0;
      for (const { arrays, meta: rank } of store.drain()) {
        parcels[rank].push({ rows: arrays[0].slice() as Int32Array, values: arrays[1].slice() as Float64Array });
      }
      yield parcels;
    }
  } finally {
    for (const store of later) store.release();
  }
}

/** Adds to the sums of `Totals`, in its order. */
function addTotals(values: Float64Array, sums: Float64Array): void {
  let [negatives, mass, squares, entropy] = [0, 0, 0, 0];
  for (let k = 0; k < values.length; k++) {
    const x = values[k];
    mass += Math.abs(x);
    squares += x * x;
    if (x < 0) negatives++;
    else if (x !== 1) entropy += x * Math.log(x);
  }
  for (const [index, sum] of [values.length, negatives, mass, squares, entropy].entries()) sums[index] += sum;
}

export async function dealTensor(comm: Communicator, input: DealInput, options: DealOptions): Promise<DealtTensor> {
  const { shape, budget } = input;
  const survey = await surveyTensor(comm, shape, input.blocks(), options.signed);
  const slices = ringSize(comm.size, shape, survey.entries);
  const halved = slices > 1 && survey.entries / slices ** shape.length >= LEAST_NONZEROS_TO_HALVE;
  const layout = new Layout(shape, survey.entriesByBin, slices, comm.rank, halved);

  const room = (await comm.allreduce(budget.bytes, 'min')) / COPIES_IN_A_WAVE / (4 * shape.length + 8);
  const waveEntries = Math.min(Math.max(room, WAVE_ENTRIES.least), WAVE_ENTRIES.most);
  const heaviest = Math.max(1, survey.mostOnOneRank, ...layout.slicings[layout.schedule.home].loads);
  const waves = Math.min(Math.ceil(heaviest / waveEntries), MOST_WAVES);

  const store = new BlockStore(budget);
  const pieces: DealtTensor['pieces'] = new Map();
  const sums = new Float64Array(5);
  try {
    for (const parcels of parcelsByWave(input, layout, comm.size, waves)) {
      const own = parcels[comm.rank];
      const received = await comm.alltoall(parcels.with(comm.rank, []));
      for (const entries of arrange(layout, received.with(comm.rank, own).flat())) {
        const { piece, rows, values } = entries;
        if (options.shuffleSeed !== undefined) shuffle(entries, deriveSeed(options.shuffleSeed, store.length));
        addTotals(values, sums);
        pieces.set(piece, [...(pieces.get(piece) ?? []), { block: store.length, count: values.length }]);
        store.append([rows, values], undefined);
      }
    }
    const [nonzeros, negatives, mass, squares, entropy] = await comm.allreduceInto(sums, 'sum');
    return { layout, store, pieces, totals: { nonzeros, negatives, mass, squares, entropy } };
  } catch (error) {
    store.release();
    throw error;
  }
}
