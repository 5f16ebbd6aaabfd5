// The mean and the spread of each column, from one pass over the stored entries alone. The zeros that sparse rows
// leave out are accounted for at the end, which is the paper's sparse Frobenius norm (its Algorithm 3).
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { type Tallies, tallyColumn, tallyEntries } from '../../linalg/centring.ts';
import { Workspace } from '../../linalg/heap.ts';
import { isDense, type RowSource } from './row-source.ts';

/** Of the rows of all ranks. The arrays have an element per column. */
export interface Moments {
  rows: number;
  /** The cells that are stored, missing ones included. */
  entries: number;
  missing: Float64Array;
  /** A column's mean is `shift + remainder`. The shift is 0 unless every row stores the column. */
  shift: Float64Array;
  remainder: Float64Array;
  /** Σ(value − mean)² over the cells that are not missing. */
  squares: Float64Array;
}

/** `names` is for messages. */
export async function measureColumns(
  comm: Communicator,
  source: RowSource,
  names?: readonly string[],
): Promise<Moments> {
  const { columns } = source;
  const space = new Workspace();
  try {
    const tallies = { sums: space.allocate(Float64Array, 4 * columns), missing: space.allocate(Float64Array, columns) };
    for (const block of source.blocks()) {
      if (isDense(block)) for (const [column, values] of block.cells.entries()) tallyColumn(tallies, column, values);
      else tallyEntries(tallies, block);
    }
    const pivots = await comm.allreduceInto(localPivots(tallies), 'max');
    const totals = await comm.allreduceInto(sumsAbout(pivots, tallies), 'sum');
    return momentsOf(await comm.allreduce(source.localRows, 'sum'), pivots, totals, names);
  } finally {
    space.release();
  }
}

function localPivots({ sums, missing }: Tallies): Float64Array {
  const pivots = new Float64Array(missing.length);
  for (let j = 0; j < pivots.length; j++) pivots[j] = sums[4 * j] > 0 ? sums[4 * j + 1] : Number.NEGATIVE_INFINITY;
  return pivots;
}

/** Moves each column's sums to the pivot that all ranks share, and puts its missing count in the pivot's place. */
function sumsAbout(pivots: Float64Array, { sums, missing }: Tallies): Float64Array {
  for (let j = 0; j < pivots.length; j++) {
    const count = sums[4 * j];
    const step = count > 0 ? sums[4 * j + 1] - pivots[j] : 0;
    sums[4 * j + 1] = missing[j];
    sums[4 * j + 3] += step * (2 * sums[4 * j + 2] + count * step);
    sums[4 * j + 2] += count * step;
  }
  return sums;
}

function momentsOf(rows: number, pivots: Float64Array, totals: Float64Array, names?: readonly string[]): Moments {
  const [missing, shift, remainder, squares] = Array.from({ length: 4 }, () => new Float64Array(pivots.length));
  let entries = 0;
  for (let j = 0; j < pivots.length; j++) {
    const count = totals[4 * j];
    missing[j] = totals[4 * j + 1];
    entries += count + missing[j];
    if (count === 0) continue;
    const excess = totals[4 * j + 2] / count;
    const storedMean = pivots[j] + excess;
    const zeros = rows - count - missing[j];
    squares[j] = Math.max(0, totals[4 * j + 3] - count * excess * excess);
    if (zeros === 0) {
      shift[j] = storedMean;
      remainder[j] = pivots[j] - storedMean + excess;
    } else {
      remainder[j] = (storedMean * count) / (count + zeros);
      squares[j] += storedMean * remainder[j] * zeros;
    }
    if (!(squares[j] < 1e300)) {
      throw new RankwiseError(
        'input',
        `column ${names?.[j] ?? j + 1} holds values that are infinite or too large to square; rescale it`,
      );
    }
  }
  return { rows, entries, missing, shift, remainder, squares };
}

/** Each column's sum of squares, once it is divided by its `scale`. */
export function scaledSquares({ squares }: Moments, scale: Float64Array | undefined): Float64Array {
  return scale ? squares.map((sum, j) => sum / scale[j] ** 2) : squares;
}
