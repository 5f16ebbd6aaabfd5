// The likelihood equations, as IRWLS sees them. There are three kinds: for a single response, for a single response
// with absorbed factors, and for several classes.
//
// The coefficients are the intercept and one for each term, class after class if there are several, and then the
// effects of each absorbed factor's levels. The intercept keeps its place in a model that has none.
import type { Design, DesignBlock, DesignLayout } from '../../../features/design.ts';
import type { FamilyAndLink } from '../options.ts';
import type { Information, Newton } from './information.ts';

export interface Problem extends FamilyAndLink {
  design: Design;
  /** Subtracted from the numeric columns. */
  shifts?: Float64Array;
  /** The linear predictors of each row: one, or the number of classes less one. */
  predictors: number;
  /** The link of the target's mean. */
  typicalPredictor?: number;
  /** Whether passes sum Pearson's χ². */
  needsPearson?: boolean;
}

/** Where a pass is made, and what it sums. */
export interface Pass {
  /** Absent at the family's starting means. */
  coefficients?: Float64Array;
  /** Whether it sums the information matrix too. If not, the last one is used again. */
  needsInformation: boolean;
}

export interface Sums {
  /** XᵀW(z − Xβ), which is the gradient of the log-likelihood times the dispersion. */
  score: Float64Array;
  pearson: number;
  deviance: number;
}

export interface ScoredBlock {
  block: DesignBlock;
  /** For each linear predictor, what a row's terms are multiplied by in its score. */
  scores: Float64Array[];
  /** The working weights, for a single response. */
  weight?: Float64Array;
  /** The part of a row's leverage that an absorbed factor gives it, if there is just one. */
  leverage?(row: number): number;
}

/** The rows of the sandwich estimators. Their terms are those that the information matrix is of. */
export interface ScoredRows {
  layout: DesignLayout;
  shifts?: Float64Array;
  blocks(): Iterable<ScoredBlock>;
}

export interface Equations {
  readonly information: Information;
  /** One pass over the local rows. It gives the score, followed by Pearson's χ² and the deviance. */
  accumulate(problem: Problem, pass: Pass): Float64Array;
  /** Collective: Newton's step, on every rank. It first reduces the information matrix, if the pass summed it. */
  solve(sums: Sums, pass: Pass): Promise<Newton>;
  /** Collective: the rows at the coefficients of the last pass. */
  scoredRows(problem: Problem, coefficients: Float64Array): Promise<ScoredRows>;
}

export function sumsOf(flat: Float64Array): Sums {
  const size = flat.length - 2;
  return { score: flat.subarray(0, size), pearson: flat[size], deviance: flat[size + 1] };
}

/** The number of coefficients that are not effects. */
export function widthOf({ design, predictors }: Problem): number {
  return predictors * (1 + design.terms.length);
}

/** The place among the coefficients of each absorbed factor's first level, and last the number of coefficients. */
export function effectPlaces(problem: Problem): number[] {
  const places = [widthOf(problem)];
  for (const [k, { levels }] of (problem.design.absorbed ?? []).entries()) places.push(places[k] + levels.length);
  return places;
}
