// The classes of a target, their weights, and folds that keep their shares.

import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { checkFolds, foldDealer } from '../../../features/split/splits.ts';
import { distinct, positionsIn, tallyGroups } from '../../../linalg/dense/vectors.ts';
import { option } from '../../../option-names.ts';
import type { ClassWeight } from '../options.ts';
import { type RowData, whereWeighted } from './data.ts';
import { sum } from './problem.ts';

export const MAX_CLASSES = 1000;

export interface ClassCount {
  label: number;
  rows: number;
  /** The sum of its rows' weights. */
  weight: number;
}

/** Collective: the classes of the rows that have weight, in ascending order. There are at least two. */
export async function countClasses(comm: Communicator, { y, weights }: RowData): Promise<ClassCount[]> {
  const union = (...lists: Float64Array[]): Float64Array => distinct(...lists).slice(0, MAX_CLASSES + 1);
  const labels = await comm.allreduce(union(whereWeighted(y, weights)), (lower, higher) => union(lower, higher));
  const { counts, sums } = tallyGroups(weights, positionsIn(y, labels), labels.length);
  await Promise.all([comm.allreduceInto(counts, 'sum'), comm.allreduceInto(sums, 'sum')]);

  // Adding 0 turns −0 into 0.
  const classes = Array.from(labels, (label, place) => ({
    label: label + 0,
    rows: counts[place],
    weight: sums[place],
  }));
  if (classes.length === 1) {
    throw new RankwiseError(
      'input',
      `every fitted row has the label ${classes[0].label}; a classifier needs two classes`,
    );
  }
  const fraction = classes.find(({ label }) => !Number.isInteger(label));
  if (classes.length > MAX_CLASSES || (classes.length > 2 && fraction)) {
    const sign = fraction ? `such as ${fraction.label}` : `over ${MAX_CLASSES} different ones`;
    throw new RankwiseError(
      'input',
      `the labels are amounts (${sign}), not classes; fit them with ${option('loss', 'squared')}`,
    );
  }
  return classes;
}

/** What each class's rows are weighted by. */
export function classFactors(classes: readonly ClassCount[], classWeight: ClassWeight = {}): number[] {
  const total = classes.reduce((sum, { weight }) => sum + weight, 0);
  if (classWeight === 'balanced') return classes.map(({ weight }) => total / (classes.length * weight));
  const labels = classes.map(({ label }) => label);
  const given = new Map(Object.entries(classWeight).map(([label, weight]) => [Number(label), weight]));
  const unknown = Object.keys(classWeight).find((label) => !labels.includes(Number(label)));
  if (unknown !== undefined) {
    throw new RankwiseError(
      'usage',
      `${option('classWeight')} names ${unknown}, but the classes are ${labels.slice(0, 20).join(', ')}`,
    );
  }
  return labels.map((label) => given.get(label) ?? 1);
}

export interface Folds {
  count: number;
  ofRow: Int32Array;
}

/** Collective: the data's own folds, or `count` that share out each class evenly, or none. */
export async function assignFolds(
  comm: Communicator,
  { weights, foldOfRow }: RowData,
  strata: { count: number; ofRow: Int32Array },
  count: number | undefined,
  seed: number,
): Promise<Folds | undefined> {
  const highest = foldOfRow?.reduce((most, fold) => Math.max(most, fold), 0) ?? -1;
  const [given, isLacking] = await comm.allreduce([highest + 1, Number(!foldOfRow && weights.length > 0)], 'max');
  if (given === 0 && count === undefined) return undefined;
  if (given > 0 && isLacking) throw new RankwiseError('usage', 'some ranks give foldOfRow, so all that have rows must');

  const counts = new Array<number>(strata.count).fill(0);
  for (let row = 0; row < weights.length; row++) if (weights[row] > 0) counts[strata.ofRow[row]]++;
  const folds = given || (count as number);
  checkFolds(folds, await comm.allreduce(sum(counts), 'sum'));
  if (given > 0) return { count: folds, ofRow: foldOfRow ?? new Int32Array(0) };
  const deal = (await foldDealer(comm, counts, folds, seed))();
  return { count: folds, ofRow: strata.ofRow.map((stratum, row) => (weights[row] > 0 ? deal(stratum) : -1)) };
}
