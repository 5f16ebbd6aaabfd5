// Puts the scores of all ranks in one descending order by a sample sort, so that no rank holds them all.
import type { Communicator } from '../../communicator.ts';

/** Distinct scores in descending order, each followed by its number of positive and of negative rows. */
type Tallies = Float64Array;
const WIDTH = 3;
const SAMPLES_PER_RANK = 32;

/** One rank's stretch of the order. Rank 0 has the highest scores, and equal scores are on one rank. */
export interface Ranking {
  positives: number;
  negatives: number;
  /** Visits this rank's scores from the top. The counts `above` are of all ranks' rows with higher scores. */
  forEach(
    visit: (
      score: number,
      positives: number,
      negatives: number,
      positivesAbove: number,
      negativesAbove: number,
    ) => void,
  ): void;
}

function tally(scores: ArrayLike<number>, labels: ArrayLike<number>): Tallies {
  const byClass = new Float64Array(scores.length);
  let split = 0;
  let back = scores.length;
  for (let row = 0; row < scores.length; row++) byClass[labels[row] > 0 ? split++ : --back] = scores[row];
  const positives = byClass.subarray(0, split).sort();
  const negatives = byClass.subarray(split).sort();

  const tallies = new Float64Array(WIDTH * scores.length);
  let end = 0;
  for (let p = positives.length - 1, n = negatives.length - 1; p >= 0 || n >= 0; end += WIDTH) {
    const score = n < 0 || (p >= 0 && positives[p] > negatives[n]) ? positives[p] : negatives[n];
    tallies[end] = score + 0; // turns −0 into 0
    for (; p >= 0 && positives[p] === score; p--) tallies[end + 1]++;
    for (; n >= 0 && negatives[n] === score; n--) tallies[end + 2]++;
  }
  return tallies.subarray(0, end);
}

function merge(parts: Tallies[]): Tallies {
  if (parts.length === 1) return parts[0];
  const left = merge(parts.slice(0, parts.length >> 1));
  const right = merge(parts.slice(parts.length >> 1));
  const merged = new Float64Array(left.length + right.length);
  let end = 0;
  for (let l = 0, r = 0; l < left.length || r < right.length; end += WIDTH) {
    const score = r === right.length || (l < left.length && left[l] > right[r]) ? left[l] : right[r];
    merged[end] = score;
    if (l < left.length && left[l] === score) {
      merged[end + 1] += left[l + 1];
      merged[end + 2] += left[l + 2];
      l += WIDTH;
    }
    if (r < right.length && right[r] === score) {
      merged[end + 1] += right[r + 1];
      merged[end + 2] += right[r + 2];
      r += WIDTH;
    }
  }
  return merged.subarray(0, end);
}

/** Cuts the tallies into one part per rank, at scores that all ranks agree on. */
async function partition(comm: Communicator, tallies: Tallies): Promise<Tallies[]> {
  const distinct = tallies.length / WIDTH;
  // Each rank samples at its own offset: ranks with like scores would otherwise all name the same quantiles.
  const offset = (comm.rank + 0.5) / comm.size;
  const sample = Float64Array.from(
    { length: distinct > 0 ? SAMPLES_PER_RANK : 0 },
    (_, index) => tallies[WIDTH * Math.floor(((index + offset) * distinct) / SAMPLES_PER_RANK)],
  );
  const pooled = Float64Array.from((await comm.allgather(sample)).flatMap((part) => [...part]))
    .sort()
    .reverse();

  let end = 0;
  return Array.from({ length: comm.size }, (_, rank) => {
    const start = end;
    const lowest = pooled[Math.floor(((rank + 1) * pooled.length) / comm.size)] ?? Number.NEGATIVE_INFINITY;
    while (end < tallies.length && tallies[end] >= lowest) end += WIDTH;
    return tallies.subarray(start, end);
  });
}

/** Ranks every row by its score, which must not be NaN. Each distinct score of a rank travels once. */
export async function rankScores(
  comm: Communicator,
  scores: ArrayLike<number>,
  labels: ArrayLike<number>,
): Promise<Ranking> {
  const local = tally(scores, labels);
  const tallies = comm.size === 1 ? local : merge(await comm.alltoall(await partition(comm, local)));
  const counts = new Float64Array(2);
  for (let at = 0; at < tallies.length; at += WIDTH) {
    counts[0] += tallies[at + 1];
    counts[1] += tallies[at + 2];
  }
  const above = (await comm.exscan(counts, 'sum')) ?? [0, 0];
  const [positives, negatives] = await comm.allreduce(counts, 'sum');
  return {
    positives,
    negatives,
    forEach(visit) {
      let [positivesAbove, negativesAbove] = above;
      for (let at = 0; at < tallies.length; at += WIDTH) {
        visit(tallies[at], tallies[at + 1], tallies[at + 2], positivesAbove, negativesAbove);
        positivesAbove += tallies[at + 1];
        negativesAbove += tallies[at + 2];
      }
    },
  };
}
