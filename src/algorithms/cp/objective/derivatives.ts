// The objective's gradient and the diagonal of its Hessian, relative to each entry a: a·∂f/∂a and a²·∂²f/∂a². In that
// form neither depends on how a component's weight is divided among its modes.
import { clear } from '../kernels/factors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { Factors } from '../schedule/factors.ts';
import { multiplyMoments } from './loss.ts';
import type { Evaluation, Problem } from './problem.ts';

const { completeGradient } = kernelsOf('update', 'completeGradient');

/** Where missing cells take all but this share of an entry's curvature, what is left is rounding. */
const ROUNDING = 1e-11;

export interface Gradient extends Pick<Evaluation, 'objective' | 'loss' | 'moments'> {
  /** Valid until the next evaluation. */
  gradient: Factors;
}

/** One epoch, at a normalised point. */
export async function gradientAt(problem: Problem, point: Factors): Promise<Gradient> {
  const { factors, penalties } = problem;
  const { objective, loss, moments, mttkrp: gradient } = await problem.evaluate(point);
  const ofPenalties = await penalties.throughNormalisation(point);
  const rowBytes = 8 * factors.width;
  for (const mode of point.keys()) {
    const values = factors.owned(point, mode);
    const slopes = problem.slopes(values, moments, mode);
    completeGradient(
      gradient[mode],
      values,
      values.byteLength,
      rowBytes,
      slopes,
      slopes.length === factors.width ? 0 : rowBytes,
    );
    if (ofPenalties.length > 0) addProducts(gradient[mode], values, ofPenalties[mode]);
  }
  return { objective, loss, moments, gradient };
}

function addProducts(sums: Float64Array, values: Float64Array, factors: Float64Array): void {
  for (let k = 0; k < values.length; k++) sums[k] += values[k] * factors[k];
}

/** Whether `curvatureAt` takes an epoch. */
export function curvatureNeedsEpoch({ loss, tensor }: Problem): boolean {
  return loss.poisson || tensor.listed || tensor.totals.missing > 0;
}

/**
 * Sets `curvature` at the point of the last `gradientAt`. The loss's is exact. A penalty gives only its gradient, so
 * its curvature is taken to be that of a quadratic with the same slope.
 */
export async function curvatureAt(
  problem: Problem,
  point: Factors,
  { moments }: Gradient,
  curvature: Factors,
): Promise<void> {
  const { factors, penalties, loss, tensor } = problem;
  const { width } = factors;
  if (curvatureNeedsEpoch(problem)) await problem.sumByRow(point, 'curvature', curvature);
  else for (const slice of curvature) clear(slice);
  for (const [mode, sums] of curvature.entries()) {
    const values = factors.owned(point, mode);
    if (!loss.poisson && !tensor.listed) {
      const gram = multiplyMoments(moments, new Float64Array(width * width), mode);
      for (let row = 0; row < values.length; row += width) {
        for (let r = 0, k = row; r < width; r++, k++) {
          const overAll = values[k] * values[k] * gram[r * (width + 1)];
          sums[k] = overAll + sums[k] > ROUNDING * overAll ? overAll + sums[k] : 0;
        }
      }
    }
    const [slopes, even] = [penalties.gradient[mode], penalties.evenEntry(mode)];
    for (let k = 0; slopes && k < values.length; k++) {
      sums[k] += (values[k] * values[k] * Math.abs(slopes[k])) / Math.max(Math.abs(values[k]), even);
    }
  }
}
