import { binomial } from './binomial.ts';
import { gamma } from './gamma.ts';
import { gaussian } from './gaussian.ts';
import { inverseGaussian } from './inverse-gaussian.ts';
import { multinomial } from './multinomial.ts';
import { negativeBinomial } from './negative-binomial.ts';
import { poisson } from './poisson.ts';
import { quasibinomial, quasipoisson } from './quasi.ts';
import { tweedie } from './tweedie.ts';

export const FAMILIES = {
  binomial,
  poisson,
  gaussian,
  gamma,
  'inverse-gaussian': inverseGaussian,
  tweedie,
  quasipoisson,
  quasibinomial,
  'negative-binomial': negativeBinomial,
  multinomial,
};

export type FamilyName = keyof typeof FAMILIES;
