// The kinds of matrix that every fit takes.
import type { NdArray } from 'ndarray';
import type { SparseBlocks } from '../linalg/sparse/sparse-blocks.ts';
import type { SparseRows } from '../linalg/sparse/sparse-rows.ts';
import type { Design } from './design.ts';

/**
 * One rank's rows: a two-dimensional ndarray or a list of rows; sparse rows; the `x` of `readMatrixMarket` or
 * `readLibsvm`; or a design.
 */
export type DataMatrix = NdArray | readonly ArrayLike<number>[] | SparseRows | SparseBlocks | Design;
