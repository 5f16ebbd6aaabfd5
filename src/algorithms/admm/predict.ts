import { type DataMatrix, toSparseBlocks } from '../../features/matrix.ts';
import { binsOf, gather } from '../../linalg/dense/vectors.ts';
import type { Loss, LossName } from './losses/loss.ts';
import { valuesOf } from './losses/row-losses.ts';
import { lossNamed } from './options.ts';
import { type LinearModel, scoresOf } from './problem/problem.ts';

/** All that predicting needs of a fit. */
export interface AdmmModel {
  loss: LossName | Loss;
  /** The labels in ascending order, unless the target is a number. */
  classes?: number[];
  /** One model, or with more than two classes one for each against the rest. */
  models: LinearModel[];
  /** With two classes, the least value that predicts the second. */
  threshold?: number;
}

export interface AdmmPredictions {
  /**
   * For each model, each row's probability if the loss has those, or else its score. With more than two classes a
   * row's probabilities are scaled to add up to 1.
   */
  values: Float64Array[];
  /** Each row's predicted label, unless the target is a number. */
  labels?: Float64Array;
}

export function defaultThreshold(loss: Loss): number {
  return loss.probability ? 0.5 : 0;
}

/** Predicts this rank's rows, with no message to any other. */
export function predictAdmm(model: AdmmModel, x: DataMatrix): AdmmPredictions {
  const loss = lossNamed(model.loss);
  const scores = model.models.map((linear) => scoresOf(toSparseBlocks(x), linear));
  const { classes, threshold = defaultThreshold(loss) } = model;
  if (!classes) return { values: scores };
  const values = scores.map((own) => valuesOf(loss, own));
  if (classes.length === 2) return { values, labels: gather(classes, binsOf(values[0], [threshold])) };

  const labels = new Float64Array(scores[0].length);
  for (let row = 0; row < labels.length; row++) {
    let best = 0;
    let total = 0;
    for (let place = 0; place < classes.length; place++) {
      if (scores[place][row] > scores[best][row]) best = place;
      total += values[place][row];
    }
    labels[row] = classes[best];
    if (!loss.probability) continue;
    for (const [place, own] of values.entries()) own[row] = total > 0 ? own[row] / total : Number(place === best);
  }
  return { values, labels };
}
