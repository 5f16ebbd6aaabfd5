import type { LinkEntry } from './link.ts';

export const log: LinkEntry = {
  name: 'log',
  scale: 'log of the mean',
  ratio: { count: 'Rate ratio', class: 'Risk ratio', number: 'Ratio of means' },
  takesLogExposure: true,
  kernel: 'log',
  link: Math.log,
  inverse: Math.exp,
  derivative: Math.exp,
};
