// Chooses the columns of a working set, from the gradient for all columns.
import { gather, positionsBeyond, sumOf } from '../../../linalg/dense/vectors.ts';
import { SUM } from '../losses/row-loss.ts';
import { INTERCEPT, range } from '../matrix/fit-matrix.ts';
import type { Iterate } from './iterate.ts';
import type { WorkingSet } from './working-set.ts';

/** At most this many columns join at once, or as many as have weights, or a share of the rows. */
const MIN_GROWTH = 100;
const ROWS_PER_JOINER = 8;
/** Where so many sparse columns have this share of the entries, using all columns costs less than copying those. */
const MANY_COLUMNS = 4000;
const LARGE_SHARE = 0.4;

/** Each column's gradient over its share of l1: the l1 below which its weight would leave 0. */
export function entryPoints({ allGradients = [], setup }: Iterate): Float64Array {
  const { units, deviations } = setup.scales;
  const points = new Float64Array(units.length);
  for (const gradient of allGradients) {
    for (let j = 0; j < points.length; j++) {
      if (deviations[j] === 0) continue;
      const size = setup.nonnegative ? -gradient[j] : Math.abs(gradient[j]);
      points[j] = units[j] === 0 ? Number.POSITIVE_INFINITY : Math.max(points[j], size / units[j]);
    }
  }
  return points;
}

/** What an iterate knows of the columns at the end of a solve. */
export interface Screen {
  l1: number;
  points: Float64Array;
}

/**
 * What the entry points may be at the iterate's new l1. The strong rule (Tibshirani et al., 2012) lets each rise by
 * as much as l1 falls. After two solves, the line through them says more, since the path is nearly straight.
 */
export function expectedPoints(l1: number, last: Screen, before?: Screen): Float64Array {
  const fall = Math.max(0, last.l1 - l1);
  if (fall > 0.4 * last.l1) return last.points;
  const ratio = before && before.l1 > last.l1 ? fall / (before.l1 - last.l1) : undefined;
  const expected = new Float64Array(last.points.length);
  for (let j = 0; j < expected.length; j++) {
    const point = last.points[j];
    const rise =
      before && ratio !== undefined && point < Number.POSITIVE_INFINITY
        ? ratio * (point - before.points[j]) + 0.3 * fall
        : fall;
    expected[j] = point + Math.min(rise, fall);
  }
  return expected;
}

/** Whether a column outside the working set may break the iterate's certificate, and what all those promise. */
export function violations(
  { positions }: WorkingSet,
  iterate: Iterate,
  points: Float64Array,
): { columns: number[]; gain: number } {
  const { penalty, dualShift, setup, objective } = iterate;
  const { units, norms, deviations } = setup.scales;
  const columns: number[] = [];
  let squares = 0;
  for (let j = 0; j < points.length; j++) {
    if (positions[j] > 0 || deviations[j] === 0) continue;
    const excess = ((points[j] - penalty.l1) * units[j]) / norms[j];
    if (!(excess + dualShift > 0)) continue;
    columns.push(j);
    if (excess > 0) squares += excess * excess;
  }
  return { columns, gain: squares / (iterate.sums[SUM.curvature] / setup.rows) / objective };
}

/** Marks in `wanted` the columns whose points reach `least`, but only the highest if too many would join. */
export function markColumns(
  { positions }: WorkingSet,
  iterate: Iterate,
  points: Float64Array,
  least: number,
  wanted: Uint8Array,
): void {
  const { deviations } = iterate.setup.scales;
  const joining: number[] = [];
  for (let j = 0; j < points.length; j++) {
    if (!(points[j] >= least || least === 0) || deviations[j] === 0) continue;
    if (positions[j] > 0 || least === 0 || points[j] === Number.POSITIVE_INFINITY) wanted[j] = 1;
    else joining.push(j);
  }
  const most = Math.max(MIN_GROWTH, positionsBeyond(iterate.x, 0).length, iterate.setup.rows / ROWS_PER_JOINER);
  if (joining.length > most) joining.sort((a, b) => points[b] - points[a] || a - b).length = Math.floor(most);
  for (const j of joining) wanted[j] = 1;
}

/**
 * The working set with the wanted columns added, and how many of its first columns stay. If it is more than `slack`
 * times as large as it needs to be, the columns that have no weight and are not wanted leave.
 */
export function nextColumns(set: WorkingSet, wanted: Uint8Array, slack: number): { columns: Int32Array; kept: number } {
  const { columns, positions, iterates, counts } = set;
  for (const { x } of iterates)
    for (let at = 0; at < x.length; at++)
      if (x[at] !== 0 && at % columns.length > 0) wanted[columns[at % columns.length]] = 1;
  const [all, joining]: number[][] = [[INTERCEPT], []];
  for (let j = 0; j < wanted.length; j++) {
    if (!wanted[j]) continue;
    all.push(j);
    if (positions[j] === 0) joining.push(j);
  }
  const isWhole = columns.length > wanted.length;
  if (!set.matrix?.isDense && all.length > MANY_COLUMNS) {
    const share = sumOf(gather(counts, Int32Array.from(all))) / sumOf(counts);
    if (isWhole && share > LARGE_SHARE / 2) return { columns, kept: columns.length };
    if (share > LARGE_SHARE) return { columns: range(wanted.length + 1, INTERCEPT), kept: 0 };
  }
  if (columns.length + joining.length > slack * all.length + MIN_GROWTH)
    return { columns: Int32Array.from(all), kept: 0 };
  const grown = new Int32Array(columns.length + joining.length);
  grown.set(columns);
  grown.set(joining, columns.length);
  return { columns: grown, kept: columns.length };
}
