// The coordinates in which a fit works. Columns that cannot matter have none, columns that are mostly filled are
// centred, and those likely to be correlated are coupled in the metric. None of this changes the optimum.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Layout } from '../../linalg/row-walker.ts';
import { summariseColumns } from '../../linalg/sparse-blocks.ts';
import type { LinearModel, Penalty, PlacePenalties, Problem } from './problem.ts';

const MOST_COUPLED = 1024;
/** Up to this many columns, all are coupled. Of more, only those filled in this share of the rows. */
const FEW_COLUMNS = 400;
const FREQUENT = 0.25;
/** Coupling costs k multiplications per coupled entry. About this many take as long as an entry does anyway. */
const PRODUCTS_PER_ENTRY = 16;
/** So many multiplications in a pass take no time that a user would notice. */
const FEW_PRODUCTS = 3e7;

export interface Coordinates extends Layout {
  /** The size of a typical non-zero cell at each place, after its shift. */
  scales: Float64Array;
  /** What each place's weight is multiplied by in the penalty. */
  units: Float64Array;
}

export interface CoordinatePlan {
  first: Coordinates;
  /** Dearer coordinates in which fewer rounds are needed, and the round from which they are likely to pay. */
  later?: { coordinates: Coordinates; round: number };
}

interface Columns {
  rows: number;
  /** Those that vary, as positions in the other arrays. */
  varying: number[];
  columns: Int32Array;
  counts: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
}

async function surveyColumns(comm: Communicator, { matrix, weights }: Problem): Promise<Columns> {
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
function deviationOf({ rows, sums, squares }: Columns, position: number): number {
  const meanSquare = squares[position] / rows;
  return Math.sqrt(Math.max(meanSquare - (sums[position] / rows) ** 2, 1e-14 * meanSquare));
}

function arrange({ matrix, standardize }: Problem, survey: Columns, dense: number[], coupled: number): Coordinates {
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

/** `plain` leaves the columns as they are, as the paper does. */
export async function planCoordinates(comm: Communicator, problem: Problem, plain: boolean): Promise<CoordinatePlan> {
  const survey = await surveyColumns(comm, problem);
  const { rows, varying, counts, sums, squares } = survey;
  const arranged = (dense: number[], coupled: number): Coordinates => arrange(problem, survey, dense, coupled);
  const entriesOf = (positions: number[]): number => positions.reduce((sum, position) => sum + counts[position], 0);
  const frequent = varying.filter((position) => counts[position] >= FREQUENT * rows);
  const wanted = varying.length <= FEW_COLUMNS ? varying : frequent;
  if (plain || wanted.length === 0) return { first: arranged([], 0) };
  if (wanted.length > MOST_COUPLED) return { first: arranged(frequent, 0) };

  const entries = entriesOf(varying);
  const products = wanted.length * entriesOf(wanted) + wanted.length ** 3;
  const coupled = arranged(wanted, wanted.length);
  // In text the frequent columns are a small part of each row, and sit near 0: gathering them would gain nothing.
  const isOffCentre = (position: number): boolean => sums[position] ** 2 > 0.9 * rows * squares[position];
  const isTextLike = varying.length > FEW_COLUMNS && entriesOf(frequent) < entries / 3 && !frequent.some(isOffCentre);
  const dearness = products / (PRODUCTS_PER_ENTRY * entries);
  if (products <= FEW_PRODUCTS || (dearness <= 3 && !isTextLike)) return { first: coupled };
  // Switch once the rounds so far have cost about what a few coupled ones would.
  const later = { coordinates: coupled, round: Math.max(40, Math.ceil(4 * dearness)) };
  return { first: arranged(isTextLike ? [] : frequent, 0), later };
}

export function penaltiesAt({ units }: Coordinates, { l1, l2 }: Penalty): PlacePenalties {
  return { l1: units.map((unit) => l1 * unit), l2: units.map((unit) => l2 * unit * unit) };
}

export function modelAt({ columns, shifts }: Layout, point: Float64Array): LinearModel {
  let intercept = point[0];
  for (let place = 1; place < shifts.length; place++) intercept -= shifts[place] * point[place];
  const places: number[] = [];
  for (let place = 1; place < columns.length; place++) if (point[place] !== 0) places.push(place);
  places.sort((a, b) => columns[a] - columns[b]);
  return {
    intercept,
    columns: Int32Array.from(places, (place) => columns[place]),
    weights: Float64Array.from(places, (place) => point[place]),
  };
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
