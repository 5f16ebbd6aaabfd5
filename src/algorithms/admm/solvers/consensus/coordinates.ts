// The coordinates in which a fit works. Columns that cannot matter have none, columns that are mostly filled are
// centred, and some are coupled in the metric. None of this changes the optimum.

import {
  distinct,
  gather,
  positionsBeyond,
  positionsIn,
  productsOf,
  rootsOfRatios,
} from '../../../../linalg/dense/vectors.ts';
import { type Columns, deviationOf } from '../../problem/column-statistics.ts';
import type { LinearModel, Penalty, Problem } from '../../problem/problem.ts';
import type { Layout } from './dual-ascent.ts';
import type { CoordinatePenalties } from './vector-steps.ts';

export interface Coordinates extends Layout {
  /** The size of a typical non-zero cell at each coordinate, after its shift. */
  scales: Float64Array;
  /** What each coordinate's weight is multiplied by in the penalty. */
  units: Float64Array;
}

/** `dense` are positions in the statistics, and the first `coupled` of them are coupled. */
export function arrange(
  { matrix, standardize }: Problem,
  statistics: Columns,
  dense: number[],
  coupled: number,
): Coordinates {
  const { rows, counts, sums, squares } = statistics;
  const isSparse = new Float64Array(counts.length).fill(1);
  for (const position of dense) isSparse[position] = 0;
  // Each coordinate's position in the statistics. The intercept has none.
  const order = new Int32Array(counts.length + 1);
  order[0] = -1;
  order.set(dense, 1);
  order.set(positionsBeyond(isSparse, 0), 1 + dense.length);

  const scales = gather(rootsOfRatios(squares, counts), order);
  const shifts = new Float64Array(dense.length + 1);
  for (const [at, position] of dense.entries()) {
    if (counts[position] <= rows / 2) continue;
    const mean = sums[position] / rows;
    shifts[at + 1] = mean;
    scales[at + 1] = Math.sqrt(Math.max(0, squares[position] - rows * mean * mean) / counts[position]);
  }
  const units = new Float64Array(order.length).fill(1, 1);
  for (let coordinate = 1; standardize && coordinate < order.length; coordinate++)
    units[coordinate] = deviationOf(statistics, order[coordinate]);
  const columns = new Int32Array(gather(statistics.columns, order));
  return { width: matrix.columns, columns, shifts, coupled: coupled + 1, scales, units };
}

export function penaltiesAt({ units }: Coordinates, { l1, l2 }: Penalty): CoordinatePenalties {
  return { l1: productsOf(units, new Float64Array(units.length).fill(l1)), l2: productsOf(units, units, l2) };
}

export function modelAt({ columns, shifts }: Layout, point: Float64Array): LinearModel {
  let intercept = point[0];
  for (let coordinate = 1; coordinate < shifts.length; coordinate++)
    intercept -= shifts[coordinate] * point[coordinate];
  const coordinates = positionsBeyond(point.subarray(1), 0);
  const unordered = gather(columns.subarray(1), coordinates);
  const ascending = distinct(unordered);
  const weights = new Float64Array(coordinates.length);
  const ranks = positionsIn(unordered, ascending);
  for (let at = 0; at < coordinates.length; at++) weights[ranks[at]] = point[1 + coordinates[at]];
  return { intercept, columns: new Int32Array(ascending), weights };
}

export function pointOf({ columns, shifts }: Layout, model: LinearModel): Float64Array {
  const point = gather(model.weights, positionsIn(columns, model.columns));
  point[0] = model.intercept;
  for (let coordinate = 1; coordinate < shifts.length; coordinate++) point[0] += shifts[coordinate] * point[coordinate];
  return point;
}
