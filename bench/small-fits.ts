// Each method on a few random rows for each rank, for a set number of iterations. A method's traffic depends on its
// columns and iterations and, but for cp's first redistribution of the nonzeros, not on its rows.
import ndarray from 'ndarray';
import {
  type Communicator,
  fitAdmm,
  fitCp,
  fitGlm,
  fitPca,
  fitRidge,
  type SparseRows,
  sparseRowsFrom,
} from '../src/index.ts';
import { uniformAt } from '../src/linalg/random.ts';

const ROWS = 40;
export const SMALL_FIT_ITERATIONS = 3;
const FIXED = { maxIterations: SMALL_FIT_ITERATIONS, tolerance: 0 };

function draws(comm: Communicator, purpose: number, length: number): Float64Array {
  return Float64Array.from({ length }, (_, i) => uniformAt(purpose, comm.rank * length + i));
}

function table(comm: Communicator, columns: number): { x: ndarray.NdArray; y: Float64Array } {
  return { x: ndarray(draws(comm, 1, ROWS * columns), [ROWS, columns]), y: draws(comm, 2, ROWS).map(Math.round) };
}

function sparse(comm: Communicator, columns: number): SparseRows {
  const rows = Array.from({ length: ROWS }, () => new Float64Array(columns));
  for (const [i, draw] of draws(comm, 3, 9 * ROWS).entries()) rows[i % ROWS][Math.floor(draw * columns)] = 1;
  return sparseRowsFrom(rows);
}

function fitTensor(comm: Communicator): Promise<unknown> {
  const shape = [4096, 256, 256];
  const indices = shape.map((rows, mode) => draws(comm, 4 + mode, 200).map((draw) => Math.floor(draw * rows)));
  return fitCp(
    comm,
    { shape, indices, values: new Float64Array(200).fill(1) },
    { ...FIXED, components: 4, starts: 1, factorsOn: 'root' },
  );
}

export const SMALL_FITS: Record<string, (comm: Communicator) => Promise<unknown>> = {
  'glm, 12 columns': (comm) => fitGlm(comm, table(comm, 12), FIXED),
  'ridge, 50 columns': (comm) => fitRidge(comm, table(comm, 50)),
  'admm, 2,048 columns': (comm) => fitAdmm(comm, { x: sparse(comm, 2048), y: table(comm, 1).y }, { ...FIXED, l1: 0.1 }),
  'pca, 2,048 columns': (comm) => fitPca(comm, sparse(comm, 2048), { ...FIXED, components: 4, solver: 'krylov' }),
  'cp, 4,096 × 256 × 256': fitTensor,
};
