import type { FamilyEntry } from './family.ts';

export const inverseGaussian: FamilyEntry = {
  name: 'inverse-gaussian',
  title: 'Inverse Gaussian',
  link: 'inverse-square',
  canonicalLink: 'inverse-square',
  kernel: 'inverseGaussian',
  range: [0, Number.POSITIVE_INFINITY],
  excludesLimits: true,
  expects: 'a number above 0',
  variance: (mean) => mean ** 3,
  deviance: (y, mean) => ((y - mean) / mean) ** 2 / y,
  logConstant: (y, weight) => -1.5 * weight * Math.log(y),
  logLikelihood: ({ weight, deviance, logConstant }) =>
    logConstant - (weight / 2) * (Math.log((2 * Math.PI * deviance) / weight) + 1),
};
