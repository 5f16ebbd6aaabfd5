// Anderson's acceleration (Walker and Ni, 2011). Fisher scoring converges only linearly if the link is not the
// canonical one, or if the information is a sample's. The differences between the last few points and their steps
// then predict the rest of the way.
import { cholesky, choleskySolve } from '../../../linalg/dense/cholesky.ts';
import { zeros } from '../../../linalg/dense/matrix.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';

/** A point with its score and its step. */
export interface Iterate {
  coefficients: Float64Array;
  score: Float64Array;
  change: Float64Array;
}

/** How many earlier points are used. */
export const DEPTH = 4;

function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

/** The step from the first of these points, which are in order from the latest back. */
export function accelerate(points: Iterate[]): Float64Array {
  const [latest, ...earlier] = points;
  const products = points.map(({ score }) => points.map(({ change }) => dot(score, change)));
  const inner = (i: number, j: number): number => (products[i][j] + products[j][i]) / 2;
  // The weights of the earlier points that make the combined step shortest in the norm of the information.
  const weights = withScratch((space) => {
    const [normal, right] = [zeros(space, earlier.length, earlier.length), zeros(space, earlier.length, 1)];
    for (const i of earlier.keys()) {
      right.set(i, 0, inner(0, 0) - inner(0, 1 + i));
      for (let j = 0; j <= i; j++) normal.set(i, j, right.get(i, 0) - inner(0, 1 + j) + inner(1 + i, 1 + j));
    }
    cholesky(normal, { tolerance: 1e-8 });
    choleskySolve(normal, right);
    return right.data.slice();
  });
  const step = latest.change.slice();
  for (const [k, { coefficients, change }] of earlier.entries()) {
    for (let i = 0; i < step.length; i++) {
      step[i] += weights[k] * (coefficients[i] - latest.coefficients[i] + (change[i] - latest.change[i]));
    }
  }
  return dot(step, latest.score) > 0 ? step : latest.change;
}
