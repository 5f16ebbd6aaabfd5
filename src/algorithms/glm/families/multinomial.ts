// The target numbers a class. Each class but the first has a linear predictor, which is its log odds against the
// first. equations/multinomial.ts fits it; the functions here are those of one class's indicator.
import { binomial } from './binomial.ts';
import type { FamilyEntry } from './family.ts';

export const multinomial: FamilyEntry = {
  name: 'multinomial',
  title: 'Multinomial logistic',
  link: 'logit',
  canonicalLink: 'logit',
  targetKind: 'classes',
  range: [0, Number.POSITIVE_INFINITY],
  expects: 'the number of a class: 0, 1, 2 and so on',
  dispersion: 1,
  variance: binomial.variance,
  deviance: binomial.deviance,
  logLikelihood: binomial.logLikelihood,
};
