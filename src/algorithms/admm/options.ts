import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
import type { Loss } from './losses/loss.ts';
import { type AnyLoss, hasProbabilities } from './losses/row-loss.ts';
import { LOSSES, type LossName } from './losses/table.ts';

/** `balanced` gives every class the same total weight. A label that is not listed has the weight 1. */
export type ClassWeight = 'balanced' | Readonly<Record<number, number>>;

export const CHOICES = { solver: ['admm', 'auto'], select: ['min', '1se'], score: ['loss', 'auc'] } as const;
export const MAX_PATH_LENGTH = 10_000;

/** `tolerance` is on the duality gap, as a share of the objective: by default 1e-4, or 1e-3 for a loss with kinks. */
export interface AdmmOptions extends FitControls {
  /** By default `logistic`. */
  loss?: LossName | Loss;
  /** By default `admm`, which is consensus ADMM. `auto` takes whatever reaches the same optimum soonest. */
  solver?: 'admm' | 'auto';
  /** One value (default 0), or a path: a list, or `auto` for one down from where every weight is zero. */
  l1?: number | readonly number[] | 'auto';
  /** Each of several values is tried with every l1. */
  l2?: number | readonly number[];
  /** glmnet's α, in place of `l2`: the share l1/(l1 + l2), kept along the path. Each of several has its own path. */
  l1Ratio?: number | readonly number[];
  /** The number of penalties on an automatic path. */
  pathLength?: number;
  /** Its last penalty, as a share of its first. */
  pathRatio?: number;
  /** What both penalties of some terms are multiplied by: by name for a design, and otherwise by column, from 0. */
  penaltyFactor?: Readonly<Record<string, number>>;
  /** Keeps every weight but the intercept at 0 or above. */
  nonnegative?: boolean;
  /** Picks from the path by cross-validation. Without folds, the last penalty gives the model. */
  folds?: number;
  /** What the folds are judged by: by default `loss`. */
  score?: 'loss' | 'auc';
  /** By default `min`, the best score. `1se` takes the strongest penalty that is within a standard error of it. */
  select?: 'min' | '1se';
  /** Makes the model the mean of the folds' models, in place of the fit to all rows. */
  averageFolds?: boolean;
  /** Penalises the weights that the columns would have if each had a deviation of 1. */
  standardize?: boolean;
  classWeight?: ClassWeight;
  /** The share of positives in the population, if the sample's is another. The intercept is corrected to it. */
  baseRate?: number;
  /** Subtracts King and Zeng's estimate of a logistic regression's small-sample bias. */
  biasCorrection?: boolean;
  /** The least probability, or score, that predicts the positive class. `auto` gives the best F1 on held-out folds. */
  threshold?: number | 'auto';
  /** Fixes ρ and runs the paper's plain iteration. */
  rho?: number;
  /** The bytes that each rank keeps in memory of its copy of the rows. */
  memory?: number;
}

export function lossNamed(loss: LossName | Loss = 'logistic'): AnyLoss {
  if (typeof loss === 'string' && Object.hasOwn(LOSSES, loss)) return LOSSES[loss];
  const own = loss as Loss;
  const hasFunctions = typeof own?.value === 'function' && typeof own.gradient === 'function';
  if (hasFunctions && (own.target === 'classes' || own.target === 'numbers')) return own;
  const object = "an object with name, value, gradient and target ('classes' or 'numbers')";
  throw new RankwiseError('usage', `the loss must be ${Object.keys(LOSSES).join(', ')}, or ${object}`);
}

/** Whether the penalties start from the one at which every weight is zero. */
export function hasAutomaticPath({ l1, l1Ratio, pathLength, pathRatio }: AdmmOptions): boolean {
  return l1 === 'auto' || (l1 === undefined && (l1Ratio ?? pathLength ?? pathRatio) !== undefined);
}

function demand(holds: boolean, rule: string): void {
  if (!holds) throw new RankwiseError('usage', rule);
}

function isSize(value: number): boolean {
  return Number.isFinite(value) && value >= 0;
}

function areSizes(values: number | readonly number[], most = Number.POSITIVE_INFINITY): boolean {
  const list = [values].flat();
  return list.length > 0 && list.every((value) => isSize(value) && value <= most);
}

function checkPenalties(options: AdmmOptions): void {
  const { l1 = 0, l2, l1Ratio, pathLength, pathRatio, penaltyFactor = {} } = options;
  demand(l1 === 'auto' || areSizes(l1), `${option('l1')} must be auto, or numbers that are 0 or more, not ${l1}`);
  demand(areSizes(l2 ?? 0), `${option('l2')} must be 0 or more, not ${l2}`);
  demand(areSizes(l1Ratio ?? 1, 1), `${option('l1Ratio')} must be from 0 to 1, not ${l1Ratio}`);
  demand(
    l1Ratio === undefined || l2 === undefined,
    `${option('l1Ratio')} sets l2 from l1, so leave out ${option('l2')}`,
  );
  const isAutomatic = hasAutomaticPath(options);
  demand(
    isAutomatic || ![l1Ratio].flat().includes(0),
    `${option('l1Ratio', 0)} leaves no l1; give ${option('l2')} instead`,
  );
  for (const [name, value] of Object.entries({ pathLength, pathRatio })) {
    demand(
      value === undefined || isAutomatic,
      `${option(name)} shapes the path of ${option('l1', 'auto')}; leave out the values of l1`,
    );
  }
  demand(
    pathLength === undefined || (Number.isInteger(pathLength) && pathLength >= 2 && pathLength <= MAX_PATH_LENGTH),
    `${option('pathLength')} must be a whole number from 2 to ${MAX_PATH_LENGTH}, not ${pathLength}`,
  );
  demand(
    pathRatio === undefined || (pathRatio > 0 && pathRatio < 1),
    `${option('pathRatio')} must be between 0 and 1, not ${pathRatio}`,
  );
  demand(
    typeof penaltyFactor === 'object' && Object.values(penaltyFactor ?? [-1]).every(isSize),
    `${option('penaltyFactor')} must give each term a number that is 0 or more`,
  );
}

function checkClassOptions(
  { classWeight, baseRate, threshold, biasCorrection, score, nonnegative }: AdmmOptions,
  loss: AnyLoss,
): void {
  for (const [name, value] of Object.entries({
    classWeight,
    baseRate,
    threshold,
    score: score === 'auc' || undefined,
  })) {
    const named = name === 'score' ? option(name, 'auc') : option(name);
    demand(
      value === undefined || loss.target === 'classes',
      `${named} is for classes, but the ${loss.name} loss fits numbers`,
    );
  }
  if (classWeight !== undefined && classWeight !== 'balanced') {
    const weights = typeof classWeight === 'object' ? Object.values(classWeight) : [0];
    demand(
      weights.every((weight) => isSize(weight) && weight > 0),
      `${option('classWeight')} must be balanced, or weights above 0`,
    );
  }
  for (const [name, value] of Object.entries({ baseRate, biasCorrection: biasCorrection || undefined })) {
    demand(
      value === undefined || loss === LOSSES.logistic,
      `${option(name)} corrects log odds, so it needs the logistic loss, not ${loss.name}`,
    );
  }
  demand(
    baseRate === undefined || (baseRate > 0 && baseRate < 1),
    `${option('baseRate')} must be between 0 and 1, not ${baseRate}`,
  );
  for (const [name, value] of Object.entries({ classWeight, nonnegative })) {
    demand(
      !biasCorrection || !value,
      `${option('biasCorrection')} does not hold for a fit with ${option(name)}; leave out one of them`,
    );
  }
  if (threshold !== undefined && threshold !== 'auto') {
    demand(Number.isFinite(threshold), `${option('threshold')} must be auto or a number, not ${threshold}`);
    demand(
      !hasProbabilities(loss) || (threshold >= 0 && threshold <= 1),
      `${option('threshold')} is a probability, from 0 to 1, not ${threshold}`,
    );
  }
}

/** Refuses options that no data could make right. */
export function checkOptions(options: AdmmOptions): void {
  const { rho, solver, tolerance = 0, maxIterations = 1 } = options;
  const loss = lossNamed(options.loss);
  for (const [name, choices] of Object.entries(CHOICES)) {
    const value = options[name as keyof typeof CHOICES];
    demand(
      value === undefined || (choices as readonly string[]).includes(value),
      `${option(name)} must be ${choices.join(' or ')}, not ${value}`,
    );
  }
  for (const name of ['standardize', 'nonnegative', 'averageFolds', 'biasCorrection'] as const) {
    demand(typeof (options[name] ?? true) === 'boolean', `${option(name)} must be true or false, not ${options[name]}`);
  }
  checkPenalties(options);
  checkClassOptions(options, loss);
  demand(isSize(tolerance), `${option('tolerance')} must be 0 or more, not ${tolerance}`);
  demand(
    Number.isInteger(maxIterations) && maxIterations > 0,
    `${option('maxIterations')} must be 1 or more, not ${maxIterations}`,
  );
  if (rho === undefined) return;
  demand(rho >= 1e-100 && rho <= 1e100, `${option('rho')} must be from 1e-100 to 1e100, not ${rho}`);
  demand(solver !== 'auto', `${option('rho')} is ADMM's, so it needs ${option('solver', 'admm')}`);
  demand(loss !== LOSSES.multinomial, `the multinomial loss is fitted by Newton steps, so leave out ${option('rho')}`);
}
