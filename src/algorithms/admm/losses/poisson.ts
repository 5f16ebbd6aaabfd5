import type { Loss } from './loss.ts';

/** Half of the Poisson deviance, for a count y whose mean is e^score. */
export const poisson: Loss = {
  name: 'poisson',
  target: 'numbers',
  value: (y, score) => Math.max(0, Math.exp(score) - y + (y > 0 ? y * (Math.log(y) - score) : 0)),
  gradient: (y, score) => Math.exp(score) - y,
  curvature: (_, score) => Math.exp(score),
};
