import type { FamilyEntry } from './family.ts';
import { isWhole, stirlingRemainder, xLogRatio } from './special-functions.ts';

export const poisson: FamilyEntry = {
  name: 'poisson',
  title: 'Poisson',
  link: 'log',
  canonicalLink: 'log',
  whenOverdispersed: ['quasipoisson', 'negative-binomial'],
  kernel: 'poisson',
  targetKind: 'count',
  range: [0, Number.POSITIVE_INFINITY],
  expects: 'a count, 0 or more',
  dispersion: 1,
  variance: (mean) => mean,
  deviance: (y, mean) => 2 * (xLogRatio(y, mean) - (y - mean)),
  start: (y) => y + 0.1,
  logConstant: (y, weight) => -weight * stirlingRemainder(Math.round(y)),
  logLikelihood: ({ logConstant, deviance }) => logConstant - deviance / 2,
  counts: {
    areWhole: isWhole,
    warning: (rows) => `the count is not a whole number in ${rows} rows, so there is no AIC`,
  },
};
