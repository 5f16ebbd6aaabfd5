// Scores a fit on the outcome of the first mode's entities.

import { type ClassifierScores, scoreClassifier } from '../../metrics/classifier.ts';
import type { Problem } from '../objective/problem.ts';
import { type CpClassifier, fitClassifier, logOdds, probabilityOf } from '../regularisers/classifier.ts';
import type { CpSupervision } from '../regularisers/supervision.ts';
import type { Factors } from '../schedule/factors.ts';
import { refitFirstMode } from './loadings.ts';

export interface SupervisedScores {
  classifier: CpClassifier;
  train: ClassifierScores;
  test?: ClassifierScores;
}

/**
 * The fitted rows of training entities have been bent toward their own outcomes, as no new entity's can be. So every
 * row is first found again from its counts alone, and the classifier is fitted to and scored on those.
 */
export async function scoreSupervision(
  problem: Problem,
  point: Factors,
  { train, test }: CpSupervision,
): Promise<SupervisedScores> {
  const slice = problem.penalties.slice(await refitFirstMode(problem, point), 0);
  const { classifier } = await fitClassifier(slice, train);
  const score = (outcomes: ArrayLike<number>): Promise<ClassifierScores> => {
    const places = [...slice.rows.keys()].filter((place) => !Number.isNaN(outcomes[slice.rows[place]]));
    const scores = places.map((place) => probabilityOf(logOdds(classifier, slice.values, place)));
    return scoreClassifier(slice.comm, { scores, labels: places.map((place) => outcomes[slice.rows[place]]) });
  };
  return { classifier, train: await score(train), test: test && (await score(test)) };
}
