// Puts the scores of all ranks in one descending order by a sample sort, so that no rank holds them all.
// The order is cut into segments, which go to the ranks in turn. So beside its own sorted scores,
// a rank needs room for just one segment.

import type { Communicator } from '../../communicator.ts';
import { countBelow } from '../../linalg/binary-search.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { type ClassRows, countRows, mergeTallies, type Ranking, type SortedScores, tally } from './tallies.ts';

const ROWS_PER_SEGMENT = 2 ** 15;
const SAMPLES_PER_SEGMENT = 32;

/** The least score of each segment, the same on all ranks. The segments are a multiple of the ranks in number. */
async function cutOrder(comm: Communicator, sorted: SortedScores, rows: number): Promise<number[]> {
  const segments = comm.size * Math.max(1, Math.ceil(rows / (comm.size * ROWS_PER_SEGMENT)));
  const step = Math.max(1, rows / (segments * SAMPLES_PER_SEGMENT));
  const sample: number[] = [];
  for (const scores of sorted) {
    // Each rank samples at its own offset: ranks with like scores would otherwise all name the same quantiles.
    for (let at = (step * (comm.rank + 0.5)) / comm.size; at < scores.length; at += step) {
      sample.push(scores[Math.floor(at)]);
    }
  }
  const pooled = Float64Array.from((await comm.allgather(sample)).flat())
    .sort()
    .reverse();
  return Array.from(
    { length: segments },
    (_, segment) => pooled[Math.floor(((segment + 1) * pooled.length) / segments)] ?? Number.NEGATIVE_INFINITY,
  );
}

/** Takes the scores of at least `least` off the end of each class. */
function takeFrom(left: SortedScores, least: number): SortedScores {
  const take = (rowClass: number): Float64Array => {
    const scores = left[rowClass];
    left[rowClass] = scores.subarray(0, countBelow(scores, least));
    return scores.subarray(left[rowClass].length);
  };
  return [take(0), take(1)];
}

function sumRows(start: ClassRows, more: ClassRows[]): ClassRows {
  return more.reduce((sum, rows) => [sum[0] + rows[0], sum[1] + rows[1]], start);
}

/**
 * Calls `visit` with each of this rank's segments of the order, at least one, from the highest scores down. Equal scores
 * are in one segment. Each distinct score of a rank travels once. Gives the rows of all ranks.
 */
export async function walkRanking(
  comm: Communicator,
  sorted: SortedScores,
  visit: (segment: Ranking) => void,
): Promise<ClassRows> {
  const [positives, negatives] = await comm.allreduce(
    Float64Array.from(sorted, ({ length }) => length),
    'sum',
  );
  const all: ClassRows = [positives, negatives];
  const cuts = await cutOrder(comm, sorted, positives + negatives);
  const left: SortedScores = [...sorted];
  let done: ClassRows = [0, 0];
  for (let first = 0; first < cuts.length; first += comm.size) {
    const space = new Workspace();
    try {
      const parts = cuts.slice(first, first + comm.size).map((least) => tally(space, takeFrom(left, least)));
      const tallies = mergeTallies(space, comm.size === 1 ? parts : await comm.alltoall(parts));
      const counts = await comm.allgather(countRows(tallies));
      visit({ tallies, above: sumRows(done, counts.slice(0, comm.rank)), all });
      done = sumRows(done, counts);
    } finally {
      space.release();
    }
  }
  return all;
}
