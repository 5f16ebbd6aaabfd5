import type { FamilyEntry } from './family.ts';
import { stirlingRemainder } from './special-functions.ts';

export const gamma: FamilyEntry = {
  name: 'gamma',
  title: 'Gamma',
  link: 'inverse',
  canonicalLink: 'inverse',
  kernel: 'gamma',
  range: [0, Number.POSITIVE_INFINITY],
  excludesLimits: true,
  expects: 'a number above 0',
  variance: (mean) => mean ** 2,
  deviance: (y, mean) => 2 * ((y - mean) / mean - Math.log(y / mean)),
  logConstant: (y, weight) => -weight * Math.log(y),
  logLikelihood({ weight, deviance, logConstant }) {
    // As in R, the likelihood takes the mean deviance as the dispersion.
    const shape = weight / deviance;
    return logConstant + weight * (Math.log(shape) - stirlingRemainder(shape) - 0.5);
  },
};
