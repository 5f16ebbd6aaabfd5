import type { Loss } from './loss.ts';

export const squared: Loss = {
  name: 'squared',
  target: 'numbers',
  value: (y, score) => ((y - score) * (y - score)) / 2,
  gradient: (y, score) => score - y,
  curvature: () => 1,
};
