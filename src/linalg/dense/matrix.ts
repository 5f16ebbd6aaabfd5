// Dense matrices: Float64 ndarrays, row-major when we make them, and views of them that share their numbers.
import ndarray, { type NdArray } from 'ndarray';
import { isOnHeap, type Workspace } from '../memory/heap.ts';

export type Matrix = NdArray<Float64Array>;

/** A row-major view of an array. */
export function matrixOf(data: Float64Array, rows: number, columns: number, rowStride: number = columns): Matrix {
  return ndarray(data, [rows, columns], [rowStride, 1], 0);
}

export function zeros(space: Workspace, rows: number, columns: number): Matrix {
  return matrixOf(space.allocate(Float64Array, rows * columns), rows, columns);
}

/** A row-major copy on the heap. */
export function cloneMatrix(space: Workspace, source: Matrix): Matrix {
  const copy = zeros(space, source.shape[0], source.shape[1]);
  copyMatrix(copy, source);
  return copy;
}

/** Copies between matrices of one shape, on the heap or off it. */
export function copyMatrix(target: Matrix, source: Matrix): void {
  const [rows, columns] = source.shape;
  requireShape(target, rows, columns);
  const [toRow, toColumn] = target.stride;
  const [fromRow, fromColumn] = source.stride;
  const inRuns = toColumn === 1 && fromColumn === 1 && columns >= 32;
  for (let i = 0; i < rows; i++) {
    const to = target.offset + i * toRow;
    const from = source.offset + i * fromRow;
    if (inRuns) target.data.set(source.data.subarray(from, from + columns), to);
    else for (let j = 0; j < columns; j++) target.data[to + j * toColumn] = source.data[from + j * fromColumn];
  }
}

export function transposed(a: Matrix): Matrix {
  return a.transpose(1, 0);
}

/** A view of `rows` × `columns` entries, starting at (row, column). */
export function block(a: Matrix, row: number, column: number, rows: number, columns: number): Matrix {
  if (row + rows > a.shape[0] || column + columns > a.shape[1]) throw new Error('a block lies outside its matrix');
  return ndarray(a.data, [rows, columns], a.stride, a.offset + row * a.stride[0] + column * a.stride[1]);
}

/** A view of one row of a row-major matrix. */
export function rowOf(a: Matrix, row: number): Float64Array {
  if (!isRowMajor(a)) throw new Error('the rows of this matrix are not contiguous');
  const start = a.offset + row * a.stride[0];
  return a.data.subarray(start, start + a.shape[1]);
}

/** Makes a square matrix symmetric by copying its lower triangle over the upper. */
export function mirrorLower(a: Matrix): void {
  const { data, offset } = a;
  const [size] = a.shape;
  const [down, across] = a.stride;
  // A band of columns at a time, so that the rows being written stay in cache.
  for (let first = 0; first < size; first += 16) {
    for (let i = first; i < size; i++) {
      const end = Math.min(i, first + 16);
      for (let j = first; j < end; j++) data[offset + j * down + i * across] = data[offset + i * down + j * across];
    }
  }
}

export function isRowMajor(a: Matrix): boolean {
  return a.stride[1] === 1 || a.shape[1] <= 1;
}

/** The pointer to entry (row, column), for a kernel. */
export function addressOf(a: Matrix, row = 0, column = 0): number {
  if (!isOnHeap(a.data)) throw new Error('a kernel was given a matrix that is not on the heap');
  return a.data.byteOffset + 8 * (a.offset + row * a.stride[0] + column * a.stride[1]);
}

export function requireShape(a: Matrix, rows: number, columns: number): void {
  if (a.shape[0] !== rows || a.shape[1] !== columns) {
    throw new Error(`expected a ${rows} × ${columns} matrix, not ${a.shape.join(' × ')}`);
  }
}
