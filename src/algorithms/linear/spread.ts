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
  let weight = 0;
  let sum = 0;
  for (let i = 0; i < values.length; i++) {
    const w = weights ? weights[i] : 1;
    weight += w;
    sum += w * (values[i] - origin);
  }
  const mean = origin + sum / weight;
  let squares = 0;
  for (let i = 0; i < values.length; i++)
    squares += (weights ? weights[i] : 1) * (values[i] - mean) * (values[i] - mean);
  return { weight, mean, squares };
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
