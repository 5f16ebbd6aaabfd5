import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { summariseColumns } from '../../linalg/sparse-blocks.ts';
import type { Problem } from './problem.ts';

/** The non-zero cells, on all ranks, of the columns that have any. */
export interface Columns {
  rows: number;
  /** Those that vary, as positions in the other arrays. */
  varying: number[];
  columns: Int32Array;
  counts: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
}

export async function surveyColumns(comm: Communicator, { matrix, weights }: Problem): Promise<Columns> {
  const own = summariseColumns(matrix, weights);
  const isUsed = new Uint8Array(matrix.columns);
  for (let at = 0; at < own.columns.length; at++) isUsed[own.columns[at]] = 1;
  await comm.allreduceInto(isUsed, 'max');
  const used: number[] = [];
  for (let column = 0; column < isUsed.length; column++) if (isUsed[column]) used.push(column);

  const totals = new Float64Array(3 * used.length + 1);
  const [counts, sums, squares] = [0, 1, 2].map((part) =>
    totals.subarray(part * used.length, (part + 1) * used.length),
  );
  const onlyValues = new Float64Array(used.length);
  for (let at = 0, position = 0; at < own.columns.length; at++) {
    while (used[position] < own.columns[at]) position++;
    counts[position] = own.counts[at];
    sums[position] = own.sums[at];
    squares[position] = own.squares[at];
    onlyValues[position] = own.onlyValues[at];
  }
  for (let row = 0; row < weights.length; row++) if (weights[row] !== 0) totals[3 * used.length]++;
  const rows = (await comm.allreduceInto(totals, 'sum'))[3 * used.length];
  if (!squares.every((square) => square < 1e280)) {
    throw new RankwiseError('input', 'a feature has values beyond 1e140, whose squares overflow; rescale it');
  }

  // The intercept does a constant column's work at no charge. A rank with no rows has the value 0, and no say.
  const full = [...used.keys()].filter((position) => counts[position] === rows);
  const values = await comm.allreduce(
    full.map((position) => onlyValues[position]),
    (lower, higher) => lower.map((value, at) => (value === 0 ? higher[at] : agreed(value, higher[at]))),
  );
  const constant = new Set(full.filter((_, at) => !Number.isNaN(values[at])));
  const varying = [...used.keys()].filter((position) => squares[position] > 1e-280 && !constant.has(position));
  return { rows, varying, columns: Int32Array.from(used), counts, sums, squares };
}

function agreed(value: number, other: number): number {
  return other === 0 || other === value ? value : Number.NaN;
}

/** The population deviation. Past a mean of a million deviations, rounding leaves only a bound. */
export function deviationOf({ rows, sums, squares }: Columns, position: number): number {
  const meanSquare = squares[position] / rows;
  return Math.sqrt(Math.max(meanSquare - (sums[position] / rows) ** 2, 1e-14 * meanSquare));
}
