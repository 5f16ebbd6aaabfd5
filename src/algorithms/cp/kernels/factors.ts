// Operations on slices of factors, which are on the heap and row-major, with an even `width`.
import type { TypedArray } from '../../../typed-array.ts';
import { kernelsOf } from './kernels.ts';

const update = kernelsOf('update', 'addColumnSums', 'scaleColumns', 'extrapolate', 'copy', 'clear', 'add');

/** Adds each column's sum to `sums`, whose length is the width. */
export function addColumnSums(values: Float64Array, sums: Float64Array): void {
  update.addColumnSums(values, values.byteLength, sums.byteLength, sums);
}

export function scaleColumns(values: Float64Array, scales: Float64Array): void {
  update.scaleColumns(values, values.byteLength, scales.byteLength, scales);
}

/** Like `target.set(source)`, which is slow on shared memory, as `fill` is. */
export function copyOnHeap(target: TypedArray, source: TypedArray): void {
  update.copy(target, source, source.byteLength);
}

export function clear(values: Float64Array): void {
  update.clear(values, values.byteLength);
}

/** Adds `terms` to the start of `sums`. */
export function addTerms(sums: Float64Array, terms: Float64Array): void {
  update.add(sums, terms, terms.byteLength);
}

/** Moves `last` to `target`, and sets `ahead` further on by `momentum` times that move. Zeros in `last` stay zeros. */
export function extrapolate([ahead, last, target]: Float64Array[], momentum: number, floor: number): void {
  update.extrapolate(ahead, last, target, last.byteLength, momentum, floor);
}
