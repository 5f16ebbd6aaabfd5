// From the solution and its information to the coefficient table.
import type { DesignLayout } from '../../../features/design.ts';
import { type Matrix, matrixOf, mirrorLower, transposed } from '../../../linalg/dense/matrix.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { INTERCEPT } from '../../linear/linear-predictor.ts';
import { type Basis, toOwnUnits } from '../preparation/basis.ts';
import type { Information } from '../equations/information.ts';

/** A line of the coefficient table. Every number is null for a term that depends on earlier ones. */
export interface GlmTerm {
  name: string;
  estimate: number | null;
  standardError: number | null;
  /** The estimate over its standard error: `t` where the dispersion is estimated, and `z` where it is known. */
  z?: number | null;
  t?: number | null;
  /** Two-sided. */
  p: number | null;
  /** The ends of Wald's confidence interval. */
  low: number | null;
  high: number | null;
}

/** The distribution of an estimate over its standard error. */
export interface Reference {
  statistic: 'z' | 't';
  cdf(x: number): number;
  quantile(probability: number): number;
}

// Both distributions are loaded on demand: they are much code, and only one rank needs one of them.

export async function normal(): Promise<Reference> {
  const { default: cdf } = await import('@stdlib/stats-base-dists-normal-cdf');
  const { default: quantile } = await import('@stdlib/stats-base-dists-normal-quantile');
  return { statistic: 'z', cdf: (x) => cdf(x, 0, 1), quantile: (probability) => quantile(probability, 0, 1) };
}

export async function student(degreesOfFreedom: number): Promise<Reference> {
  const { default: cdf } = await import('@stdlib/stats-base-dists-t-cdf');
  const { default: quantile } = await import('@stdlib/stats-base-dists-t-quantile');
  return {
    statistic: 't',
    cdf: (x) => cdf(x, degreesOfFreedom),
    quantile: (probability) => quantile(probability, degreesOfFreedom),
  };
}

/** In the columns' own units, with NaN in the rows and columns of terms that have no variance to give. */
export function covarianceOf(information: Information, layout: DesignLayout, basis: Basis, dispersion: number): Matrix {
  const size = 1 + layout.terms.length;
  const scaled = withScratch((space) => information.inverse(space).data.map((value) => value * dispersion));
  const covariance = matrixOf(scaled, size, size);
  toOwnUnits(covariance, layout, basis);
  toOwnUnits(transposed(covariance), layout, basis);
  for (const index of [...basis.aliased, ...information.collapsed]) {
    for (let other = 0; other < size; other++)
      covariance.set(Math.max(index, other), Math.min(index, other), Number.NaN);
  }
  mirrorLower(covariance);
  return covariance;
}

export function finite(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

export function tabulateTerms(
  layout: DesignLayout,
  estimates: Float64Array,
  covariance: Matrix,
  reference: Reference,
  confidence: number,
): GlmTerm[] {
  const quantile = reference.quantile((1 + confidence) / 2);
  return [INTERCEPT, ...layout.terms].map((name, i) => {
    const error = Math.sqrt(covariance.get(i, i));
    const ratio = estimates[i] / error;
    return {
      name,
      estimate: finite(estimates[i]),
      standardError: finite(error),
      [reference.statistic]: finite(ratio),
      p: finite(2 * reference.cdf(-Math.abs(ratio))),
      low: finite(estimates[i] - quantile * error),
      high: finite(estimates[i] + quantile * error),
    };
  });
}
