// V(μ) = μ^power. Between the powers 1 and 2 it is a Poisson sum of gamma amounts, and so has exact zeros.
import type { FamilyEntry } from './family.ts';
import { gamma } from './gamma.ts';
import { poisson } from './poisson.ts';

function withPower(power: number): FamilyEntry {
  const [first, second] = [1 - power, 2 - power];
  const general: Pick<FamilyEntry, 'kernel' | 'deviance'> = {
    kernel: 'tweedie',
    deviance: (y, mean) => 2 * (y ** second / (first * second) - (y * mean ** first) / first + mean ** second / second),
  };
  // The general deviance is 0/0 at the powers 1 and 2.
  const { kernel, deviance } = [poisson, gamma][power - 1] ?? general;
  return {
    name: 'tweedie',
    title: 'Tweedie',
    link: 'log',
    kernel,
    parameter: { name: 'power', value: power, at: withPower },
    range: [0, Number.POSITIVE_INFINITY],
    excludesLimits: power >= 2,
    expects: power >= 2 ? `a number above 0 at the power ${power}` : 'a number, 0 or more',
    variance: (mean) => mean ** power,
    deviance,
  };
}

export const tweedie = withPower(1.5);
