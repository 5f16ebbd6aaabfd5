// An outcome for the first mode's entities.
import { RankwiseError } from '../../../errors.ts';

export const DEFAULT_SUPERVISION = 1;

/** Each list is the same on every rank, with an entry for each row of the first mode: 1, 0, or NaN for none. */
export interface CpSupervision {
  /** The outcomes that the fit may use. */
  train: ArrayLike<number>;
  /** Outcomes that are only scored. */
  test?: ArrayLike<number>;
  /** That of the logistic term, 1 by default. At 0 the classifier is fitted afterwards, to unsupervised factors. */
  strength?: number;
}

export function checkSupervision({ train, test }: CpSupervision, entities: number): void {
  for (const outcomes of test ? [train, test] : [train]) {
    if (outcomes.length !== entities || !Array.from(outcomes).every((y) => y === 0 || y === 1 || Number.isNaN(y))) {
      throw new RankwiseError('usage', `give an outcome of 1, 0 or NaN for each of the first mode's ${entities} rows`);
    }
  }
  const outcomes = Array.from(train);
  const shared = test ? outcomes.findIndex((y, row) => !Number.isNaN(y + test[row])) : -1;
  if (shared >= 0) throw new RankwiseError('usage', `row ${shared} has both a training and a test outcome; keep one`);
  if (!outcomes.includes(0) || !outcomes.includes(1)) {
    throw new RankwiseError('input', 'the training labels are not of both classes; give more, or hold fewer out');
  }
}
