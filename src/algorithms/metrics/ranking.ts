// Puts the scores of all ranks in one descending order by a sample sort, so that no rank holds them all.
import type { Communicator } from '../../communicator.ts';
import { Workspace } from '../../linalg/heap.ts';
import {
  countRows,
  mergeTallies,
  type Ranking,
  TALLY_WIDTH,
  type Tallies,
  talliesFrom,
  tally,
} from '../../linalg/tallies.ts';

const SAMPLES_PER_RANK = 32;

/** Cuts the tallies into one part per rank, at scores that all ranks agree on. */
async function partition(comm: Communicator, tallies: Tallies): Promise<Tallies[]> {
  const distinct = tallies.length / TALLY_WIDTH;
  // Each rank samples at its own offset: ranks with like scores would otherwise all name the same quantiles.
  const offset = (comm.rank + 0.5) / comm.size;
  const sample = Float64Array.from(
    { length: distinct > 0 ? SAMPLES_PER_RANK : 0 },
    (_, index) => tallies[TALLY_WIDTH * Math.floor(((index + offset) * distinct) / SAMPLES_PER_RANK)],
  );
  const pooled = Float64Array.from((await comm.allgather(sample)).flatMap((part) => [...part]))
    .sort()
    .reverse();

  let end = 0;
  return Array.from({ length: comm.size }, (_, rank) => {
    const start = end;
    const lowest = pooled[Math.floor(((rank + 1) * pooled.length) / comm.size)] ?? Number.NEGATIVE_INFINITY;
    end = talliesFrom(tallies, lowest).length;
    return tallies.subarray(start, end);
  });
}

/**
 * Ranks every row by its score, which must not be NaN, and lends `work` this rank's stretch of the order. Rank 0 has
 * the highest scores, and equal scores are on one rank. Each distinct score of a rank travels once.
 */
export async function withRanking<T>(
  comm: Communicator,
  scores: ArrayLike<number>,
  labels: ArrayLike<number>,
  work: (ranking: Ranking) => Promise<T>,
): Promise<T> {
  const space = new Workspace();
  try {
    const local = tally(space, scores, labels);
    const tallies = comm.size === 1 ? local : mergeTallies(space, await comm.alltoall(await partition(comm, local)));
    const counts = countRows(tallies);
    const [above = [0, 0], all] = await Promise.all([comm.exscan(counts, 'sum'), comm.allreduce(counts, 'sum')]);
    return await work({ tallies, above: [above[0], above[1]], all: [all[0], all[1]] });
  } finally {
    space.release();
  }
}
