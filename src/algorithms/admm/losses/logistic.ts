import type { Loss } from './loss.ts';

function sigmoid(score: number): number {
  return 1 / (1 + Math.exp(-score));
}

/** ln(1 + e^(−y·score)). */
export const logistic: Loss = {
  name: 'logistic',
  target: 'classes',
  value: (y, score) => Math.max(0, -y * score) + Math.log1p(Math.exp(-Math.abs(score))),
  gradient: (y, score) => -y * sigmoid(-y * score),
  curvature(_, score) {
    const odds = Math.exp(-Math.abs(score));
    return odds / ((1 + odds) * (1 + odds));
  },
  probability: sigmoid,
};
