// A block's arrays laid end to end as they are, each from a multiple of 16 bytes.
import { type ArrayType, bytesOf, type TypedArray, typeOf } from '../../typed-array.ts';

const ALIGNMENT = 16;
const PADDING = new Uint8Array(ALIGNMENT);

export type Shape = readonly { type: ArrayType; length: number }[];

export function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

/** The arrays' shape: `last` itself if it is that, so that a run of like blocks shares one. */
export function shapeOf(arrays: readonly TypedArray[], last?: Shape): Shape {
  const fits = ({ type, length }: Shape[number], place: number): boolean =>
    arrays[place] instanceof type && arrays[place].length === length;
  if (last?.length === arrays.length && last.every(fits)) return last;
  return arrays.map((array) => ({ type: typeOf(array), length: array.length }));
}

/** With `gap` bytes after each array. */
export function plainBytes(shape: Shape, gap = 0): number {
  return shape.reduce((sum, { type, length }) => sum + aligned(length * type.BYTES_PER_ELEMENT) + gap, 0);
}

/** The bytes to write, as views of the arrays themselves. */
export function plainPieces(arrays: readonly TypedArray[]): Uint8Array[] {
  return arrays.flatMap((array) => [bytesOf(array), PADDING.subarray(0, aligned(array.byteLength) - array.byteLength)]);
}

/** Arrays of this shape, as views of `space`. */
export function plainViews({ buffer, byteOffset }: Uint8Array, shape: Shape, gap = 0): TypedArray[] {
  let end = byteOffset;
  return shape.map(({ type, length }) => {
    const view = new type(buffer, end, length);
    end += aligned(view.byteLength) + gap;
    return view;
  });
}
