// How well scores tell two classes apart. Every figure is exact, and has the same bits on any number of ranks.

import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { countBelow } from '../../linalg/binary-search.ts';
import { firstOutside } from '../../linalg/dense/vectors.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { type ClassifierCurves, CurveTracer } from './curves.ts';
import { walkRanking } from './ranking.ts';
import {
  addSums,
  bestF1,
  type ExactSums,
  type ScoredRows,
  type SortedScores,
  sortScores,
  sumFigures,
  valuesOfSums,
} from './tallies.ts';

export type { ScoredRows };

/** This rank's rows, a batch at a time. Only their scores are kept, at 8 bytes a row. */
export interface ScoredBatches {
  rows: number;
  batches: Iterable<ScoredRows>;
}

export interface ScoringOptions {
  /** Whether the scores are probabilities (the default). Log loss and calibration need them. */
  probabilities?: boolean;
  /** A score of at least this predicts the positive class. The default is 0.5 for probabilities, else 0. */
  threshold?: number;
}

export interface Confusion {
  truePositives: number;
  falsePositives: number;
  trueNegatives: number;
  falseNegatives: number;
}

export interface PrecisionRecall {
  precision: number | null;
  recall: number | null;
}

/** A figure is null where it is undefined, as the AUC is with one class only. */
export interface ClassifierScores {
  rows: number;
  positives: number;
  /** The chance that a positive row outscores a negative one; a tie counts half. */
  auc: number | null;
  /** The mean over positive rows of the precision at their score. */
  averagePrecision: number | null;
  /** The mean over rows. Probabilities are kept a machine epsilon away from 0 and 1. */
  logLoss: number | null;
  threshold: number;
  confusion: Confusion;
  accuracy: number | null;
  positive: PrecisionRecall;
  negative: PrecisionRecall;
  curves: ClassifierCurves;
}

export function ratio(part: number, whole: number): number | null {
  return whole > 0 ? part / whole : null;
}

function checkRows({ scores, labels }: ScoredRows, firstRow: number, probabilities: boolean): void {
  if (scores.length !== labels.length) {
    throw new RankwiseError('usage', `there are ${scores.length} scores but ${labels.length} labels`);
  }
  for (const values of [scores, labels]) {
    const row = firstOutside(values, Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY);
    if (row < 0) continue;
    throw new RankwiseError(
      'input',
      `the score or label of row ${firstRow + row} is not a number; leave out such rows`,
    );
  }
  const stray = probabilities ? firstOutside(scores, 0, 1) : -1;
  if (stray >= 0) {
    throw new RankwiseError('usage', `the score ${scores[stray]} is no probability; pass probabilities: false`);
  }
}

function* checked(batches: Iterable<ScoredRows>, probabilities: boolean): Iterable<ScoredRows> {
  let rows = 0;
  for (const batch of batches) {
    checkRows(batch, rows, probabilities);
    yield batch;
    rows += batch.scores.length;
  }
}

async function withSorted<T>(
  { rows, batches }: ScoredBatches,
  probabilities: boolean,
  work: (sorted: SortedScores) => Promise<T>,
): Promise<T> {
  const space = new Workspace();
  try {
    return await work(sortScores(space, rows, checked(batches, probabilities)));
  } finally {
    space.release();
  }
}

function inOneBatch(scored: ScoredRows): ScoredBatches {
  return { rows: scored.scores.length, batches: [scored] };
}

async function scoreSorted(
  comm: Communicator,
  sorted: SortedScores,
  { probabilities, threshold }: Required<ScoringOptions>,
): Promise<ClassifierScores> {
  const curves = new CurveTracer(probabilities);
  let figures: ExactSums | undefined;
  const [positives, negatives] = await walkRanking(comm, sorted, (segment) => {
    figures = addSums(figures, sumFigures(segment, probabilities));
    curves.add(segment);
  });
  const chosen = Float64Array.from(sorted, (scores) => scores.length - countBelow(scores, threshold));
  const [sums, [truePositives, falsePositives]] = await Promise.all([
    comm.allreduce(figures as ExactSums, 'sum'),
    comm.allreduce(chosen, 'sum'),
  ]);
  const [orderedPairs, precisions, loss] = valuesOfSums(sums);
  const rows = positives + negatives;
  const trueNegatives = negatives - falsePositives;
  const falseNegatives = positives - truePositives;
  return {
    rows,
    positives,
    auc: ratio(orderedPairs, positives * negatives),
    averagePrecision: ratio(precisions, positives),
    logLoss: probabilities ? ratio(loss, rows) : null,
    threshold,
    confusion: { truePositives, falsePositives, trueNegatives, falseNegatives },
    accuracy: ratio(truePositives + trueNegatives, rows),
    positive: {
      precision: ratio(truePositives, truePositives + falsePositives),
      recall: ratio(truePositives, positives),
    },
    negative: {
      precision: ratio(trueNegatives, trueNegatives + falseNegatives),
      recall: ratio(trueNegatives, negatives),
    },
    curves: await curves.finish(comm, [positives, negatives]),
  };
}

/** `scoreClassifier`, for rows that need never be in memory together. */
export function scoreBatches(
  comm: Communicator,
  scored: ScoredBatches,
  { probabilities = true, threshold = probabilities ? 0.5 : 0 }: ScoringOptions = {},
): Promise<ClassifierScores> {
  return withSorted(scored, probabilities, (sorted) => scoreSorted(comm, sorted, { probabilities, threshold }));
}

/** Scores a two-class model on the rows of all ranks. Each rank passes its own. */
export async function scoreClassifier(
  comm: Communicator,
  scored: ScoredRows,
  options?: ScoringOptions,
): Promise<ClassifierScores> {
  return scoreBatches(comm, inOneBatch(scored), options);
}

/** The highest threshold with the best F1 for the positive class, or undefined if no row is positive. */
export async function bestThreshold(comm: Communicator, scored: ScoredRows): Promise<number | undefined> {
  type Choice = ReturnType<typeof bestF1>;
  const better = (a: Choice, b: Choice): Choice =>
    b.f1 > a.f1 || (b.f1 === a.f1 && (b.threshold ?? 0) > (a.threshold ?? 0)) ? b : a;
  let best: Choice = { f1: 0 };
  await withSorted(inOneBatch(scored), false, (sorted) =>
    walkRanking(comm, sorted, (segment) => {
      best = better(best, bestF1(segment));
    }),
  );
  return (await comm.allreduce(best, better)).threshold;
}
