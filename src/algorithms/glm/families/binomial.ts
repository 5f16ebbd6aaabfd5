// The target is a proportion of successes, and the prior weight its number of trials.

import type { FamilyEntry } from './family.ts';
import { isWhole, logFactorial, roundToEven, xLogRatio } from './special-functions.ts';

export const binomial: FamilyEntry = {
  name: 'binomial',
  title: 'Logistic',
  link: 'logit',
  canonicalLink: 'logit',
  whenOverdispersed: ['quasibinomial'],
  kernel: 'binomial',
  targetKind: 'class',
  range: [0, 1],
  expects: '0, 1 or a proportion',
  dispersion: 1,
  variance: (mean) => mean * (1 - mean),
  deviance: (y, mean) => 2 * (xLogRatio(y, mean) + xLogRatio(1 - y, 1 - mean)),
  start: (y, trials) => (trials * y + 0.5) / (trials + 1),
  logConstant(y, weight) {
    const [trials, successes] = [roundToEven(weight), roundToEven(weight * y)];
    const failures = trials - successes;
    if (successes === 0 || failures === 0) return 0;
    const logChoices = logFactorial(trials) - logFactorial(successes) - logFactorial(failures);
    return logChoices + xLogRatio(successes, trials) + xLogRatio(failures, trials);
  },
  logLikelihood: ({ logConstant, deviance }) => logConstant - deviance / 2,
  counts: {
    areWhole: (y, trials) => isWhole(trials) && isWhole(trials * y),
    warning: (rows) => `the successes or trials are not whole numbers in ${rows} rows; the AIC rounds them, as in R`,
    round: (y, trials) => [roundToEven(trials * y) / Math.max(1, roundToEven(trials)), roundToEven(trials)],
  },
};
