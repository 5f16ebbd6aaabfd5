// Symmetric matrices on the heap, stored as their lower triangle, row after row. A row's number is its slot.
import { Workspace } from './heap.ts';
import { lazyKernel } from './kernel.ts';
import { addressOf, type Matrix, requireShape } from './matrix.ts';

const kernel = lazyKernel<{
  unpack(target: number, stride: number, triangle: number, slots: number, size: number): void;
  standardise(a: number, stride: number, size: number, rows: number, means: number, scales: number): void;
  quadraticForm(triangle: number, v: number, size: number): number;
}>('triangle');

/** Where row `slot` starts. */
export function triangleStart(slot: number): number {
  return (slot * (slot + 1)) / 2;
}

export function entryAt(triangle: Float64Array, slot: number, other: number): number {
  return slot >= other ? triangle[triangleStart(slot) + other] : triangle[triangleStart(other) + slot];
}

/** Fills the lower triangle of a row-major `target` with the entries of these slots. */
export function unpack(target: Matrix, triangle: Float64Array, slots: Int32Array): void {
  requireShape(target, slots.length, slots.length);
  const space = new Workspace();
  const listed = space.hold(slots).byteOffset;
  kernel().unpack(addressOf(target), 8 * target.stride[0], triangle.byteOffset, listed, slots.length);
  space.release();
}

/** Turns the lower triangle of XᵀX, for an X of so many rows, into that of X with its columns centred and scaled. */
export function standardise(products: Matrix, rows: number, means: Float64Array, scales: Float64Array): void {
  requireShape(products, means.length, scales.length);
  const space = new Workspace();
  const [meansAt, scalesAt] = [space.hold(means).byteOffset, space.hold(scales).byteOffset];
  kernel().standardise(addressOf(products), 8 * products.stride[0], means.length, rows, meansAt, scalesAt);
  space.release();
}

/** vᵀ·A·v, for a `v` on the heap. */
export function quadraticForm(triangle: Float64Array, v: Float64Array): number {
  return kernel().quadraticForm(triangle.byteOffset, v.byteOffset, v.length);
}
