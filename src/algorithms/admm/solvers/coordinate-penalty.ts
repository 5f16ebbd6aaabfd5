// A penalty coordinate by coordinate, and sums that involve it. Every vector is on the heap.
import { lazyKernel } from '../../../linalg/memory/kernel.ts';

type Step = 'sweep' | 'follow' | 'squaredResidual' | 'change' | 'extend' | 'remove' | 'solve';
export const quadraticKernel = lazyKernel<Record<Step, (...args: number[]) => number>>('admm/quadratic');

/** The l1 of a coordinate that must stay at 0. */
export const FIXED = 1e300;

/** Σ l1·|x| + (l2/2)·x², for x ≥ lower. */
export interface CoordinatePenalty {
  l1: Float64Array;
  l2: Float64Array;
  /** 0 or −∞. */
  lower: Float64Array;
}

function addresses(...vectors: Float64Array[]): number[] {
  return vectors.map(({ byteOffset }) => byteOffset);
}

/** Σ scale·r², where r is the residual of the optimality conditions: the least subgradient. */
export function squaredResidual(
  x: Float64Array,
  gradient: Float64Array,
  { l1, l2, lower }: CoordinatePenalty,
  scales: Float64Array,
): number {
  return quadraticKernel().squaredResidual(x.length, ...addresses(x, gradient, l1, l2, lower, scales));
}

/** The change of the penalised objective from `old` to x, for a quadratic loss with these gradients at the two ends. */
export function changeOf(
  [old, x]: Float64Array[],
  [oldGradient, gradient]: Float64Array[],
  { l1, l2 }: CoordinatePenalty,
): number {
  return quadraticKernel().change(x.length, ...addresses(x, old, oldGradient, gradient, l1, l2));
}
