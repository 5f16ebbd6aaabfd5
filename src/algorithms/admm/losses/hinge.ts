import type { Loss } from './loss.ts';

export const hinge: Loss = {
  name: 'hinge',
  target: 'classes',
  value: (y, score) => Math.max(0, 1 - y * score),
  gradient: (y, score) => (y * score < 1 ? -y : 0),
  proximalSlope: (y, score, stepSize) => -y * Math.min(1, Math.max(0, (1 - y * score) / stepSize)),
};
