// Jacobi's eigenvalue method. It is slow, but where columns differ in scale by many orders it still finds the small
// eigenvalues to nearly full precision (Demmel and Veselić, 1992), and tridiagonal methods do not.
import type { Eigenpairs } from '../../../linalg/dense/eigen.ts';
import { type Matrix, rowOf, zeros } from '../../../linalg/dense/matrix.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';

const MAX_SWEEPS = 30;

/** The `count` largest eigenpairs of a symmetric matrix. Every host gets the same bits. */
export function jacobiEigen(space: Workspace, matrix: Matrix, count: number): Eigenpairs {
  const [size] = matrix.shape;
  const a = Array.from({ length: size }, (_, i) => rowOf(matrix, i).slice());
  const v = a.map((row, i) => row.map((_, j) => Number(i === j)));
  for (let sweep = 0, isSettled = false; sweep < MAX_SWEEPS && !isSettled; sweep++) {
    isSettled = true;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        if (Math.abs(a[p][q]) <= Number.EPSILON * Math.sqrt(Math.abs(a[p][p])) * Math.sqrt(Math.abs(a[q][q]))) continue;
        annihilate(a, v, p, q);
        isSettled = false;
      }
    }
  }
  const order = Array.from(a.keys())
    .sort((i, j) => a[j][j] - a[i][i])
    .slice(0, count);
  const vectors = zeros(space, count, size);
  for (const [place, i] of order.entries()) rowOf(vectors, place).set(v[i]);
  return { values: Float64Array.from(order, (i) => a[i][i]), vectors };
}

/** Rotates rows and columns p and q of A so that A[p][q] is zero, and rows p and q of V with them. */
function annihilate(a: Float64Array[], v: Float64Array[], p: number, q: number): void {
  const [pp, pq, qq] = [a[p][p], a[p][q], a[q][q]];
  const cotangent = (qq - pp) / (2 * pq);
  const tangent = (cotangent < 0 ? -1 : 1) / (Math.abs(cotangent) + Math.hypot(1, cotangent));
  const cosine = 1 / Math.hypot(1, tangent);
  rotate(a[p], a[q], cosine, tangent * cosine);
  rotate(v[p], v[q], cosine, tangent * cosine);
  a[p][p] = pp - tangent * pq;
  a[q][q] = qq + tangent * pq;
  a[p][q] = 0;
  a[q][p] = 0;
  for (let i = 0; i < a.length; i++) {
    a[i][p] = a[p][i];
    a[i][q] = a[q][i];
  }
}

function rotate(x: Float64Array, y: Float64Array, cosine: number, sine: number): void {
  for (let j = 0; j < x.length; j++) {
    const old = x[j];
    x[j] = cosine * old - sine * y[j];
    y[j] = sine * old + cosine * y[j];
  }
}
