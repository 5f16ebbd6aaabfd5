import type { DataMatrix } from '../../features/matrix.ts';
import { binsOf, gather } from '../../linalg/dense/vectors.ts';
import type { Loss } from './losses/loss.ts';
import { softmax } from './losses/multinomial.ts';
import { type AnyLoss, hasProbabilities, isScalar } from './losses/row-loss.ts';
import { valuesOf } from './losses/scalar-rows.ts';
import { LOSSES, type LossName } from './losses/table.ts';
import { lossNamed } from './options.ts';
import type { LinearModel } from './problem/problem.ts';
import { matrixScores } from './problem/scores.ts';

/** All that predicting needs of a fit. */
export interface AdmmModel {
  loss: LossName | Loss;
  /** The labels in ascending order, unless the target is a number. */
  classes?: number[];
  /** One model; or one for each class, if the loss is multinomial or there are more than two. */
  models: LinearModel[];
  /** With two classes, the least value that predicts the second. */
  threshold?: number;
}

export interface AdmmPredictions {
  /**
   * For each model, each row's probability or Poisson mean if the loss has those, or else its score. With more than two classes a
   * row's probabilities are scaled to add up to 1. With two classes there is only the second's.
   */
  values: Float64Array[];
  /** Each row's predicted label, unless the target is a number. */
  labels?: Float64Array;
}

export function defaultThreshold(loss: AnyLoss): number {
  return hasProbabilities(loss) ? 0.5 : 0;
}

/** From each model's scores, which it may overwrite. */
export function predictFrom(
  loss: AnyLoss,
  classes: number[] | undefined,
  scores: Float64Array[],
  threshold = defaultThreshold(loss),
): AdmmPredictions {
  if (!classes) return { values: loss === LOSSES.poisson ? [valuesOf(LOSSES.poisson, scores[0])] : scores };
  if (!isScalar(loss)) softmax(scores);
  const values = isScalar(loss) ? scores.map((own) => valuesOf(loss, own)) : scores;
  if (classes.length === 2)
    return { values: values.slice(-1), labels: gather(classes, binsOf(values[values.length - 1], [threshold])) };

  const labels = new Float64Array(scores[0].length);
  const isScaled = isScalar(loss) && hasProbabilities(loss);
  for (let row = 0; row < labels.length; row++) {
    let best = 0;
    let total = 0;
    for (let place = 0; place < classes.length; place++) {
      if (scores[place][row] > scores[best][row]) best = place;
      total += values[place][row];
    }
    labels[row] = classes[best];
    if (!isScaled) continue;
    for (const [place, own] of values.entries()) own[row] = total > 0 ? own[row] / total : Number(place === best);
  }
  return { values, labels };
}

/** Predicts this rank's rows, with no message to any other. `offset` is added to their scores; a design has its own. */
export function predictAdmm(model: AdmmModel, x: DataMatrix, offset?: ArrayLike<number>): AdmmPredictions {
  const scores = model.models.map((linear) => matrixScores(x, linear, offset));
  return predictFrom(lossNamed(model.loss), model.classes, scores, model.threshold);
}
