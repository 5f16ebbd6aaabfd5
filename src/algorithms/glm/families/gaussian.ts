import type { FamilyEntry } from './family.ts';

export const gaussian: FamilyEntry = {
  name: 'gaussian',
  title: 'Linear',
  link: 'identity',
  leastSquaresLink: 'identity',
  canonicalLink: 'identity',
  kernel: 'gaussian',
  variance: () => 1,
  deviance: (y, mean) => (y - mean) ** 2,
  logConstant: (_, weight) => (weight === 1 ? 0 : Math.log(weight) / 2),
  likelihoodRatio: (reduced, deviance, rows) => rows * Math.log(reduced / deviance),
  logLikelihood: ({ rows, deviance, logConstant }) =>
    logConstant - (rows / 2) * (Math.log((2 * Math.PI * deviance) / rows) + 1),
};
