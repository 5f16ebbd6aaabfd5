import type { Communicator } from '../communicator.ts';
import type { Design } from './design.ts';

/** Each term's mean and population deviation over a design's rows, leaving out missing cells. */
export interface TermMoments {
  mean: Float64Array;
  /** Exactly 0 for a term that is constant. */
  deviation: Float64Array;
}

/** For each term: the count, the mean, and the sum of squares about it. */
type Summary = Float64Array;

/** Chan's update, which has no cancellation, and keeps a constant's mean exact. */
function merge(summary: Summary, term: number, count: number, mean: number, squares: number): void {
  if (count === 0) return;
  const before = summary[3 * term];
  const gap = mean - summary[3 * term + 1];
  const share = count / (before + count);
  summary[3 * term] += count;
  summary[3 * term + 1] += gap * share;
  summary[3 * term + 2] += squares + gap * gap * before * share;
}

function addColumn(summary: Summary, term: number, cells: Float64Array): void {
  const shift = cells.find((cell) => !Number.isNaN(cell)) ?? 0;
  let count = 0;
  let sum = 0;
  let squares = 0;
  for (let row = 0; row < cells.length; row++) {
    const offset = cells[row] - shift;
    if (Number.isNaN(offset)) continue;
    count++;
    sum += offset;
    squares += offset * offset;
  }
  merge(summary, term, count, shift + sum / count, Math.max(0, squares - (sum * sum) / count));
}

/** Collective: one pass. Call it on the fitted rows, and scale any others by the same figures. */
export async function termMoments(comm: Communicator, design: Design): Promise<TermMoments> {
  const width = design.terms.length;
  const local: Summary = new Float64Array(3 * width);
  // For each level, the summary of the rows that have it.
  const levelSums: Summary = new Float64Array(3 * width);
  for (const block of design.blocks()) {
    for (const [index, { term }] of design.numeric.entries()) addColumn(local, term, block.numeric[index]);
    for (const [index, { firstTerm }] of design.categorical.entries()) {
      const [codes, multipliers] = [block.codes[index], block.multipliers?.[index]];
      for (let row = 0; row < block.rows; row++) {
        if (codes[row] < 0) continue;
        if (multipliers) merge(levelSums, firstTerm + codes[row], 1, multipliers[row], 0);
        else levelSums[3 * (firstTerm + codes[row])]++;
      }
    }
  }
  for (const { firstTerm, levels, multiplied } of design.categorical) {
    for (let term = firstTerm; term < firstTerm + levels.length; term++) {
      const [count, mean, squares] = levelSums.subarray(3 * term);
      merge(local, term, count, multiplied ? mean : 1, squares);
      merge(local, term, design.localRows - count, 0, 0);
    }
  }

  const total = await comm.allreduce(local, (lower: Summary, higher: Summary) => {
    const both = lower.slice();
    for (let term = 0; term < width; term++) {
      merge(both, term, higher[3 * term], higher[3 * term + 1], higher[3 * term + 2]);
    }
    return both;
  });
  return {
    mean: Float64Array.from(design.terms, (_, term) => total[3 * term + 1]),
    deviation: Float64Array.from(design.terms, (_, term) => Math.sqrt(total[3 * term + 2] / (total[3 * term] || 1))),
  };
}
