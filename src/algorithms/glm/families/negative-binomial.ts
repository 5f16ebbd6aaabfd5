// V(μ) = μ + μ²/θ, with θ estimated by maximum likelihood.
import type { FamilyEntry } from './family.ts';
import { poisson } from './poisson.ts';
import { stirlingRemainder, xLogRatio } from './special-functions.ts';

function withTheta(theta: number): FamilyEntry {
  const constantOf = (y: number): number =>
    stirlingRemainder(theta + y) - stirlingRemainder(theta) - stirlingRemainder(y) - Math.log1p(y / theta);
  const constants: number[] = [];
  return {
    name: 'negative-binomial',
    title: 'Negative binomial',
    link: 'log',
    kernel: 'negativeBinomial',
    parameter: {
      name: 'theta',
      value: theta,
      at: withTheta,
      estimate: {
        start: (mean, variance) => mean ** 2 / Math.max(variance - mean, mean / 10),
        limit: (mean) => 1e6 * Math.max(1, mean),
        limitFamily: 'poisson',
      },
    },
    targetKind: 'count',
    range: poisson.range,
    expects: poisson.expects,
    dispersion: 1,
    variance: (mean) => mean + mean ** 2 / theta,
    deviance: (y, mean) => 2 * (xLogRatio(y, mean) - (y + theta) * Math.log1p((y - mean) / (mean + theta))),
    start: poisson.start,
    logConstant(y, weight) {
      if (y !== (y & 1023)) return weight * constantOf(y);
      constants[y] ??= constantOf(y);
      return weight * constants[y];
    },
    logLikelihood: poisson.logLikelihood,
  };
}

export const negativeBinomial = withTheta(1);
