// A quasi-likelihood keeps a family's variance function, but estimates the dispersion and has no AIC.
import { binomial } from './binomial.ts';
import type { FamilyEntry } from './family.ts';
import { poisson } from './poisson.ts';

function quasi(family: FamilyEntry, title: string): FamilyEntry {
  const { dispersion, logConstant, logLikelihood, counts, whenOverdispersed, ...rest } = family;
  return { ...rest, name: `quasi${family.name}`, title };
}

export const quasipoisson = quasi(poisson, 'Quasi-Poisson');
export const quasibinomial = quasi(binomial, 'Quasi-binomial');
