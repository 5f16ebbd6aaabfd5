// A matrix as binary files hold it, in SciPy's layouts, and the checked reading of its arrays.

import { RankwiseError } from '../../errors.ts';
import { isOnHeap } from '../../linalg/memory/heap.ts';
import type { ArrayType, TypedArray } from '../../typed-array.ts';
import { bytesOf, copyBytes } from '../../typed-array.ts';
import { excessOf } from './collect-entries.ts';
import { areFinite, sortingKernel } from './entries.ts';

/** An array in a file. Reads of it go forwards, and what they give is valid until the next. */
export interface StoredArray {
  length: number;
  type: ArrayType;
  read(first: number, count: number): Promise<TypedArray>;
}

export type StoredMatrix = { path: string; rows: number; columns: number; values: StoredArray } & (
  | { layout: 'csr' | 'csc'; pointers: StoredArray; indices: StoredArray }
  | { layout: 'coo'; rowIndices: StoredArray; columnIndices: StoredArray }
  /** Row after row. */
  | { layout: 'dense' }
);

export function damaged(path: string, fault: string): RankwiseError {
  return new RankwiseError('input', `${path} is damaged: ${fault}; copy it again, or write it again`);
}

/** The transpose of a sparse matrix is the same arrays, read the other way. */
export function transposeOf(matrix: StoredMatrix & { layout: 'csr' | 'csc' | 'coo' }): StoredMatrix {
  const shape = { rows: matrix.columns, columns: matrix.rows };
  if (matrix.layout === 'coo')
    return { ...matrix, ...shape, rowIndices: matrix.columnIndices, columnIndices: matrix.rowIndices };
  return { ...matrix, ...shape, layout: matrix.layout === 'csr' ? 'csc' : 'csr' };
}

/** Refuses arrays that do not fit the shape or each other, and sizes past the limits. */
export function checkArrays(matrix: StoredMatrix): void {
  const { path, rows, columns, values } = matrix;
  if (![rows, columns].every((count) => Number.isInteger(count) && count >= 0))
    throw damaged(path, 'its shape is not two counts');
  if (rows * columns === 0) throw new RankwiseError('input', `${path} is ${rows} × ${columns}, so it holds no data`);
  const excess = excessOf({ rows, columns, entries: values.length });
  if (excess) throw new RankwiseError('limit', `${path}: ${excess}`);
  if (matrix.layout === 'dense') return;
  const indices = matrix.layout === 'coo' ? [matrix.rowIndices, matrix.columnIndices] : [matrix.indices];
  if (indices.some(({ length }) => length !== values.length))
    throw damaged(path, 'it has not as many indices as values');
  if (indices.some(({ type }) => type.name.startsWith('Float')))
    throw damaged(path, 'its indices are not whole numbers');
  if (matrix.layout !== 'coo' && matrix.pointers.length !== 1 + (matrix.layout === 'csr' ? rows : columns)) {
    throw damaged(path, `its ${matrix.pointers.length} pointers do not fit its shape, ${rows} × ${columns}`);
  }
}

/** Fills `target` from `first` on. A 64-bit index that is too large for it becomes −1. */
export async function readInto(
  target: Int32Array | Float32Array | Float64Array,
  array: StoredArray,
  first: number,
): Promise<void> {
  if (target.length === 0) return;
  const found = await array.read(first, target.length);
  if (target instanceof array.type) return copyBytes(bytesOf(target), bytesOf(found));
  if (found instanceof Float32Array && target instanceof Float64Array && isOnHeap(target)) {
    copyBytes(bytesOf(target, found.byteLength), bytesOf(found));
    return void sortingKernel().widen(target.byteOffset, target.length);
  }
  if (!(found instanceof BigInt64Array || found instanceof BigUint64Array)) return target.set(found);
  const words = new Int32Array(found.buffer, found.byteOffset, 2 * found.length);
  const isIndex = target instanceof Int32Array;
  for (let i = 0; i < target.length; i++) {
    const low = words[2 * i];
    if (words[2 * i + 1] === 0 && low >= 0) target[i] = low;
    else target[i] = isIndex ? -1 : Number(found[i]);
  }
}

/** `target` is on the heap. */
export async function readIndices(
  path: string,
  target: Int32Array,
  array: StoredArray,
  first: number,
  limit: number,
): Promise<void> {
  await readInto(target, array, first);
  if (!sortingKernel().areBelow(target.byteOffset, target.length, limit))
    throw damaged(path, 'an index lies outside its shape');
}

/** `target` is on the heap. */
export async function readValues({ path, values }: StoredMatrix, target: Float64Array, first: number): Promise<void> {
  await readInto(target, values, first);
  if (areFinite(target)) return;
  const value = target.find((each) => !Number.isFinite(each));
  throw new RankwiseError(
    'input',
    `${path} holds ${value}, and a sparse matrix must hold finite numbers; remove such entries`,
  );
}

/** Where each row of a CSR matrix, or each column of a CSC one, starts among the entries. */
export async function readPointers({
  path,
  pointers,
  values,
}: StoredMatrix & { layout: 'csr' | 'csc' }): Promise<Float64Array> {
  const all = new Float64Array(pointers.length);
  await readInto(all, pointers, 0);
  let isSound = all[0] === 0 && all[all.length - 1] === values.length;
  for (let i = 1; i < all.length; i++) isSound &&= all[i] >= all[i - 1] && Number.isInteger(all[i]);
  if (!isSound) throw damaged(path, `its pointers do not rise from 0 to its ${values.length} entries`);
  return all;
}
