import type { LinkEntry } from './link.ts';

export const log: LinkEntry = {
  name: 'log',
  scale: 'log of the mean',
  kernel: 'log',
  link: Math.log,
  inverse: Math.exp,
  derivative: Math.exp,
};
