// The classes of a target, their weights, and folds that keep their shares.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { checkFolds, foldDealer } from '../../features/splits.ts';
import type { AdmmData, StoredData } from './admm-data.ts';
import type { ClassWeight } from './options.ts';

export const MOST_CLASSES = 1000;

export interface ClassCount {
  label: number;
  rows: number;
  /** The sum of its rows' weights. */
  weight: number;
}

/** Collective: the classes of the rows that have weight, in ascending order. There are at least two. */
export async function countClasses(comm: Communicator, { y, weights }: AdmmData): Promise<ClassCount[]> {
  const count = (counts: Map<number, ClassCount>, label: number, rows: number, weight: number): void => {
    const known = counts.get(label);
    if (known) {
      known.rows += rows;
      known.weight += weight;
    } else if (counts.size <= MOST_CLASSES) counts.set(label, { label: label + 0, rows, weight });
  };
  const own = new Map<number, ClassCount>();
  for (let row = 0; row < y.length; row++) if (weights?.[row] !== 0) count(own, y[row], 1, weights?.[row] ?? 1);
  const all = new Map<number, ClassCount>();
  for (const part of (await comm.allgather([...own.values()])).flat()) count(all, part.label, part.rows, part.weight);

  const classes = [...all.values()].sort((a, b) => a.label - b.label);
  if (classes.length === 1) {
    throw new RankwiseError(
      'input',
      `every fitted row has the label ${classes[0].label}; a classifier needs two classes`,
    );
  }
  const fraction = classes.find(({ label }) => !Number.isInteger(label));
  if (classes.length > MOST_CLASSES || (classes.length > 2 && fraction)) {
    const sign = fraction ? `such as ${fraction.label}` : `over ${MOST_CLASSES} different ones`;
    throw new RankwiseError('input', `the labels are amounts (${sign}), not classes; fit them with --loss squared`);
  }
  return classes;
}

/** What each class's rows are weighted by. */
export function classFactors(classes: readonly ClassCount[], classWeight: ClassWeight = {}): number[] {
  const total = classes.reduce((sum, { weight }) => sum + weight, 0);
  if (classWeight === 'balanced') return classes.map(({ weight }) => total / (classes.length * weight));
  const labels = classes.map(({ label }) => label);
  const given = new Map(Object.entries(classWeight).map(([label, weight]) => [Number(label), weight]));
  const stranger = Object.keys(classWeight).find((label) => !labels.includes(Number(label)));
  if (stranger !== undefined) {
    throw new RankwiseError(
      'usage',
      `--class-weight names ${stranger}, but the classes are ${labels.slice(0, 20).join(', ')}`,
    );
  }
  return labels.map((label) => given.get(label) ?? 1);
}

/** Each row's place among the labels, or −1. */
export function classOfRows(y: Float64Array, labels: readonly number[]): Int32Array {
  const places = new Map(labels.map((label, place) => [label, place]));
  const classes = new Int32Array(y.length);
  for (let row = 0; row < y.length; row++) classes[row] = places.get(y[row]) ?? -1;
  return classes;
}

export interface Folds {
  count: number;
  ofRow: Int32Array;
}

/** Collective: the data's own folds, or `count` that share out each class evenly, or none. */
export async function dealFolds(
  comm: Communicator,
  { weights, foldOfRow }: StoredData,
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
  checkFolds(
    folds,
    await comm.allreduce(
      counts.reduce((sum, rows) => sum + rows),
      'sum',
    ),
  );
  if (given > 0) return { count: folds, ofRow: foldOfRow ?? new Int32Array(0) };
  const deal = (await foldDealer(comm, counts, folds, seed))();
  return { count: folds, ofRow: strata.ofRow.map((stratum, row) => (weights[row] > 0 ? deal(stratum) : -1)) };
}
