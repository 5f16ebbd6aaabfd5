import { type ClassifierFit, fitClassifier, logOdds, probabilityOf } from './classifier.ts';
import { requireStrength, type SmoothRegulariser } from './regulariser.ts';

/**
 * Makes the first mode's rows tell the outcomes distance: −β Σ log P(y | row), with the classifier refitted at each call.
 * β is `strength` times the loss's scale for one row. `outcomes` has 1 or 0 for each row, or NaN to leave it out.
 * The value includes the classifier's own ridge term, so it is a minimum over classifiers, and its gradient is
 * that of the best one held still.
 *
 * Under this term a row can bend toward its own outcome at little cost, whatever the components are, which hides how
 * well they predict. So it is `deferred`: starts descend without it, and are compared with it added.
 */
export function logisticPenalty(outcomes: ArrayLike<number>, strength: number): SmoothRegulariser & { deferred: true } {
  requireStrength('logistic', strength);
  let last: ClassifierFit | undefined;
  return {
    mode: 0,
    deferred: true,
    async penalty(slice, gradient) {
      const { comm, values, rows, size, lossScale } = slice;
      const beta = (strength * lossScale) / size;
      last = await fitClassifier(slice, outcomes, last?.classifier);
      const { classifier, objective } = last;
      for (const [i, row] of rows.entries()) {
        if (Number.isNaN(outcomes[row])) continue;
        const error = beta * (probabilityOf(logOdds(classifier, values, i)) - outcomes[row]);
        for (const [r, coefficient] of classifier.coefficients.entries()) {
          gradient.set(i, r, gradient.get(i, r) + error * coefficient);
        }
      }
      return comm.rank === 0 ? beta * objective : 0;
    },
  };
}
