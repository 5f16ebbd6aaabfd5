// A classifier's scores in descending order, and the sums over them that its figures are made of.

import { addressOf, withScratch } from '../../linalg/dense/vectors.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import { lazyKernel } from '../../linalg/memory/kernel.ts';

type Step =
  'splitByClass' | 'countDistinct' | 'tally' | 'merge' | 'countRows' | 'sumFigures' | 'thin' | 'sumBins' | 'findBestF1';

const kernel = lazyKernel<Record<Step, (...args: number[]) => number>>('metrics/ranking');

/** Distinct scores in descending order, each followed by its numbers of positive and of negative rows. */
export type Tallies = Float64Array;
const TALLY_WIDTH = 3;

/** A label above 0 is positive, and a higher score says that a row is more likely so. */
export interface ScoredRows {
  scores: ArrayLike<number>;
  labels: ArrayLike<number>;
}

/** Each class's scores in ascending order, on the heap. */
export type SortedScores = [positives: Float64Array, negatives: Float64Array];

/** Numbers of positive and of negative rows. */
export type ClassRows = [positives: number, negatives: number];

/** A segment of the order, on the heap, with the rows that have higher scores and the rows in all. */
export interface Ranking {
  tallies: Tallies;
  above: ClassRows;
  all: ClassRows;
}

/**
 * Sums whose bits do not depend on the order of their terms, and so not on the number of ranks. Each is a whole part
 * and three digits of 20 bits, which add up element by element.
 */
export type ExactSums = Float64Array;
const DIGITS = 4;
const BASE = 2 ** 20;

export function addSums(earlier: ExactSums | undefined, sums: ExactSums): ExactSums {
  return earlier?.map((digit, place) => digit + sums[place]) ?? sums;
}

export function valuesOfSums(sums: ExactSums): number[] {
  return Array.from({ length: sums.length / DIGITS }, (_, sum) =>
    sums.subarray(DIGITS * sum, DIGITS * (sum + 1)).reduceRight((lower, digit) => digit + lower / BASE),
  );
}

/** Runs a step on the tallies, and gives the `length` numbers at the address that it takes last. */
function outputOf(step: Step, tallies: Tallies, length: number, ...args: number[]): Float64Array {
  return withScratch((space) => {
    const out = space.allocate(Float64Array, length);
    kernel()[step](tallies.byteOffset, tallies.length / TALLY_WIDTH, ...args, out.byteOffset);
    return out.slice();
  });
}

/** The batches hold `rows` rows in all, and no score that is NaN. */
export function sortScores(space: Workspace, rows: number, batches: Iterable<ScoredRows>): SortedScores {
  const byClass = space.allocate(Float64Array, rows);
  let positives = 0;
  let room = rows;
  for (const { scores, labels } of batches) {
    if (scores.length > room) throw new Error('there are more scores than rows');
    positives += withScratch((scratch) => {
      const [from, classes] = [addressOf(scratch, scores), addressOf(scratch, labels)];
      return kernel().splitByClass(from, classes, scores.length, byClass.byteOffset + 8 * positives, room);
    });
    room -= scores.length;
  }
  return [byClass.subarray(0, positives).sort(), byClass.subarray(positives + room).sort()];
}

export function tally(space: Workspace, sorted: SortedScores): Tallies {
  const [positives, negatives] = sorted.map(({ byteOffset, length }) => [byteOffset, length]);
  const most = kernel().countDistinct(...positives) + kernel().countDistinct(...negatives);
  const tallies = space.allocate(Float64Array, TALLY_WIDTH * most);
  return tallies.subarray(0, TALLY_WIDTH * kernel().tally(...positives, ...negatives, tallies.byteOffset));
}

/** The parts, which may be anywhere, as one on the heap. */
export function mergeTallies(space: Workspace, parts: Tallies[]): Tallies {
  if (parts.length === 1) return space.hold(parts[0]);
  const merged = space.allocate(
    Float64Array,
    parts.reduce((length, part) => length + part.length, 0),
  );
  return withScratch((scratch) => {
    const halves = [parts.slice(0, parts.length >> 1), parts.slice(parts.length >> 1)]
      .map((half) => mergeTallies(scratch, half))
      .flatMap(({ byteOffset, length }) => [byteOffset, length / TALLY_WIDTH]);
    return merged.subarray(0, TALLY_WIDTH * kernel().merge(...halves, merged.byteOffset));
  });
}

/** For tallies on the heap. */
export function countRows(tallies: Tallies): ClassRows {
  const [positives, negatives] = outputOf('countRows', tallies, 2);
  return [positives, negatives];
}

/**
 * Three sums: the pairs in which a positive row outscores a negative one, where a tie counts half; the precision at
 * each positive row's score; and, if the scores are `probabilities`, the rows' log loss.
 */
export function sumFigures({ tallies, above }: Ranking, probabilities: boolean): ExactSums {
  return outputOf('sumFigures', tallies, 3 * DIGITS, ...above, Number(probabilities));
}

/** For each of `bins` equal shares of the rows, from the lowest scores up: Σ score, its positives and its rows. */
export function sumBins({ tallies, above, all }: Ranking, bins: number): ExactSums {
  return outputOf('sumBins', tallies, 3 * DIGITS * bins, above[0] + above[1], all[0] + all[1], bins);
}

/** [score, positives, negatives] down to each point at which the ROC curve has gone a further one of `steps` steps. */
export function thinTallies({ tallies, above, all }: Ranking, steps: number): number[][] {
  return withScratch((space) => {
    const out = space.allocate(Float64Array, 3 * (steps + 1));
    const length = kernel().thin(
      tallies.byteOffset,
      tallies.length / TALLY_WIDTH,
      ...above,
      ...all,
      steps,
      out.byteOffset,
    );
    return Array.from({ length }, (_, point) => [...out.subarray(3 * point, 3 * point + 3)]);
  });
}

/** The highest threshold of this segment that has its best F1, unless that is 0. */
export function bestF1({ tallies, above, all }: Ranking): { f1: number; threshold?: number } {
  const [f1, threshold] = outputOf('findBestF1', tallies, 2, ...above, all[0]);
  return f1 > 0 ? { f1, threshold } : { f1 };
}
