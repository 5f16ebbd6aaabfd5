// Deals each nonzero, once, to the rank that keeps its row of the home mode. After that no nonzero moves.
import type { Communicator } from '../../../communicator.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { arrange, shuffle } from './sort-entries.ts';
import { Layout, LEAST_NONZEROS_TO_HALVE } from '../schedule/layout.ts';
import { type DealtTensor, type Entries, Pieces } from './local-blocks.ts';
import { ringSize } from '../schedule/strata.ts';
import { surveyTensor } from './statistics.ts';
import { type DealInput, type Wave, wavesOf } from './rounds.ts';

/** About this many copies of a wave's entries are in memory while they are exchanged and sorted. */
const COPIES_IN_A_WAVE = 4;
/** Two starts of three arrays each, the shares, and the penalties' gradient. */
const COPIES_OF_A_FACTOR = 8;
/** What a rank is counted on to hold, of its heap's 4 GiB. */
const MOST_HELD_BYTES = 2 ** 31;
const LEAST_WAVE_ENTRIES = 2 ** 14;
const MOST_WAVE_BYTES = 2 ** 27;
/** Each wave that waits on disk holds a file open. */
const MOST_WAVES = 400;
/** A message is copied as it is sent, and a long one would be copied to fresh pages. */
const MESSAGE_WORDS = 2 ** 18;

export interface DealOptions {
  signed: boolean;
  components: number;
  /** For SGD: each piece's nonzeros are shuffled, and large blocks are cut into quarters. */
  shuffleSeed?: number;
}

/** Room for so many records for each rank, end to end. */
function parcelsFor(
  counts: readonly number[],
  words: number,
  space: Workspace,
): { all: Int32Array; parcels: Int32Array[] } {
  const all = space.allocate(Int32Array, words * counts.reduce((sum, count) => sum + count));
  let end = 0;
  const parcels = counts.map((count) => {
    end += words * count;
    return all.subarray(end - words * count, end);
  });
  return { all, parcels };
}

function partsOf(parcel: Int32Array): Int32Array[] {
  const length = Math.ceil(parcel.length / MESSAGE_WORDS);
  return Array.from({ length }, (_, part) => parcel.subarray(part * MESSAGE_WORDS, (part + 1) * MESSAGE_WORDS));
}

async function sendInParts(comm: Communicator, parcel: Int32Array, dest: number): Promise<void> {
  for (const part of partsOf(parcel)) await comm.send(part, dest);
}

/** An all-to-all of one wave, straight into the array that is sorted. */
async function exchange(comm: Communicator, layout: Layout, wave: Wave): Promise<Map<number, Entries>> {
  const words = layout.shape.length + 2;
  const [inbox, outbox] = [new Workspace(), new Workspace()];
  try {
    const arriving = parcelsFor(await comm.alltoall(wave.counts), words, inbox);
    const leaving = parcelsFor(wave.counts.with(comm.rank, 0), words, outbox);
    wave.write(leaving.parcels.with(comm.rank, arriving.parcels[comm.rank]));
    const transfers: Promise<unknown>[] = [];
    for (let step = 1; step < comm.size; step++) {
      const other = (comm.rank + step) % comm.size;
      for (const part of partsOf(arriving.parcels[other])) transfers.push(comm.recvInto(part, other));
      transfers.push(sendInParts(comm, leaving.parcels[other], other));
    }
    await Promise.all(transfers);
    outbox.release();
    return arrange(layout, arriving.all);
  } finally {
    outbox.release();
    inbox.release();
  }
}

export async function dealTensor(comm: Communicator, input: DealInput, options: DealOptions): Promise<DealtTensor> {
  const { shape, budget } = input;
  const { signed, components, shuffleSeed } = options;
  const mixed = shuffleSeed !== undefined;
  const survey = await surveyTensor(comm, input, signed);
  const entryBytes = 4 * shape.length + 8;
  const factorBytes = shape.reduce((sum, size) => sum + 8 * size * components, 0);
  const bytes = survey.entries * entryBytes + COPIES_OF_A_FACTOR * factorBytes;
  const holders = Math.ceil(bytes / Math.min(survey.leastBudget, MOST_HELD_BYTES));
  const slices = ringSize(comm.size, shape, { nonzeros: survey.entries, components, holders });
  const isLarge = slices > 1 && survey.entries / slices ** shape.length >= LEAST_NONZEROS_TO_HALVE;
  const layout = new Layout(shape, survey.entriesByBin, slices, comm.rank, isLarge && mixed);
  const { home } = layout.schedule;

  const waveBytes = Math.min(survey.leastBudget / COPIES_IN_A_WAVE, MOST_WAVE_BYTES);
  const waveEntries = Math.max(waveBytes / entryBytes, LEAST_WAVE_ENTRIES);
  const heaviest = Math.max(1, survey.mostOnOneRank, ...layout.slicings[home].loads);
  const waves = Math.min(Math.ceil(heaviest / waveEntries), MOST_WAVES);

  const pieces = new Pieces(budget);
  try {
    let runs = 0;
    const plan = { layout, ranks: comm.size, waves, entriesByBin: survey.entriesByBin[home], mixed };
    for (const wave of wavesOf(input, plan)) {
      for (const [id, entries] of await exchange(comm, layout, wave)) {
        if (shuffleSeed !== undefined) shuffle(entries, deriveSeed(shuffleSeed, runs++));
        pieces.adopt(id, entries);
      }
    }
    return { layout, pieces, totals: await pieces.totals(comm) };
  } catch (error) {
    pieces.release();
    throw error;
  }
}
