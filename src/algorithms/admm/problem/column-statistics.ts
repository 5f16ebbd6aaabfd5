import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { distinct, gather, positionsBeyond, positionsIn } from '../../../linalg/dense/vectors.ts';
import { summariseColumns } from '../../../linalg/sparse/sparse-blocks.ts';
import type { Problem } from './problem.ts';

/** The non-zero cells, on all ranks, of the columns that vary. */
export interface Columns {
  rows: number;
  /** Ascending. */
  columns: Float64Array;
  counts: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
}

export async function columnStatistics(
  comm: Communicator,
  { matrix, weights }: Pick<Problem, 'matrix' | 'weights'>,
): Promise<Columns> {
  const own = summariseColumns(matrix, weights);
  const used = await comm.allreduce(own.columns, (lower, higher) => distinct(lower, higher));
  const ownPositions = positionsIn(used, own.columns);
  const total = (field: Float64Array): Promise<Float64Array> => comm.allreduceInto(gather(field, ownPositions), 'sum');
  const [rows, counts, sums, squares] = await Promise.all([
    comm.allreduce(positionsBeyond(weights, 0).length, 'sum'),
    total(own.counts),
    total(own.sums),
    total(own.squares),
  ]);
  if (positionsBeyond(squares, 1e280).length > 0) {
    throw new RankwiseError('input', 'a feature has values beyond 1e140, whose squares overflow; rescale it');
  }

  // The intercept does a constant column's work at no charge. A rank with no rows has the value 0, and no say.
  const full = positionsBeyond(counts, rows - 1);
  const values = await comm.allreduce(
    gather(
      own.onlyValues,
      full.map((position) => ownPositions[position]),
    ),
    (lower, higher) => lower.map((value, at) => (value === 0 ? higher[at] : agreed(value, higher[at]))),
  );
  for (const [at, position] of full.entries()) if (!Number.isNaN(values[at])) squares[position] = 0;
  const varying = positionsBeyond(squares, 1e-280);
  const kept = (field: Float64Array): Float64Array => (varying.length < used.length ? gather(field, varying) : field);
  return { rows, columns: kept(used), counts: kept(counts), sums: kept(sums), squares: kept(squares) };
}

function agreed(value: number, other: number): number {
  return other === 0 || other === value ? value : Number.NaN;
}

/** The population deviation. Past a mean of a million deviations, rounding leaves only a bound. */
export function deviationOf({ rows, sums, squares }: Columns, position: number): number {
  const meanSquare = squares[position] / rows;
  return Math.sqrt(Math.max(meanSquare - (sums[position] / rows) ** 2, 1e-14 * meanSquare));
}
