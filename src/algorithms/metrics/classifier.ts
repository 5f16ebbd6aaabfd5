// How well scores tell two classes apart. Every figure is exact, and has the same bits on any number of ranks.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { type ClassifierCurves, traceCurves } from './curves.ts';
import { ExactSums } from './exact-sum.ts';
import { type Ranking, rankScores } from './ranking.ts';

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

function rankRows(comm: Communicator, { scores, labels }: ScoredRows, probabilities: boolean): Promise<Ranking> {
  if (scores.length !== labels.length) {
    throw new RankwiseError('usage', `there are ${scores.length} scores but ${labels.length} labels`);
  }
  for (let row = 0; row < scores.length; row++) {
    const score = scores[row];
    if (Number.isNaN(score) || Number.isNaN(labels[row])) {
      throw new RankwiseError('input', `the score or label of row ${row} is not a number; leave out such rows`);
    }
    if (probabilities && (score < 0 || score > 1)) {
      throw new RankwiseError('usage', `the score ${score} is no probability; pass probabilities: false`);
    }
  }
  return rankScores(comm, scores, labels);
}

function surprise(probability: number): number {
  return -Math.log(Math.min(Math.max(probability, Number.EPSILON), 1 - Number.EPSILON));
}

/** Scores a two-class model on the rows of all ranks. */
export async function scoreClassifier(
  comm: Communicator,
  scored: ScoredRows,
  { probabilities = true, threshold = probabilities ? 0.5 : 0 }: ScoringOptions = {},
): Promise<ClassifierScores> {
  const ranking = await rankRows(comm, scored, probabilities);
  const sums = new ExactSums(5);
  ranking.forEach((score, positives, negatives, positivesAbove, negativesAbove) => {
    const found = positivesAbove + positives;
    if (negatives > 0) sums.add(0, negatives * (positivesAbove + positives / 2));
    if (positives > 0) sums.add(1, (positives * found) / (found + negativesAbove + negatives));
    if (probabilities && positives > 0) sums.add(2, positives * surprise(score));
    if (probabilities && negatives > 0) sums.add(2, negatives * surprise(1 - score));
    if (score < threshold) return;
    sums.add(3, positives);
    sums.add(4, negatives);
  });
  const [orderedPairs, precisions, loss, truePositives, falsePositives] = await sums.totals(comm);

  const { positives, negatives } = ranking;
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

/** The highest threshold with the best F1 for the positive class, or undefined if no row is positive. */
export async function bestThreshold(comm: Communicator, scored: ScoredRows): Promise<number | undefined> {
  const ranking = await rankRows(comm, scored, false);
  let best: { f1: number; threshold?: number } = { f1: 0 };
  ranking.forEach((score, positives, negatives, positivesAbove, negativesAbove) => {
    const found = positivesAbove + positives;
    const f1 = (2 * found) / (found + negativesAbove + negatives + ranking.positives);
    if (f1 > best.f1) best = { f1, threshold: score };
  });
  return (await comm.allreduce(best, (lower, higher) => (higher.f1 > lower.f1 ? higher : lower))).threshold;
}
