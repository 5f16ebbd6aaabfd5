// What message passing needs to know about ndarrays.
import ndarray, { type NdArray } from 'ndarray';
import { isTypedArray, type TypedArray, typeOf } from './typed-array.ts';

export function isNdArray(value: unknown): value is NdArray {
  const view = value as NdArray | undefined;
  return typeof view?.pick === 'function' && typeof view.dtype === 'string' && Array.isArray(view.shape);
}

function isRowMajor({ shape, stride }: NdArray): boolean {
  let expected = 1;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (shape[axis] > 1 && stride[axis] !== expected) return false;
    expected *= shape[axis];
  }
  return true;
}

/** A view's elements in row-major order: its own storage if they lie that way, or else a copy. */
export function elementsOf(view: NdArray): TypedArray | number[] {
  const { shape, stride, offset } = view;
  const data = view.data as Float64Array;
  const size = shape.reduce((product, length) => product * length, 1);
  if (isTypedArray(data) && isRowMajor(view)) return data.subarray(offset, offset + size);

  const packed = isTypedArray(data) ? new (typeOf(data))(size) : new Array<number>(size);
  const store = view.data as { get?: (index: number) => number };
  const index = shape.map(() => 0);
  for (let i = 0, at = offset; i < size; i++) {
    packed[i] = store.get ? store.get(at) : data[at];
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      at += stride[axis];
      if (++index[axis] < shape[axis]) break;
      at -= stride[axis] * shape[axis];
      index[axis] = 0;
    }
  }
  return packed;
}

export function viewOf(elements: TypedArray | number[], shape: readonly number[]): NdArray {
  return ndarray(elements as Float64Array, [...shape]);
}

/** The ndarrays anywhere inside a value. */
export function findNdArrays(root: unknown): NdArray[] {
  const found: NdArray[] = [];
  const seen = new Set<object>();
  const pending: unknown[] = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) continue;
    seen.add(value);
    if (isNdArray(value)) {
      found.push(value);
      continue;
    }
    const iterable = Array.isArray(value) || value instanceof Map || value instanceof Set;
    for (const child of iterable ? value : Object.values(value)) if (typeof child === 'object') pending.push(child);
  }
  return found;
}

/** Turns the plain object that cloning made of an ndarray back into one. */
export function reviveNdArray(clone: NdArray): void {
  Object.setPrototypeOf(clone, Object.getPrototypeOf(ndarray(clone.data, clone.shape, clone.stride, clone.offset)));
}
