// The sizes against which a fit's deviances and steps are judged. They come from the target alone, so a change of its
// unit, or of the weights', changes no decision.
import { rangeOf } from '../families/family.ts';
import { type FamilyAndLink, isLink, isMulticlass } from '../options.ts';
import type { TargetStatistics } from '../preparation/target-statistics.ts';

export interface Point {
  coefficients: Float64Array;
  deviance: number;
}

export interface Rules {
  tolerance: number;
  maxIterations: number;
  /** Whether the model is ordinary least squares, whose information does not depend on the coefficients. */
  linear: boolean;
  /** Whether the link is the canonical one, for which Fisher scoring is Newton's method. */
  canonical: boolean;
  /** For each coefficient that is not an effect, how far a unit of it moves a typical row's predictor. */
  scales: Float64Array;
  /** The change in the predictor that changes a typical mean by about its own size. */
  predictorScale: number;
  /** A small deviance for one row. */
  unit: number;
  /** How much of a deviance may be rounding. */
  noise: number;
  /** Added to the deviance that `optimality` divides by, so that an exact fit can converge. */
  floor: number;
  /** Whether some target is at a limit that the link reaches only at infinity. */
  maySeparate: boolean;
  /** The finite predictors that give a limit at which some target is. */
  edges: number[];
  /** The information at the end may be from a point this far away. */
  maxStaleness: number;
  /** The intercept alone. A start that is far worse than this is dropped for it. */
  baseline?: Point;
}

/** From this many rows on, it pays not to sum the information again after a very small step. */
const MANY_ROWS = 100_000;

export function rulesOf(
  { family, link }: FamilyAndLink,
  { rows, spread, atLow, atHigh }: TargetStatistics,
  given: Pick<Rules, 'tolerance' | 'maxIterations' | 'scales'>,
): Rules {
  const { mean, squares, weight } = isMulticlass(family)
    ? { ...spread, mean: 0.5, squares: spread.weight / 4 }
    : spread;
  const [low, high] = rangeOf(family);
  const size = Math.min(mean - low, high - mean, Math.abs(mean) + Math.sqrt(squares / weight)) || 1;
  const predictor = link.link(mean);
  const predictorScale = size / Math.abs(link.derivative(predictor));
  // The deviance of an error of that size in every row, and that of one row about the mean.
  const signal = (weight * size ** 2) / family.variance(mean);
  const typical = squares / family.variance(mean) / rows;
  const unit = Math.min(weight / rows, typical);
  const limits = [atLow > 0 ? [link.link(low)] : [], atHigh > 0 ? [link.link(high)] : []].flat();
  return {
    ...given,
    linear: isLink(link, family.leastSquaresLink),
    canonical: isLink(link, family.canonicalLink),
    predictorScale,
    unit,
    noise: 1e-14 * (family.dispersion === undefined ? signal : signal + weight),
    floor: 0.1 * unit + 1e-6 * typical + 1e-12 * signal * (1 + (predictor / predictorScale) ** 2),
    maySeparate: isMulticlass(family) || limits.some((limit) => !Number.isFinite(limit)),
    edges: limits.filter(Number.isFinite),
    maxStaleness: rows >= MANY_ROWS ? 1e-5 : 1e-7,
  };
}
