import { sumsAbout } from '../../linalg/columns/columns.ts';
import { withScratch } from '../../linalg/dense/vectors.ts';

/** The total weight of some numbers, their mean, and their sum of squares about it. */
export interface Spread {
  weight: number;
  mean: number;
  squares: number;
}

export const NO_SPREAD: Spread = { weight: 0, mean: 0, squares: 0 };

/** Equal values give exactly no squares. */
export function spreadOf(values: Float64Array, weights?: Float64Array): Spread {
  const origin = values[weights ? weights.findIndex((weight) => weight > 0) : 0];
  if (origin === undefined) return NO_SPREAD;
  return withScratch((space) => {
    const [held, heldWeights] = [space.hold(values), weights && space.hold(weights)];
    const [weight, sum] = sumsAbout(held, origin, heldWeights);
    const mean = origin + sum / weight;
    return { weight, mean, squares: sumsAbout(held, mean, heldWeights)[2] };
  });
}

/** The spread of two groups together, by Chan, Golub and LeVeque's formula. */
export function mergeSpreads(a: Spread, b: Spread): Spread {
  if (a.weight === 0 || b.weight === 0) return a.weight === 0 ? b : a;
  const weight = a.weight + b.weight;
  const gap = b.mean - a.mean;
  return {
    weight,
    mean: a.mean + (gap * b.weight) / weight,
    squares: a.squares + b.squares + (gap * gap * a.weight * b.weight) / weight,
  };
}
