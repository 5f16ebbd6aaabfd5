import type { LinkEntry } from './link.ts';
import { normalCdf, normalDensity, normalQuantile } from './normal.ts';

export const probit: LinkEntry = {
  name: 'probit',
  scale: 'probit',
  kernel: 'probit',
  link: normalQuantile,
  inverse: normalCdf,
  derivative: normalDensity,
};
