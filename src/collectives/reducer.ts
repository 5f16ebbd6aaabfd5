// How a reduction combines two ranks' values.
import { recycleArray } from '../comm/array-pool.ts';
import type { TypedArray } from '../typed-array.ts';

export interface Reducer<T> {
  /** True for a named operation on a typed array: it commutes, works in place, and can be applied piece by piece. */
  readonly elementwise: boolean;
  /** Combines this rank's value with one that it received. */
  combine(mine: T, received: T, receivedIsLower: boolean): T;
  /** The same, and uses up the received one. */
  absorb(mine: T, received: T, receivedIsLower: boolean): T;
}

type Fold = (out: Float64Array, lower: Float64Array, higher: Float64Array) => void;

// One loop for each operation, so that each compiles to plain arithmetic. Comparisons also serve BigInt arrays.
const FOLDS = {
  sum(out, lower, higher) {
    for (let i = 0; i < out.length; i++) out[i] = lower[i] + higher[i];
  },
  prod(out, lower, higher) {
    // A product of two 32-bit integers can pass 2⁵³, which would round away the bits that are kept.
    const wraps = out instanceof Int32Array || out instanceof Uint32Array;
    for (let i = 0; i < out.length; i++) out[i] = wraps ? Math.imul(lower[i], higher[i]) : lower[i] * higher[i];
  },
  min(out, lower, higher) {
    for (let i = 0; i < out.length; i++)
      out[i] = lower[i] <= higher[i] || Number.isNaN(lower[i]) ? lower[i] : higher[i];
  },
  max(out, lower, higher) {
    for (let i = 0; i < out.length; i++)
      out[i] = lower[i] >= higher[i] || Number.isNaN(lower[i]) ? lower[i] : higher[i];
  },
} satisfies Record<string, Fold>;

export type OperationName = keyof typeof FOLDS;

export function isOperationName(name: unknown): name is OperationName {
  return typeof name === 'string' && Object.hasOwn(FOLDS, name);
}

export function arrayReducer(name: OperationName): Reducer<TypedArray> {
  const fold = FOLDS[name] as (out: TypedArray, lower: TypedArray, higher: TypedArray) => void;
  const combine = (mine: TypedArray, received: TypedArray, receivedIsLower: boolean): TypedArray => {
    if (receivedIsLower) fold(mine, received, mine);
    else fold(mine, mine, received);
    return mine;
  };
  return {
    elementwise: true,
    combine,
    absorb(mine, received, receivedIsLower) {
      combine(mine, received, receivedIsLower);
      recycleArray(received);
      return mine;
    },
  };
}

export function functionReducer<T>(operation: (lower: T, higher: T) => T): Reducer<T> {
  const combine = (mine: T, received: T, receivedIsLower: boolean): T =>
    receivedIsLower ? operation(received, mine) : operation(mine, received);
  return { elementwise: false, combine, absorb: combine };
}
