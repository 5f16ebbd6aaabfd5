/**
 * Dense products and factorizations, for a solver of your own.
 * @module rankwise/linalg
 */

export type { MatrixLike, VectorLike } from '../linalg/arrays/copies.ts';
export {
  cholesky,
  choleskySolve,
  gram,
  multiply,
  qr,
  svd,
  symmetricEigen,
  triangularSolve,
} from '../linalg/arrays/operations.ts';
export type { Matrix } from '../linalg/dense/matrix.ts';
