// Calls to the system's BLAS and LAPACK, on heap memory with no copy. Each gives false, having done nothing,
// if there is no library, the work is too small for it, or a view's strides are not ones that it takes.
// Fortran is column-major, so it sees each row-major matrix as its transpose.

import type { SystemBlas } from '../blas/system-blas.ts';
import { systemBlasFor } from '../blas/system-blas.ts';
import { type Matrix, mirrorLower, rowOf, transposed } from './matrix.ts';

interface Operand {
  data: Float64Array;
  rowMajor: boolean;
  /** The leading dimension. */
  lead: number[];
}

function operandOf({ data, offset, shape, stride }: Matrix): Operand | undefined {
  if (stride[1] === 1 && stride[0] >= shape[1])
    return { data: data.subarray(offset), rowMajor: true, lead: [stride[0]] };
  if (stride[0] === 1 && stride[1] >= shape[0])
    return { data: data.subarray(offset), rowMajor: false, lead: [stride[1]] };
  return undefined;
}

/** C ← α·A·B + β·C, as Cᵀ ← α·Bᵀ·Aᵀ + β·Cᵀ. */
export function systemMultiply(c: Matrix, a: Matrix, b: Matrix, alpha: number, beta: number): boolean {
  const [rows, columns] = c.shape;
  const inner = a.shape[1];
  const blas = systemBlasFor(2 * rows * columns * inner);
  if (!blas) return false;
  const [result, left, right] = [c, b, a].map(operandOf);
  if (!result?.rowMajor || !left || !right) return false;
  const forms = [left.rowMajor ? 'N' : 'T', right.rowMajor ? 'N' : 'T'];
  const factors = [left.data, left.lead, right.data, right.lead];
  blas.dgemm(...forms, [columns], [rows], [inner], [alpha], ...factors, [beta], result.data, result.lead);
  return true;
}

/** The lower triangle of C ← α·AᵀA + β·C. */
export function systemGram(c: Matrix, a: Matrix, alpha: number, beta: number): boolean {
  const [inner, size] = a.shape;
  const blas = systemBlasFor(size * size * inner);
  if (!blas) return false;
  const [result, factor] = [c, a].map(operandOf);
  if (!result?.rowMajor || !factor) return false;
  const form = factor.rowMajor ? 'N' : 'T';
  blas.dsyrk('U', form, [size], [inner], [alpha], factor.data, factor.lead, [beta], result.data, result.lead);
  return true;
}

/** The lower triangle of C += AᵀA in single precision, for a contiguous C and an A of `size` columns. No kernel does this. */
export function systemGramOfSingles(blas: SystemBlas, c: Float32Array, a: Float32Array, size: number): void {
  blas.ssyrk('U', 'N', [size], [a.length / size], [1], a, [size], [1], c, [size]);
}

/** B ← T⁻¹·B, for a triangular T with no zero on its diagonal. */
export function systemSolve(t: Matrix, b: Matrix, triangle: 'lower' | 'upper'): boolean {
  const [size, columns] = b.shape;
  const blas = systemBlasFor(size * size * columns);
  if (!blas) return false;
  const [factor, result] = [t, b].map(operandOf);
  if (!factor || !result) return false;
  for (let i = 0; i < size; i++) if (t.get(i, i) === 0) return false;
  const stored = (triangle === 'lower') === factor.rowMajor ? 'U' : 'L';
  const form = factor.rowMajor === result.rowMajor ? 'N' : 'T';
  const [side, m, n] = result.rowMajor ? (['R', columns, size] as const) : (['L', size, columns] as const);
  blas.dtrsm(side, stored, form, 'N', [m], [n], [1], factor.data, factor.lead, result.data, result.lead);
  return true;
}

/** Cholesky's factor of a row-major A in its lower triangle, if every pivot is above its floor. */
export function systemCholesky(a: Matrix, floors: Float64Array): boolean {
  const [size] = a.shape;
  // It takes a third of size³ operations, and the kernel does them nearly as quickly until the factor outgrows the cache.
  const dpotrf = systemBlasFor(size ** 3 / 5)?.dpotrf;
  const operand = operandOf(a);
  if (!dpotrf || !operand || floors.includes(Number.POSITIVE_INFINITY)) return false;
  const diagonal = keepInOtherTriangle(a);
  const status = new Int32Array(2);
  dpotrf('U', [size], operand.data, operand.lead, status);
  if (status[0] === 0 && floors.every((floor, i) => a.get(i, i) ** 2 > floor)) return true;
  mirrorLower(transposed(a));
  for (let i = 0; i < size; i++) a.set(i, i, diagonal[i]);
  return false;
}

/** LAPACK overwrites one triangle, even when it fails. The other and the diagonal given here can restore it. */
function keepInOtherTriangle(a: Matrix): Float64Array {
  mirrorLower(a);
  return Float64Array.from({ length: a.shape[0] }, (_, i) => a.get(i, i));
}

/** The largest eigenpairs of a contiguous A, which it overwrites if it succeeds. */
export function systemEigen(a: Matrix, values: Float64Array, vectors: Matrix): boolean {
  const [count, size] = vectors.shape;
  // The kernels keep up with LAPACK for longer here than in products.
  const dsyevr = systemBlasFor(size * size * count)?.dsyevr;
  if (!dsyevr) return false;
  const diagonal = keepInOtherTriangle(a);

  const ascending = new Float64Array(size);
  const [found, status] = [new Int32Array(2), new Int32Array(2)];
  const range = [[0], [0], [size - count + 1], [size], [0]];
  const results = [found, ascending, vectors.data, [size], new Int32Array(4 * size)];
  const work = [new Float64Array(70 * size), [70 * size], new Int32Array(20 * size), [10 * size]];
  dsyevr('V', 'I', 'L', [size], a.data, [size], ...range, ...results, ...work, status);
  if (status[0] !== 0 || found[0] !== count) {
    // It worked on our upper triangle, so the diagonal is all that the kernels need back.
    for (let i = 0; i < size; i++) a.set(i, i, diagonal[i]);
    return false;
  }
  values.set(ascending.subarray(0, count).reverse());
  for (let low = 0, high = count - 1; low < high; low++, high--) {
    const kept = rowOf(vectors, low).slice();
    rowOf(vectors, low).set(rowOf(vectors, high));
    rowOf(vectors, high).set(kept);
  }
  return true;
}
