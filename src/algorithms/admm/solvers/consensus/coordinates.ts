// The coordinates of ADMM on a working set, and which of them the metric couples: on those it is a full matrix, and
// on the others diagonal. Coupling saves rounds when columns are correlated, but makes each round slower.
import { gather } from '../../../../linalg/dense/vectors.ts';
import { FIXED } from '../coordinate-penalty.ts';
import type { Iterate } from '../iterate.ts';
import type { WorkingSet } from '../working-set.ts';
import type { Layout } from './dual-ascent.ts';

/** Up to this many columns, all may be coupled. Of more, those filled in this share of the rows. */
const FEW_COLUMNS = 400;
const FREQUENT = 0.25;
/** Coupling k columns costs k multiplications for each of their entries. It may cost this many for every entry. */
const PRODUCTS_PER_ENTRY = 48;
/** So many multiplications in a round take no time that a user would notice. */
const FEW_PRODUCTS = 1e7;

export interface Coordinates extends Layout {
  /** Each coordinate's place in the working set. */
  positions: Int32Array;
  /** The size of a typical non-zero cell at each coordinate. */
  scales: Float64Array;
}

/** Positions in the working set. */
function coupledColumns({ columns, counts, rows, entries }: WorkingSet, usable: number[]): number[] {
  const entriesOf = (positions: number[]): number => positions.reduce((sum, j) => sum + counts[columns[j]], 0);
  const candidates =
    usable.length <= FEW_COLUMNS ? usable : usable.filter((j) => counts[columns[j]] >= FREQUENT * rows);
  // In text the frequent columns are a small part of each row, and gathering them gains little.
  const allowance = entriesOf(candidates) < entries / 3 ? 0 : PRODUCTS_PER_ENTRY * entries;
  const cost = candidates.length * entriesOf(candidates) + candidates.length ** 3;
  // With more columns than rows their full metric is singular.
  return cost <= Math.max(FEW_PRODUCTS, allowance) && candidates.length <= rows ? candidates : [];
}

/** The intercept is coordinate 0, and always counts as coupled. */
export function coordinatesOf(set: WorkingSet, { penalties, norms }: Iterate, isPlain: boolean): Coordinates {
  const usable: number[] = [];
  for (let j = 1; j < set.columns.length; j++) if (penalties.l1[j] < FIXED) usable.push(j);
  const coupled = new Set(isPlain ? [] : coupledColumns(set, usable));
  const columns = Int32Array.from([0, ...coupled].concat(usable.filter((j) => !coupled.has(j))));
  const scales = gather(norms, columns);
  for (let at = 0; at < scales.length; at++)
    scales[at] /= Math.sqrt(at === 0 ? set.rows : set.counts[set.columns[columns[at]]]);
  const { columns: width } = set.matrix.sparseRows();
  const lacking = set.columns.length - width;
  return {
    width,
    positions: columns,
    columns: columns.map((j) => Math.max(j - lacking, 0)),
    coupled: coupled.size + 1,
    scales,
  };
}
