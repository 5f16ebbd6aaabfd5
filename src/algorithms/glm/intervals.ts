// Intervals for predictions: of the mean, made on the scale of the link, or of a new observation.
import { refuse } from '../../errors.ts';
import type { DesignBlock, DesignLayout } from '../../features/design.ts';
import { option } from '../../option-names.ts';
import { blockPredictor } from '../linear/linear-predictor.ts';
import { rangeOf } from './families/family.ts';
import { quadraticForms } from './inference/quadratic-forms.ts';
import type { GlmSummary } from './inference/result.ts';
import { referenceOf } from './inference/terms.ts';
import { familyAndLinkOf, MAX_INTERVAL_TERMS } from './options.ts';
import { type AnyModel, coefficientsOf } from './predict.ts';

/** What intervals need of a fit. */
export type Uncertainty = Pick<GlmSummary, 'dispersion' | 'residualDegreesOfFreedom'> & {
  covarianceFactor: Float64Array;
};

export interface IntervalOptions {
  interval?: 'confidence' | 'prediction';
  /** By default 0.95. */
  confidence?: number;
}

export function checkIntervals(
  model: AnyModel,
  uncertainty: Uncertainty | undefined,
  { interval }: IntervalOptions,
): Uncertainty {
  const { family } = familyAndLinkOf(model);
  const name = option('interval');
  if (model.classes) refuse(`the ${family.name} family has no ${name}`);
  if (model.effects)
    refuse(
      `${name} needs the variances of the absorbed effects, which are not computed; put those factors before the |`,
    );
  if (!uncertainty) {
    const many = model.terms.length > MAX_INTERVAL_TERMS;
    refuse(
      `${name} needs the covariance of the estimates, which this model lacks; ${many ? `it is kept for up to ${MAX_INTERVAL_TERMS} terms` : 'fit the model again'}`,
    );
  }
  if (interval === 'prediction' && family.leastSquaresLink === undefined) {
    refuse(
      `${option('interval', interval)} needs normal errors, which the ${family.name} family does not have; ${option('interval', 'confidence')} gives that of the mean`,
    );
  }
  return uncertainty;
}

/** For each block, the lower and the upper ends. A new observation is taken to have the weight 1. */
export async function intervalPredictor(
  model: AnyModel,
  uncertainty: Uncertainty,
  options: IntervalOptions,
): Promise<(layout: DesignLayout, block: DesignBlock) => Float64Array[]> {
  const { family, link } = familyAndLinkOf(model);
  const { covarianceFactor, dispersion, residualDegreesOfFreedom } = uncertainty;
  const reference = await referenceOf(family.dispersion !== undefined, residualDegreesOfFreedom);
  const quantile = reference.quantile((1 + (options.confidence ?? 0.95)) / 2);
  const [coefficients] = coefficientsOf(model);
  const limits = rangeOf(family);
  const endOf = (eta: number, variance: number, side: number): number => {
    const [mean, slope] = [link.inverse(eta), link.derivative(eta)];
    if (options.interval === 'prediction')
      return mean + side * quantile * Math.sqrt(slope ** 2 * variance + (dispersion ?? Number.NaN));
    const far = eta + side * (slope < 0 ? -1 : 1) * quantile * Math.sqrt(variance);
    // Past a pole or a turning point of the inverse link, the interval runs to the end of the range.
    const [end, limit] = [link.inverse(far), limits[side < 0 ? 0 : 1]];
    const isPast =
      Number.isNaN(end) || side * (end - mean) < 0 || link.derivative(far) * slope < 0 || side * (end - limit) > 0;
    return isPast && !Number.isNaN(far) ? limit : end;
  };
  return (layout, block) => {
    const variances = quadraticForms(layout, block, covarianceFactor);
    const predictors = blockPredictor(layout, block, coefficients);
    return [-1, 1].map((side) => predictors.map((eta, row) => endOf(eta, variances[row], side)));
  };
}
