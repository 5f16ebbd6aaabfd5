import type { LinkEntry } from './link.ts';

export const sqrt: LinkEntry = {
  name: 'sqrt',
  scale: 'square root of the mean',
  kernel: 'sqrt',
  link: Math.sqrt,
  inverse: (eta) => eta ** 2,
  derivative: (eta) => 2 * eta,
};
