// The coordinates in which a fit works. Columns that cannot matter have none, columns that are mostly filled are
// centred, and some are coupled in the metric. None of this changes the optimum.
import type { Layout } from '../../linalg/row-walker.ts';
import { type Columns, deviationOf } from './column-survey.ts';
import type { LinearModel, Penalty, PlacePenalties, Problem } from './problem.ts';

export interface Coordinates extends Layout {
  /** The size of a typical non-zero cell at each place, after its shift. */
  scales: Float64Array;
  /** What each place's weight is multiplied by in the penalty. */
  units: Float64Array;
}

/** `dense` are positions in the survey, and the first `coupled` of them are coupled. */
export function arrange(
  { matrix, standardize }: Problem,
  survey: Columns,
  dense: number[],
  coupled: number,
): Coordinates {
  const { rows, counts, sums, squares } = survey;
  const isDense = new Set(dense);
  const order = dense.concat(survey.varying.filter((position) => !isDense.has(position)));
  const columns = new Int32Array(order.length + 1);
  const scales = new Float64Array(order.length + 1);
  const units = new Float64Array(order.length + 1).fill(1, 1);
  const shifts = new Float64Array(dense.length + 1);
  for (let at = 0; at < order.length; at++) {
    const position = order[at];
    const mean = at < dense.length && counts[position] > rows / 2 ? sums[position] / rows : 0;
    if (mean !== 0) shifts[at + 1] = mean;
    columns[at + 1] = survey.columns[position];
    scales[at + 1] = Math.sqrt(Math.max(0, squares[position] - rows * mean * mean) / counts[position]);
    if (standardize) units[at + 1] = deviationOf(survey, position);
  }
  return { width: matrix.columns, columns, shifts, coupled: coupled + 1, scales, units };
}

export function penaltiesAt({ units }: Coordinates, { l1, l2 }: Penalty): PlacePenalties {
  return { l1: units.map((unit) => l1 * unit), l2: units.map((unit) => l2 * unit * unit) };
}

export function modelAt({ columns, shifts }: Layout, point: Float64Array): LinearModel {
  let intercept = point[0];
  for (let place = 1; place < shifts.length; place++) intercept -= shifts[place] * point[place];
  const places: number[] = [];
  for (let place = 1; place < columns.length; place++) if (point[place] !== 0) places.push(place);
  // The sparse places are in the order of their columns already.
  if (shifts.length > 1) places.sort((a, b) => columns[a] - columns[b]);
  const model = { intercept, columns: new Int32Array(places.length), weights: new Float64Array(places.length) };
  for (let at = 0; at < places.length; at++) {
    model.columns[at] = columns[places[at]];
    model.weights[at] = point[places[at]];
  }
  return model;
}

export function pointOf({ columns, shifts }: Layout, model: LinearModel): Float64Array {
  const weights = new Map(Array.from(model.columns, (column, at) => [column, model.weights[at]]));
  const point = new Float64Array(columns.length);
  for (let place = 1; weights.size > 0 && place < columns.length; place++)
    point[place] = weights.get(columns[place]) ?? 0;
  point[0] = model.intercept;
  for (let place = 1; place < shifts.length; place++) point[0] += shifts[place] * point[place];
  return point;
}
