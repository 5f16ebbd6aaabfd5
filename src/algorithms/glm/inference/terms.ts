// From the estimates and their covariance to the coefficient table.
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { normalCdf, normalQuantile } from '../links/normal.ts';

/** A line of the coefficient table. Every number is null for a term that depends on earlier ones. */
export interface GlmTerm {
  name: string;
  /** For the multinomial family, the class whose log odds against the first it is a term of. */
  class?: string;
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
  /** With `exponentiate`, the exponentials of `estimate`, `low` and `high`. */
  ratio?: number | null;
  ratioLow?: number | null;
  ratioHigh?: number | null;
}

/** The distribution of an estimate over its standard error. */
export interface Reference {
  statistic: 'z' | 't';
  cdf(x: number): number;
  quantile(probability: number): number;
}

/** Student's distribution, or the normal one where the dispersion is known. The former is much code to load. */
export async function referenceOf(dispersionIsKnown: boolean, degreesOfFreedom: number): Promise<Reference> {
  if (dispersionIsKnown) return { statistic: 'z', cdf: normalCdf, quantile: normalQuantile };
  const { default: cdf } = await import('@stdlib/stats-base-dists-t-cdf');
  const { default: quantile } = await import('@stdlib/stats-base-dists-t-quantile');
  return {
    statistic: 't',
    cdf: (x) => cdf(x, degreesOfFreedom),
    quantile: (probability) => quantile(probability, degreesOfFreedom),
  };
}

export function finite(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

export function tabulateTerms(
  names: Pick<GlmTerm, 'name' | 'class'>[],
  estimates: Float64Array,
  covariance: Matrix,
  reference: Reference,
  { confidence, exponentiate }: { confidence: number; exponentiate?: boolean },
): GlmTerm[] {
  const quantile = reference.quantile((1 + confidence) / 2);
  return names.map((name, i) => {
    const [estimate, error] = [estimates[i], Math.sqrt(covariance.get(i, i))];
    const [low, high] = [estimate - quantile * error, estimate + quantile * error];
    const [ratio, ratioLow, ratioHigh] = [estimate, low, high].map((value) => finite(Math.exp(value)));
    return {
      ...name,
      estimate: finite(estimate),
      standardError: finite(error),
      [reference.statistic]: finite(estimate / error),
      p: finite(2 * reference.cdf(-Math.abs(estimate / error))),
      low: finite(low),
      high: finite(high),
      ...(exponentiate && { ratio, ratioLow, ratioHigh }),
    };
  });
}
