// The mean and the spread of each column, from one pass over the stored entries alone. The zeros that sparse rows
// leave out are accounted for at the end, which is the paper's sparse Frobenius norm (its Algorithm 3).

import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import type { Tallies } from '../../../linalg/columns/centring.ts';
import {
  type ColumnMoments,
  momentsFrom,
  pivotsOf,
  sumsAbout,
  tallyEntries,
  tallyRows,
} from '../../../linalg/columns/centring.ts';
import { findLarger } from '../../../linalg/dense/long-vectors.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { withSpace } from '../basis/steps.ts';
import { isDense, type RowSource } from './row-source.ts';

const MAX_SQUARES = 1e300;
const MAX_MEAN = 1e150;

/** Of the rows of all ranks. */
export interface Moments extends ColumnMoments {
  rows: number;
  missingCells: number;
}

/** One pass over the local rows. */
export function tallyColumns(space: Workspace, source: RowSource): Tallies {
  const tallies = {
    sums: space.allocate(Float64Array, 4 * source.columns),
    missing: space.allocate(Float64Array, source.columns),
  };
  for (const block of source.blocks()) {
    if (isDense(block)) tallyRows(tallies, block);
    else tallyEntries(tallies, block);
  }
  return tallies;
}

/** Collective. The arrays are allocated in `space`; `names` is for messages. */
export async function measureColumns(
  comm: Communicator,
  space: Workspace,
  source: RowSource,
  names?: readonly string[],
): Promise<Moments> {
  const { columns } = source;
  const rows = await comm.allreduce(source.localRows, 'sum');
  const moments = await withSpace(async (scratch) => {
    const { sums: own, missing } = source.tallies ?? tallyColumns(scratch, source);
    const tallies = { sums: source.tallies ? scratch.copy(own) : own, missing };
    const pivots = await comm.allreduceInto(pivotsOf(scratch, tallies), 'max');
    const sums = await comm.allreduceInto(sumsAbout(pivots, tallies), 'sum');
    return momentsFrom(space, sums, pivots, rows);
  });
  const huge = Math.min(findLarger(moments.squares, MAX_SQUARES), findLarger(moments.mean, MAX_MEAN));
  if (huge < columns) {
    throw new RankwiseError(
      'input',
      `column ${names?.[huge] ?? huge + 1} holds values that are infinite or too large to square; rescale it`,
    );
  }
  return { ...moments, rows, missingCells: sumOf(moments.missing) };
}

/** Each column's sum of squares, once it is divided by its `scale`. */
export function scaledSquares(space: Workspace, { squares }: Moments, scale: Float64Array | undefined): Float64Array {
  return scale ? space.copy(squares.map((sum, j) => sum / scale[j] ** 2)) : squares;
}

/** The moments of a fit that subtracts no mean: every mean is 0, and the squares are those about 0. */
export function aboutZero(space: Workspace, moments: Moments): Moments {
  const { rows, mean, missing } = moments;
  const none = space.allocate(Float64Array, mean.length);
  const squares = space.copy(moments.squares.map((sum, j) => sum + (rows - missing[j]) * mean[j] ** 2));
  return { ...moments, shift: none, remainder: none, mean: none, squares };
}
