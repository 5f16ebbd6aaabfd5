import type { LinkEntry } from './link.ts';

export const cloglog: LinkEntry = {
  name: 'cloglog',
  scale: 'log hazard',
  ratio: { number: 'Hazard ratio' },
  takesLogExposure: true,
  kernel: 'cloglog',
  link: (mean) => Math.log(-Math.log1p(-mean)),
  inverse: (eta) => -Math.expm1(-Math.exp(eta)),
  derivative: (eta) => Math.exp(eta - Math.exp(eta)),
};
