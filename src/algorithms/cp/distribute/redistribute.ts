// Sends each entry, once, to the rank whose block it is in. After that no entry moves.
import type { Communicator } from '../../../communicator.ts';
import { MemoryBudget } from '../../../data/store/block-store.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { type CpSchedule, chooseScheme } from '../schedule/cost-model.ts';
import { Layout } from '../schedule/layout.ts';
import { allToAll } from './all-to-all.ts';
import { withoutEmptyRows } from './empty-rows.ts';
import type { TensorInput } from './input.ts';
import { type DistributedTensor, LocalBlocks } from './local-blocks.ts';
import { roundsOf } from './rounds.ts';
import { shuffle, sortEntries } from './sort-entries.ts';
import { type TensorStatistics, tensorStatistics } from './statistics.ts';

/** About this many copies of a round's entries are in memory while they are exchanged and sorted. */
const COPIES_IN_A_ROUND = 4;
const MIN_ROUND_ENTRIES = 2 ** 14;
const MAX_ROUND_BYTES = 2 ** 27;
/** Each round that waits on disk holds a file open. */
const MAX_ROUNDS = 400;

export interface DistributionOptions {
  loss: 'poisson' | 'squared';
  components: number;
  absent?: 'zero' | 'missing';
  schedule?: CpSchedule;
  /** For SGD: each block's entries are shuffled. */
  shuffleSeed?: number;
  /** The modes that keep their empty rows, however many those are. */
  wholeModes?: readonly number[];
  releaseTensor?: boolean;
}

function layoutOf(
  comm: Communicator,
  shape: readonly number[],
  statistics: TensorStatistics,
  options: DistributionOptions,
): Layout {
  const { entries, entriesByBin, minBudget } = statistics;
  const { components, schedule = 'auto', shuffleSeed } = options;
  const heaviest = entriesByBin.map((bins) => Math.max(...bins) / Math.max(entries, 1));
  const work = { shape, nonzeros: entries, components, heaviest, budget: minBudget };
  return new Layout(shape, entriesByBin, chooseScheme(comm.size, work, schedule, shuffleSeed !== undefined), comm.rank);
}

/** For each mode, the ranks that have this rank's slice of it. */
async function layersOf(comm: Communicator, { grid, ownSlices }: Layout): Promise<Communicator[]> {
  const needsAlone = !grid || (comm.size > 1 && grid.includes(comm.size));
  const alone = needsAlone ? await comm.split(comm.rank) : comm;
  const layerOf = (slices: number, mode: number): Communicator | Promise<Communicator> =>
    slices === 1 ? comm : slices === comm.size ? alone : comm.split(ownSlices[mode], comm.rank);
  return grid ? Promise.all(grid.map(layerOf)) : ownSlices.map(() => alone);
}

function roundCount({ entries, maxOnOneRank, minBudget }: TensorStatistics, { slicings, strides }: Layout): number {
  const shares = slicings.map(({ loads }, mode) => (strides[mode] > 0 ? Math.max(...loads) / Math.max(entries, 1) : 1));
  const heaviest = Math.max(1, maxOnOneRank, entries * shares.reduce((product, share) => product * share));
  const bytes = Math.min(minBudget / COPIES_IN_A_ROUND, MAX_ROUND_BYTES);
  return Math.min(Math.ceil(heaviest / Math.max(bytes / (4 * slicings.length + 8), MIN_ROUND_ENTRIES)), MAX_ROUNDS);
}

/** Distributes a tensor, does `work` on it, and frees what that took. */
export async function withDistributed<T>(
  group: Communicator,
  given: TensorInput,
  options: DistributionOptions,
  work: (tensor: DistributedTensor) => Promise<T>,
): Promise<T> {
  const { shape: fullShape, budget = new MemoryBudget() } = given;
  const { loss, absent, shuffleSeed, wholeModes = [], releaseTensor } = options;
  const listed = absent === 'missing' && !given.dense;
  // A communicator of its own keeps the slices' tags apart from the caller's.
  const comm = await group.split(0, group.rank);
  const [blocks, inbox] = [new LocalBlocks(budget), new Workspace()];
  try {
    const count = (tensor: TensorInput): Promise<TensorStatistics> =>
      tensorStatistics(comm, tensor, budget.bytes, loss === 'squared');
    let statistics = await count(given);
    const { compact, usedRows } = await withoutEmptyRows(comm, given, statistics.entries, wholeModes);
    if (usedRows.some(Boolean)) statistics = await count(compact);
    const layout = layoutOf(comm, compact.shape, statistics, options);
    const layers = await layersOf(comm, layout);

    const input = { ...compact, release: releaseTensor ? () => given.release?.() : undefined };
    const [rounds, words] = [roundCount(statistics, layout), fullShape.length + 2];
    const entriesByBin = statistics.entriesByBin[layout.schedule.stationary];
    const plan = { layout, budget, ranks: comm.size, rounds, entriesByBin, mixed: shuffleSeed !== undefined };
    let runs = 0;
    for (const round of roundsOf(input, plan)) {
      const records = await allToAll(comm, round, words, (words * statistics.maxOnOneRank) / rounds, inbox);
      const sorted = sortEntries(layout, records, listed);
      inbox.release();
      for (const [id, entries] of sorted) {
        if (shuffleSeed !== undefined) shuffle(entries, deriveSeed(shuffleSeed, runs++));
        blocks.adopt(id, entries);
      }
    }
    const totals = await blocks.totals(comm);
    const result = await work({ comm, layout, layers, listed, fullShape, usedRows, blocks, totals });
    for (const each of new Set([...layers, comm])) await each.free();
    return result;
  } finally {
    inbox.release();
    blocks.release();
  }
}
