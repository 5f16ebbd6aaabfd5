// Copies between a script's arrays and the kernels' heap, so that the functions of this folder never show the heap.
import type { NdArray } from 'ndarray';
import { refuse } from '../../errors.ts';
import { copyMatrix, type Matrix, matrixOf, rowOf, zeros } from '../dense/matrix.ts';
import { firstOutside } from '../dense/vectors.ts';
import type { Workspace } from '../memory/heap.ts';

/** A two-dimensional ndarray of any type and strides, or a list of rows. */
export type MatrixLike = NdArray | readonly ArrayLike<number>[];
/** A typed array or a list of numbers. */
export type VectorLike = ArrayLike<number>;

export function isVector(a: MatrixLike | VectorLike): a is VectorLike {
  return ArrayBuffer.isView(a) || (Array.isArray(a) && typeof a[0] === 'number');
}

/** A checked copy on the heap, in which a vector is one column. `name` is for messages. */
export function copyIn(space: Workspace, a: MatrixLike | VectorLike, name: string): Matrix {
  const copy = isVector(a) ? matrixOf(space.copy(Float64Array.from(a)), a.length, 1) : copyRows(space, a, name);
  const [rows, columns] = copy.shape;
  if (rows * columns === 0) refuse(`${name} is ${rows} × ${columns}; it needs a row and a column`);
  const at = firstOutside(copy.data, -Number.MAX_VALUE, Number.MAX_VALUE);
  if (at >= 0) refuse(`${name} holds ${copy.data[at]} in row ${Math.floor(at / columns)}, column ${at % columns}`);
  return copy;
}

function copyRows(space: Workspace, a: MatrixLike, name: string): Matrix {
  if (Array.isArray(a)) {
    const copy = zeros(space, a.length, a[0]?.length ?? 0);
    for (const [i, row] of a.entries()) {
      if (row?.length !== copy.shape[1]) refuse(`row ${i} of ${name} is not as long as row 0`);
      rowOf(copy, i).set(row);
    }
    return copy;
  }
  const view = a as Matrix;
  if (view?.shape?.length !== 2) refuse(`${name} must be a two-dimensional ndarray or a list of rows`);
  const copy = zeros(space, view.shape[0], view.shape[1]);
  if (view.data instanceof Float64Array) copyMatrix(copy, view);
  else for (let i = 0; i < view.shape[0]; i++) for (let j = 0; j < view.shape[1]; j++) copy.set(i, j, view.get(i, j));
  return copy;
}

/** A row-major copy off the heap. */
export function copyOut(a: Matrix): Matrix {
  const copy = matrixOf(new Float64Array(a.size), a.shape[0], a.shape[1]);
  copyMatrix(copy, a);
  return copy;
}
