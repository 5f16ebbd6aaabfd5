import type { LinkEntry } from './link.ts';

export const inverse: LinkEntry = {
  name: 'inverse',
  scale: 'reciprocal of the mean',
  kernel: 'inverse',
  link: (mean) => 1 / mean,
  inverse: (eta) => 1 / eta,
  derivative: (eta) => -1 / eta ** 2,
};
