import type { LinkEntry } from './link.ts';

export const logit: LinkEntry = {
  name: 'logit',
  scale: 'log odds',
  ratio: { number: 'Odds ratio' },
  kernel: 'logit',
  link: (mean) => Math.log(mean / (1 - mean)),
  inverse: (eta) => 1 / (1 + Math.exp(-eta)),
  derivative: (eta) => 1 / (2 + 2 * Math.cosh(eta)),
};
