import type { LinkEntry } from './link.ts';

export const inverseSquare: LinkEntry = {
  name: 'inverse-square',
  scale: 'reciprocal of the squared mean',
  kernel: 'inverseSquare',
  link: (mean) => 1 / mean ** 2,
  inverse: (eta) => 1 / Math.sqrt(eta),
  derivative: (eta) => -0.5 / eta ** 1.5,
};
