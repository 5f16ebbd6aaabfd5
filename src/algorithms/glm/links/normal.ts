// The standard normal distribution, from the approximation that the probit kernel uses.
import { lazyKernel } from '../../../linalg/memory/kernel.ts';

const kernel = lazyKernel<{ scaledTail(x: number): number }>('glm/families');

export function normalDensity(x: number): number {
  return Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
}

export function normalCdf(x: number): number {
  const tail = Math.abs(x) > 40 ? 0 : Math.exp((-x * x) / 2) * kernel().scaledTail(Math.abs(x));
  return x > 0 ? 1 - tail : tail;
}

/** By Newton's method on the logarithm of the tail, which is concave. */
export function normalQuantile(probability: number): number {
  const logTail = Math.log(Math.min(probability, 1 - probability));
  let x = Math.sqrt(-2 * logTail);
  for (let change = x; Number.isFinite(x) && Math.abs(change) > 1e-9; x += change) {
    const scaled = kernel().scaledTail(x);
    change = (Math.log(scaled) - (x * x) / 2 - logTail) * scaled * Math.sqrt(2 * Math.PI);
  }
  return probability < 0.5 ? -x : x;
}
