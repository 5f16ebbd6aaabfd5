import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
import { LOSSES, type Loss, type LossName } from './losses/loss.ts';

/** `balanced` gives every class the same total weight. A label that is not listed has the weight 1. */
export type ClassWeight = 'balanced' | Readonly<Record<number, number>>;

/** `tolerance` is on the objective, relative to the best: by default 1e-4, or 1e-3 for a loss with kinks. */
export interface AdmmOptions extends FitControls {
  /** By default `logistic`. */
  loss?: LossName | Loss;
  /** One value (default 0), or a path: a list, or `auto` for one down from where every weight is zero. */
  l1?: number | readonly number[] | 'auto';
  l2?: number;
  /** Picks from the path by cross-validation. Without folds, the least l1 gives the model. */
  folds?: number;
  /** Penalises the weights that the columns would have if each had a deviation of 1. */
  standardize?: boolean;
  classWeight?: ClassWeight;
  /** The share of positives in the population, if the sample's is another. The intercept is corrected to it. */
  baseRate?: number;
  /** The least probability, or score, that predicts the positive class. `auto` gives the best F1 on held-out folds. */
  threshold?: number | 'auto';
  /** Fixes ρ and runs the paper's plain iteration. */
  rho?: number;
  /** The bytes that each rank keeps in memory of its copy of the rows. */
  memory?: number;
}

export function lossNamed(loss: LossName | Loss = 'logistic'): Loss {
  if (typeof loss === 'string' && Object.hasOwn(LOSSES, loss)) return LOSSES[loss];
  const own = loss as Loss;
  const hasFunctions = typeof own?.value === 'function' && typeof own.gradient === 'function';
  if (hasFunctions && (own.target === 'classes' || own.target === 'numbers')) return own;
  const kinds = "logistic, squared, hinge, or an object with name, value, gradient and target ('classes' or 'numbers')";
  throw new RankwiseError('usage', `the loss must be ${kinds}`);
}

function demand(holds: boolean, rule: string): void {
  if (!holds) throw new RankwiseError('usage', rule);
}

/** Refuses options that no data could make right. */
export function checkOptions(options: AdmmOptions): void {
  const { l1 = 0, l2 = 0, classWeight, baseRate, threshold, rho, tolerance = 0, maxIterations = 1 } = options;
  const loss = lossNamed(options.loss);
  const isSize = (value: number): boolean => Number.isFinite(value) && value >= 0;
  const path = l1 === 'auto' ? [0] : [l1].flat();
  demand(
    path.length > 0 && path.every(isSize),
    `${option('l1')} must be auto, or numbers that are 0 or more, not ${l1}`,
  );
  demand(isSize(l2), `${option('l2')} must be 0 or more, not ${l2}`);
  demand(isSize(tolerance), `${option('tolerance')} must be 0 or more, not ${tolerance}`);
  demand(
    Number.isInteger(maxIterations) && maxIterations > 0,
    `${option('maxIterations')} must be 1 or more, not ${maxIterations}`,
  );
  demand(
    rho === undefined || (rho >= 1e-100 && rho <= 1e100),
    `${option('rho')} must be from 1e-100 to 1e100, not ${rho}`,
  );

  for (const [flag, value] of Object.entries({ classWeight, baseRate, threshold })) {
    demand(
      value === undefined || loss.target === 'classes',
      `${option(flag)} is for classes, but the ${loss.name} loss fits numbers`,
    );
  }
  if (classWeight !== undefined && classWeight !== 'balanced') {
    const weights = typeof classWeight === 'object' ? Object.values(classWeight) : [0];
    demand(
      weights.every((weight) => isSize(weight) && weight > 0),
      `${option('classWeight')} must be balanced, or weights above 0`,
    );
  }
  if (baseRate !== undefined) {
    demand(
      loss === LOSSES.logistic,
      `${option('baseRate')} corrects log odds, so it needs the logistic loss, not ${loss.name}`,
    );
    demand(baseRate > 0 && baseRate < 1, `${option('baseRate')} must be between 0 and 1, not ${baseRate}`);
  }
  if (threshold !== undefined && threshold !== 'auto') {
    demand(Number.isFinite(threshold), `${option('threshold')} must be auto or a number, not ${threshold}`);
    demand(
      !loss.probability || (threshold >= 0 && threshold <= 1),
      `${option('threshold')} is a probability, from 0 to 1, not ${threshold}`,
    );
  }
}
