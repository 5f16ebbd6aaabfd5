import type { LinkEntry } from './link.ts';

export const identity: LinkEntry = {
  name: 'identity',
  scale: 'mean',
  kernel: 'identity',
  link: (mean) => mean,
  inverse: (eta) => eta,
  derivative: () => 1,
};
