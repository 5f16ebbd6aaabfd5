// Products and factorizations of a script's own arrays. Each leaves its arguments as they were, and gives new
// row-major ndarrays of doubles.
import { refuse } from '../../errors.ts';
import * as factor from '../dense/cholesky.ts';
import * as eigen from '../dense/eigen.ts';
import { type Matrix, transposed, zeros } from '../dense/matrix.ts';
import * as products from '../dense/products.ts';
import { solveLower, solveLowerTransposed } from '../dense/triangular.ts';
import { withScratch } from '../dense/vectors.ts';
import type { Workspace } from '../memory/heap.ts';
import { copyIn, copyOut, isVector, type MatrixLike, type VectorLike } from './copies.ts';
import { householderQr, jacobiSvd } from './orthogonal.ts';

/** A vector for a vector, and a matrix for a matrix. */
export type ShapedLike<B> = B extends VectorLike ? Float64Array : Matrix;

function squareIn(space: Workspace, a: MatrixLike, name: string): Matrix {
  const copy = copyIn(space, a, name);
  return copy.shape[0] === copy.shape[1] ? copy : refuse(`${name} must be square, not ${copy.shape.join(' × ')}`);
}

/** Gives `work` a copy of b, which needs a row for each column of `left`, and copies out what it returns. */
function withRightSide<B extends MatrixLike | VectorLike>(
  space: Workspace,
  left: Matrix,
  b: B,
  work: (right: Matrix) => Matrix,
): ShapedLike<B> {
  const right = copyIn(space, b, 'b');
  if (right.shape[0] !== left.shape[1]) {
    refuse(`a matrix of ${left.shape.join(' × ')} needs ${left.shape[1]} rows in b, not ${right.shape[0]}`);
  }
  const result = copyOut(work(right));
  return (isVector(b) ? result.data : result) as ShapedLike<B>;
}

/** A·B. For Aᵀ·B, pass the view `a.transpose(1, 0)`. */
export function multiply<B extends MatrixLike | VectorLike>(a: MatrixLike, b: B): ShapedLike<B> {
  return withScratch((space) => {
    const left = copyIn(space, a, 'a');
    return withRightSide(space, left, b, (right) => {
      const product = zeros(space, left.shape[0], right.shape[1]);
      products.multiply(product, left, right);
      return product;
    });
  });
}

/** AᵀA, in half the time of `multiply`. */
export function gram(a: MatrixLike): Matrix {
  return withScratch((space) => {
    const copy = copyIn(space, a, 'a');
    const product = zeros(space, copy.shape[1], copy.shape[1]);
    products.gram(product, copy);
    return copyOut(product);
  });
}

/** The lower triangular L with L·Lᵀ = A. It reads the lower triangle of A, which must be positive definite. */
export function cholesky(a: MatrixLike): Matrix {
  return withScratch((space) => {
    const l = squareIn(space, a, 'a');
    const [column] = factor.cholesky(l, { tolerance: l.shape[0] * Number.EPSILON });
    return column === undefined ? copyOut(l) : refuse(`a is not positive definite, from column ${column} on`);
  });
}

type Substitution = (l: Matrix, b: Matrix) => void;

function solve<B extends MatrixLike | VectorLike>(t: MatrixLike, b: B, substitute: Substitution): ShapedLike<B> {
  return withScratch((space) => {
    const triangle = squareIn(space, t, 'the factor');
    for (let i = 0; i < triangle.shape[0]; i++) {
      if (triangle.get(i, i) === 0) refuse(`the factor is singular: entry ${i} of its diagonal is 0`);
    }
    return withRightSide(space, triangle, b, (right) => {
      substitute(triangle, right);
      return right;
    });
  });
}

/** The X with A·X = B, where `l` is `cholesky(a)`. */
export function choleskySolve<B extends MatrixLike | VectorLike>(l: MatrixLike, b: B): ShapedLike<B> {
  return solve(l, b, factor.choleskySolve);
}

/** The X with T·X = B. It reads only that triangle of T. */
export function triangularSolve<B extends MatrixLike | VectorLike>(
  t: MatrixLike,
  b: B,
  triangle: 'lower' | 'upper',
): ShapedLike<B> {
  if (triangle !== 'lower' && triangle !== 'upper') refuse(`the triangle must be 'lower' or 'upper', not ${triangle}`);
  return solve(t, b, triangle === 'lower' ? solveLower : (u, right) => solveLowerTransposed(transposed(u), right));
}

/** The `count` largest eigenvalues in descending order, and a unit eigenvector in each column. It reads A's lower triangle. */
export function symmetricEigen(a: MatrixLike, count?: number): { values: Float64Array; vectors: Matrix } {
  return withScratch((space) => {
    const copy = squareIn(space, a, 'a');
    const [size] = copy.shape;
    if (count !== undefined && !(Number.isInteger(count) && count >= 1 && count <= size)) {
      refuse(`count must be a whole number from 1 to ${size}, not ${count}`);
    }
    const { values, vectors } = eigen.symmetricEigen(space, copy, count);
    return { values, vectors: copyOut(transposed(vectors)) };
  });
}

/** The thin A = Q·R: Q has orthonormal columns, and R is upper triangular with no negative entry on its diagonal. */
export function qr(a: MatrixLike): { q: Matrix; r: Matrix } {
  return withScratch((space) => {
    const { qt, rt } = householderQr(space, transposed(copyIn(space, a, 'a')));
    return { q: copyOut(transposed(qt)), r: copyOut(transposed(rt)) };
  });
}

/** The thin A = U·diag(values)·Vᵀ: U and V have orthonormal columns, and the singular values descend. */
export function svd(a: MatrixLike): { u: Matrix; values: Float64Array; v: Matrix } {
  return withScratch((space) => {
    const copy = copyIn(space, a, 'a');
    const isTall = copy.shape[0] >= copy.shape[1];
    const { ut, values, vt } = jacobiSvd(space, isTall ? transposed(copy) : copy);
    const [u, v] = (isTall ? [ut, vt] : [vt, ut]).map((each) => copyOut(transposed(each)));
    return { u, values, v };
  });
}
