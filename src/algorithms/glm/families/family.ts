import type { TargetKind } from '../../../features/options.ts';
import type { Link } from '../links/link.ts';
import type { LinkName } from '../links/table.ts';

/** A distribution for the target, by its variance function and deviance (McCullagh and Nelder, chapter 2). */
export interface Family {
  name: string;
  /** The link to use unless another is given. */
  link: LinkName | Link;
  /** V(μ): a row of weight w has the variance φ·V(μ)/w. */
  variance(mean: number): number;
  /** The deviance of a row of weight 1. */
  deviance(y: number, mean: number): number;
  /** A mean lies strictly between these, and a target may also equal one. By default there are no limits. */
  range?: readonly [low: number, high: number];
  /** The mean at which a row starts. By default its target. */
  start?(y: number, weight: number): number;
  /** φ, if it is known. Otherwise it is estimated from the Pearson residuals, and the tests are t tests. */
  dispersion?: number;
  /** A row's part of the log-likelihood that depends on neither its mean nor φ. */
  logConstant?(y: number, weight: number): number;
  /** The log-likelihood of a fit. Without it there is no AIC. */
  logLikelihood?(totals: LikelihoodTotals): number;
}

/** Sums over the rows whose weight is above 0. */
export interface LikelihoodTotals {
  rows: number;
  weight: number;
  deviance: number;
  logConstant: number;
}

export interface Parameter {
  /** Its key in the options and in the result. */
  name: 'power' | 'theta';
  value: number;
  /** The family with another value. */
  at(value: number): FamilyEntry;
  /** Present if it is estimated. The kernel named KERNELShape then gives the likelihood's derivatives in it. */
  estimate?: {
    /** From the target's mean and variance. */
    start(mean: number, variance: number): number;
    /** The value at which the family is as good as `limitFamily`. */
    limit(mean: number): number;
    limitFamily: string;
  };
}

export function rangeOf({ range }: Family): readonly [low: number, high: number] {
  return range ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
}

/** What a built-in family may add. */
export interface FamilyEntry extends Family {
  /** What goes before "regression" in a heading. */
  title?: string;
  /** How a table's column is read as the target. By default as numbers. */
  targetKind?: TargetKind;
  /** What a target must be, for messages. */
  expects?: string;
  /** Its name among the exports of kernels/glm/families.ts. */
  kernel?: string;
  /** Whether a target may not equal a limit of `range`. */
  excludesLimits?: boolean;
  /** The link with which Fisher scoring is Newton's method. */
  canonicalLink?: LinkName;
  /** A number of the family's own, which its kernel is given. */
  parameter?: Parameter;
  /** The families to suggest if the rows vary more than this one allows. */
  whenOverdispersed?: string[];
  /** The statistic that compares two fits, where it is not the difference of their deviances over φ. */
  likelihoodRatio?(reducedDeviance: number, deviance: number, rows: number): number;
  /** The link with which the model is ordinary least squares. */
  leastSquaresLink?: LinkName;
  /** For a distribution of whole numbers. */
  counts?: {
    areWhole(y: number, weight: number): boolean;
    warning(fractionalRows: number): string;
    /** The target and weight that the likelihood takes in place of fractional ones. Without it they have none. */
    round?(y: number, weight: number): [y: number, weight: number];
  };
}
