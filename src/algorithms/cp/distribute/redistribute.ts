// Distributes each nonzero, once, to the rank that keeps its row of the stationary mode. After that no nonzero moves.
import type { Communicator } from '../../../communicator.ts';
import { MemoryBudget } from '../../../data/store/block-store.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { Layout, MIN_NONZEROS_TO_HALVE } from '../schedule/layout.ts';
import { ringSize } from '../schedule/strata.ts';
import type { TensorInput } from './input.ts';
import { type DistributedTensor, type Entries, LocalBlocks } from './local-blocks.ts';
import { type Round, roundsOf } from './rounds.ts';
import { shuffle, sortEntries } from './sort-entries.ts';
import { tensorStatistics } from './statistics.ts';

/** About this many copies of a round's entries are in memory while they are exchanged and sorted. */
const COPIES_IN_A_ROUND = 4;
/** Two starts of three arrays each, the mttkrp, and the penalties' gradient. */
const COPIES_OF_A_FACTOR = 8;
/** What a rank is counted on to hold, of its heap's 4 GiB. */
const MAX_HELD_BYTES = 2 ** 31;
const MIN_ROUND_ENTRIES = 2 ** 14;
const MAX_ROUND_BYTES = 2 ** 27;
/** Each round that waits on disk holds a file open. */
const MAX_ROUNDS = 400;
/** A message is copied as it is sent, and a long one would be copied to fresh pages. */
const MESSAGE_WORDS = 2 ** 18;

export interface DistributionOptions {
  signed: boolean;
  components: number;
  /** For SGD: each block's nonzeros are shuffled, and large blocks are cut into quarters. */
  shuffleSeed?: number;
}

/** Room for so many records for each rank, end to end. */
function buffersFor(
  counts: readonly number[],
  words: number,
  space: Workspace,
): { all: Int32Array; buffers: Int32Array[] } {
  const all = space.allocate(Int32Array, words * counts.reduce((sum, count) => sum + count));
  let end = 0;
  const buffers = counts.map((count) => {
    end += words * count;
    return all.subarray(end - words * count, end);
  });
  return { all, buffers };
}

function partsOf(buffer: Int32Array): Int32Array[] {
  const length = Math.ceil(buffer.length / MESSAGE_WORDS);
  return Array.from({ length }, (_, part) => buffer.subarray(part * MESSAGE_WORDS, (part + 1) * MESSAGE_WORDS));
}

async function sendInParts(comm: Communicator, buffer: Int32Array, dest: number): Promise<void> {
  for (const part of partsOf(buffer)) await comm.send(part, dest);
}

/** An all-to-all of one round, straight into the array that is sorted. */
async function exchange(comm: Communicator, layout: Layout, round: Round): Promise<Map<number, Entries>> {
  const words = layout.shape.length + 2;
  const [inbox, outbox] = [new Workspace(), new Workspace()];
  try {
    const arriving = buffersFor(await comm.alltoall(round.counts), words, inbox);
    const leaving = buffersFor(round.counts.with(comm.rank, 0), words, outbox);
    round.write(leaving.buffers.with(comm.rank, arriving.buffers[comm.rank]));
    const transfers: Promise<unknown>[] = [];
    for (let step = 1; step < comm.size; step++) {
      const other = (comm.rank + step) % comm.size;
      for (const part of partsOf(arriving.buffers[other])) transfers.push(comm.recvInto(part, other));
      transfers.push(sendInParts(comm, leaving.buffers[other], other));
    }
    await Promise.all(transfers);
    outbox.release();
    return sortEntries(layout, arriving.all);
  } finally {
    outbox.release();
    inbox.release();
  }
}

export async function redistribute(
  comm: Communicator,
  input: TensorInput,
  options: DistributionOptions,
): Promise<DistributedTensor> {
  const { shape, budget = new MemoryBudget() } = input;
  const { signed, components, shuffleSeed } = options;
  const mixed = shuffleSeed !== undefined;
  const statistics = await tensorStatistics(comm, input, budget.bytes, signed);
  const entryBytes = 4 * shape.length + 8;
  const factorBytes = shape.reduce((sum, size) => sum + 8 * size * components, 0);
  const bytes = statistics.entries * entryBytes + COPIES_OF_A_FACTOR * factorBytes;
  const holders = Math.ceil(bytes / Math.min(statistics.minBudget, MAX_HELD_BYTES));
  const slices = ringSize(comm.size, shape, { nonzeros: statistics.entries, components, holders });
  const isLarge = slices > 1 && statistics.entries / slices ** shape.length >= MIN_NONZEROS_TO_HALVE;
  const layout = new Layout(shape, statistics.entriesByBin, slices, comm.rank, isLarge && mixed);
  const { stationary } = layout.schedule;

  const roundBytes = Math.min(statistics.minBudget / COPIES_IN_A_ROUND, MAX_ROUND_BYTES);
  const roundEntries = Math.max(roundBytes / entryBytes, MIN_ROUND_ENTRIES);
  const heaviest = Math.max(1, statistics.maxOnOneRank, ...layout.slicings[stationary].loads);
  const rounds = Math.min(Math.ceil(heaviest / roundEntries), MAX_ROUNDS);

  const blocks = new LocalBlocks(budget);
  try {
    let runs = 0;
    const plan = { layout, budget, ranks: comm.size, rounds, entriesByBin: statistics.entriesByBin[stationary], mixed };
    for (const round of roundsOf(input, plan)) {
      for (const [id, entries] of await exchange(comm, layout, round)) {
        if (shuffleSeed !== undefined) shuffle(entries, deriveSeed(shuffleSeed, runs++));
        blocks.adopt(id, entries);
      }
    }
    return { layout, blocks, totals: await blocks.totals(comm) };
  } catch (error) {
    blocks.release();
    throw error;
  }
}
