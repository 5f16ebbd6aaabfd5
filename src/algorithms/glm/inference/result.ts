import type { NdArray } from 'ndarray';
import type { FitStatus } from '../../fit-controls.ts';
import type { Family } from '../families/family.ts';
import type { FamilyName } from '../families/table.ts';
import type { Link } from '../links/link.ts';
import type { LinkName } from '../links/table.ts';
import type { RobustKind } from '../options.ts';
import type { GlmIteration } from '../solver/checkpoint.ts';
import type { GlmTerm } from './terms.ts';

/** The likelihood-ratio test of leaving one term of the formula out. */
export interface GlmTermTest {
  term: string;
  /** How many fewer coefficients are then estimated. */
  df: number;
  /** Null if the fit without the term did not converge. */
  statistic: number | null;
  p: number | null;
}

/** A factor whose levels' effects are estimated, but are not among the terms. */
export interface AbsorbedFactor {
  name: string;
  /** The levels that have an effect. */
  levels: number;
  /** The levels that have none, because they fit their rows perfectly or have none of a weight above 0. */
  droppedLevels: number;
}

export interface GlmFit<F extends FamilyName | Family = FamilyName> extends GlmSummary {
  family: F;
  link?: LinkName | Link;
}

export interface GlmSummary extends FitStatus {
  /** The rows fitted, not counting those of weight 0. */
  rows: number;
  /** The intercept, if there is one, and then the design's terms, in the columns' own units. Class follows class. */
  terms: GlmTerm[];
  /** Present if `terms` has no intercept. */
  intercept?: false;
  /** For the multinomial family. The first is the reference, and has no terms. */
  classes?: string[];
  /** The terms whose estimates grow without bound, because they predict some rows perfectly. */
  separated: string[];
  /** Of the estimates, in the order of `terms`. It is NaN for a term that has no standard error. */
  covariance: NdArray<Float64Array>;
  /** F, column by column, such that the covariance is F·Fᵀ. Intervals for predictions are made from it. */
  covarianceFactor?: Float64Array;
  /** The kind of sandwich estimator that the covariance is, if it is one. */
  robust?: RobustKind;
  /** The columns that it is clustered by, with their numbers of clusters. */
  clusters?: { name: string; count: number }[];
  confidence: number;
  deviance: number;
  nullDeviance: number;
  residualDegreesOfFreedom: number;
  /** Null where R's is infinite or missing. */
  aic: number | null;
  /** The family's, or Pearson's estimate, which is null if no degree of freedom is left. */
  dispersion: number | null;
  /** The Tweedie family's. */
  power?: number;
  /** The negative binomial family's. */
  theta?: number;
  thetaStandardError?: number | null;
  absorbed?: AbsorbedFactor[];
  /** For each absorbed factor, each level's effect, or NaN. Those of the first factor include the intercept. */
  effects?: Float64Array[];
  /** The rows that were left out because an absorbed level fits them perfectly. */
  perfectRows?: number;
  anova?: GlmTermTest[];
  /** √(sᵀI⁻¹s / deviance), for the score s and the information I of all the rows at these estimates. */
  optimality: number;
  history: GlmIteration[];
}
