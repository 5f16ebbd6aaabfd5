// Householder's QR and the one-sided Jacobi SVD (Golub and Van Loan, sections 5.2 and 8.6). Both work on columns, so
// every matrix here is held transposed, with a column in each row.
import { addMultiple, dot } from '../columns/columns.ts';
import { cloneMatrix, type Matrix, rowOf, zeros } from '../dense/matrix.ts';
import { multiply } from '../dense/products.ts';
import type { Workspace } from '../memory/heap.ts';

const MAX_SWEEPS = 60;

function identity(space: Workspace, rows: number, columns: number): Matrix {
  const a = zeros(space, rows, columns);
  for (let i = 0; i < rows; i++) a.set(i, i, 1);
  return a;
}

/** Divides x by its length, and gives that. No square overflows or vanishes. */
function normalise(x: Float64Array): number {
  const largest = x.reduce((size, entry) => Math.max(size, Math.abs(entry)), 0);
  if (largest === 0) return 0;
  for (let i = 0; i < x.length; i++) x[i] /= largest;
  const length = Math.sqrt(dot(x, x));
  for (let i = 0; i < x.length; i++) x[i] /= length;
  return largest * length;
}

/** Applies I − 2·v·vᵀ to the rows of A from `first` on, where v starts at entry `first`. */
function reflect(a: Matrix, first: number, v: Float64Array): void {
  for (let j = first; j < a.shape[0]; j++) {
    const x = rowOf(a, j).subarray(first);
    addMultiple(x, -2 * dot(x, v), v);
  }
}

/** The thin A = Q·R, with no negative entry on the diagonal of R. */
export function householderQr(space: Workspace, at: Matrix): { qt: Matrix; rt: Matrix } {
  const [columns, rows] = at.shape;
  const size = Math.min(rows, columns);
  const [work, qt, rt] = [cloneMatrix(space, at), identity(space, size, rows), zeros(space, columns, size)];
  const reflectors = Array.from({ length: size }, (_, k) => {
    const v = space.copy(rowOf(work, k).subarray(k));
    if (normalise(v) > 0) v[0] += v[0] < 0 ? -1 : 1;
    normalise(v);
    reflect(work, k, v);
    return v;
  });
  for (let k = size - 1; k >= 0; k--) {
    const sign = work.get(k, k) < 0 ? -1 : 1;
    qt.set(k, k, sign);
    reflect(qt, k, reflectors[k]);
    for (let j = k; j < columns; j++) rt.set(j, k, sign * work.get(j, k));
  }
  return { qt, rt };
}

function rotate(a: Matrix, p: number, q: number, cosine: number, sine: number): void {
  const [x, y] = [rowOf(a, p), rowOf(a, q)];
  for (let j = 0; j < x.length; j++) {
    const old = x[j];
    x[j] = cosine * old - sine * y[j];
    y[j] = sine * old + cosine * y[j];
  }
}

/** Rotates pairs of rows of B, and of V with them, until those of B are orthogonal. */
function orthogonaliseRows(b: Matrix, v: Matrix): void {
  const rows = Array.from({ length: b.shape[0] }, (_, i) => rowOf(b, i));
  const tolerance = Number.EPSILON * Math.sqrt(rows.length);
  for (let sweep = 0, isOrthogonal = false; sweep < MAX_SWEEPS && !isOrthogonal; sweep++) {
    isOrthogonal = true;
    for (const [p, x] of rows.entries()) {
      for (let q = p + 1; q < rows.length; q++) {
        const [xx, xy, yy] = [dot(x, x), dot(x, rows[q]), dot(rows[q], rows[q])];
        if (xx === 0 || yy === 0 || Math.abs(xy) <= tolerance * Math.sqrt(xx) * Math.sqrt(yy)) continue;
        const cotangent = (yy - xx) / (2 * xy);
        const tangent = (cotangent < 0 ? -1 : 1) / (Math.abs(cotangent) + Math.hypot(1, cotangent));
        const cosine = 1 / Math.hypot(1, tangent);
        for (const a of [b, v]) rotate(a, p, q, cosine, tangent * cosine);
        isOrthogonal = false;
      }
    }
  }
}

/** The thin A = U·diag(values)·Vᵀ, for an A with no more columns than rows. */
export function jacobiSvd(space: Workspace, at: Matrix): { ut: Matrix; values: Float64Array; vt: Matrix } {
  const [size, rows] = at.shape;
  const { qt, rt } = householderQr(space, at);
  const scale = normalise(rt.data);
  const rotations = identity(space, size, size);
  orthogonaliseRows(rt, rotations);

  const lengths = Array.from({ length: size }, (_, i) => scale * normalise(rowOf(rt, i)));
  const order = Array.from(lengths.keys()).sort((i, j) => lengths[j] - lengths[i]);
  const [directions, vt, ut] = [zeros(space, size, size), zeros(space, size, size), zeros(space, size, rows)];
  for (const [place, i] of order.entries()) {
    rowOf(directions, place).set(rowOf(rt, i));
    rowOf(vt, place).set(rowOf(rotations, i));
  }
  // A second QR leaves orthonormal directions as they are, and supplies those of zero singular values.
  multiply(ut, householderQr(space, directions).qt, qt);
  return { ut, values: Float64Array.from(order, (i) => lengths[i]), vt };
}
