// How well scores tell two classes apart. Every figure is exact, and has the same bits on any number of ranks.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { bestF1, countRows, type Ranking, sumFigures, talliesFrom, valuesOfSums } from '../../linalg/tallies.ts';
import { firstOutside } from '../../linalg/vectors.ts';
import { type ClassifierCurves, traceCurves } from './curves.ts';
import { withRanking } from './ranking.ts';

/** This rank's rows. A label above 0 is positive, and a higher score says that a row is more likely so. */
export interface ScoredRows {
  scores: ArrayLike<number>;
  labels: ArrayLike<number>;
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

function checkRows({ scores, labels }: ScoredRows, probabilities: boolean): void {
  if (scores.length !== labels.length) {
    throw new RankwiseError('usage', `there are ${scores.length} scores but ${labels.length} labels`);
  }
  for (const values of [scores, labels]) {
    const row = firstOutside(values, Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY);
    if (row < 0) continue;
    throw new RankwiseError('input', `the score or label of row ${row} is not a number; leave out such rows`);
  }
  const stray = probabilities ? firstOutside(scores, 0, 1) : -1;
  if (stray >= 0) {
    throw new RankwiseError('usage', `the score ${scores[stray]} is no probability; pass probabilities: false`);
  }
}

async function scoreRanking(
  comm: Communicator,
  ranking: Ranking,
  { probabilities, threshold }: Required<ScoringOptions>,
): Promise<ClassifierScores> {
  const [sums, [truePositives, falsePositives]] = await Promise.all([
    comm.allreduce(sumFigures(ranking, probabilities), 'sum'),
    comm.allreduce(countRows(talliesFrom(ranking.tallies, threshold)), 'sum'),
  ]);
  const [orderedPairs, precisions, loss] = valuesOfSums(sums);
  const [positives, negatives] = ranking.all;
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
    curves: await traceCurves(comm, ranking, probabilities),
  };
}

/** Scores a two-class model on the rows of all ranks. */
export async function scoreClassifier(
  comm: Communicator,
  scored: ScoredRows,
  { probabilities = true, threshold = probabilities ? 0.5 : 0 }: ScoringOptions = {},
): Promise<ClassifierScores> {
  checkRows(scored, probabilities);
  return withRanking(comm, scored.scores, scored.labels, (ranking) =>
    scoreRanking(comm, ranking, { probabilities, threshold }),
  );
}

/** The highest threshold with the best F1 for the positive class, or undefined if no row is positive. */
export async function bestThreshold(comm: Communicator, scored: ScoredRows): Promise<number | undefined> {
  checkRows(scored, false);
  const best = await withRanking(comm, scored.scores, scored.labels, async (ranking) => bestF1(ranking));
  return (await comm.allreduce(best, (lower, higher) => (higher.f1 > lower.f1 ? higher : lower))).threshold;
}
