// (M + δI)·x = b from the factor of M, by conjugate gradients on K·x = M⁻¹·b, where K = I + δ·M⁻¹.
//
// With many rows, most eigenvalues of M are far above δ and the rest, from dependent terms, are all alike. So those
// of K fall in two tight clusters, and a few steps of O(p²) replace a factorization. None is below 1, so the residual
// bounds the error.

import { addMultiple, dot } from '../../../linalg/columns/columns.ts';
import { choleskySolve } from '../../../linalg/dense/cholesky.ts';
import { type Matrix, matrixOf } from '../../../linalg/dense/matrix.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';

/** The error allowed, as a share of the solution's length. */
const TOLERANCE = 1e-12;
/** At one step for so many unknowns, the steps have cost about half a factorization. */
const UNKNOWNS_PER_STEP = 40;

/** `known` is M⁻¹·b, and `shift` is δ ≥ 0. Undefined if a new factorization would be quicker. */
export function solveShifted(factor: Matrix, known: Float64Array, shift: number): Float64Array | undefined {
  const size = known.length;
  const space = new Workspace();
  try {
    const [x, solved, image] = Array.from({ length: 3 }, () => space.allocate(Float64Array, size));
    const residual = space.copy(known);
    const direction = space.copy(known);
    const solvedColumn = matrixOf(solved, size, 1);
    let squares = dot(residual, residual);
    for (let step = 1; step * UNKNOWNS_PER_STEP <= size && squares > 0; step++) {
      solved.set(direction);
      choleskySolve(factor, solvedColumn);
      image.set(direction);
      addMultiple(image, shift, solved);

      const length = squares / dot(direction, image);
      addMultiple(x, length, direction);
      addMultiple(residual, -length, image);
      const before = squares;
      squares = dot(residual, residual);
      if (squares < TOLERANCE ** 2 * dot(x, x)) return x.slice();

      image.set(direction);
      direction.set(residual);
      addMultiple(direction, squares / before, image);
    }
    return undefined;
  } finally {
    space.release();
  }
}
