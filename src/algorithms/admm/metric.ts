// Each rank's metric Pᵢ takes the place of the paper's ρ·I. It is ρ times the curvature of the rank's own rows, so
// the units of a column make no difference, and a rank has no say on a column that it has not seen.
import type { Communicator } from '../../communicator.ts';
import type { Metric } from '../../linalg/row-walker.ts';
import type { Coordinates } from './coordinates.ts';
import type { PlacePenalties } from './problem.ts';

/** Keeps the coupled block invertible when columns depend on each other, or a rank has few rows. */
const RIDGE = 1e-10;
/** A weight that moves a row's score by less than this share of the scores' scale counts as near zero. */
const SMALL_EFFECT = 1 / 3;
/** The coupled block fits the loss well, so it needs only this share of the l1 penalty's stiffness. */
const COUPLED_SHARE = 0.2;
/** A zero weight whose pull is below this share of l1 is held, by a metric this many times as large. */
const HELD_BELOW = 0.9;
const HELD_STIFFNESS = 100;

export interface Metrics {
  own: Metric;
  /** The sum over the ranks. */
  total: Metric;
  /** The diagonal of `total` before any column was held. */
  natural: Float64Array;
}

/** What the metric is fitted to, besides the curvature. */
export interface Situation {
  rho: number;
  coordinates: Coordinates;
  penalty: PlacePenalties;
  scoreScale: number;
  z: Float64Array;
  /** The ranks' total pull, once it says something about which weights are zero. */
  pull?: Float64Array;
}

export function coupledSize({ block }: Metric): number {
  return Math.sqrt(block.length);
}

/** (a − b)ᵀ·P·(a − b). */
export function squaredDistance(metric: Metric, a: Float64Array, b: Float64Array): number {
  const { block, diagonal } = metric;
  const coupled = coupledSize(metric);
  let sum = 0;
  for (let i = 0; i < coupled; i++) {
    if (a[i] === b[i]) continue;
    let product = 0;
    for (let j = 0; j < coupled; j++) product += block[i * coupled + j] * (a[j] - b[j]);
    sum += product * (a[i] - b[i]);
  }
  for (let j = coupled; j < a.length; j++) sum += diagonal[j] * (a[j] - b[j]) * (a[j] - b[j]);
  return Math.max(sum, 0);
}

/** The paper's metric, for coordinates in which only the intercept is coupled. */
export function plainMetrics(rho: number, places: number, ranks: number): Metrics {
  const uniform = (value: number): Metric => ({
    block: Float64Array.of(value),
    diagonal: new Float64Array(places).fill(value),
  });
  const total = uniform(rho * ranks);
  return { own: uniform(rho), total, natural: total.diagonal };
}

/**
 * What the penalty adds to a place. ADMM is quickest with a metric between the curvatures of the loss and
 * of the penalty: their geometric mean for l2, and l1/|w|, as in reweighted least squares, for l1.
 */
function stiffnessOf({ coordinates, penalty, scoreScale, z }: Situation, place: number, curvature: number): number {
  const perWeight = coordinates.scales[place] / scoreScale;
  const lasso = (2 * penalty.l1[place] * perWeight) / (SMALL_EFFECT + Math.abs(z[place]) * perWeight);
  return lasso + Math.sqrt(penalty.l2[place] * curvature) / 2;
}

/** Collective: turns each rank's curvature into its metric, in place, and adds them up. */
export async function agreeOnMetrics(comm: Communicator, own: Metric, situation: Situation): Promise<Metrics> {
  const { rho, penalty, z, pull } = situation;
  const { coupled } = situation.coordinates;
  const places = z.length;
  const sums = new Float64Array(2 * places + own.block.length);
  sums.set(own.diagonal);
  sums.set(own.block, 2 * places);
  for (let place = 0; place < places; place++) if (own.diagonal[place] > 0) sums[places + place] = 1;
  await comm.allreduceInto(sums, 'sum');
  const total = { diagonal: sums.subarray(0, places), block: sums.subarray(2 * places) };
  const holders = sums.subarray(places, 2 * places);

  for (let place = 0; place < coupled; place++) {
    const ridge = RIDGE * total.diagonal[place] + COUPLED_SHARE * stiffnessOf(situation, place, 0);
    own.block[place * (coupled + 1)] += ridge / comm.size;
    total.block[place * (coupled + 1)] += ridge;
  }
  for (const { block } of [own, total]) for (let at = 0; at < block.length; at++) block[at] *= rho;

  const natural = new Float64Array(places);
  for (let place = coupled; place < places; place++) {
    let added = stiffnessOf(situation, place, total.diagonal[place]);
    natural[place] = rho * (total.diagonal[place] + added);
    // The working set: a weight that is 0 with room to spare is held there, so no rank overfits its rows with it.
    if (pull && z[place] === 0 && Math.abs(pull[place]) < HELD_BELOW * penalty.l1[place]) {
      added += (HELD_STIFFNESS - 1) * (total.diagonal[place] + added);
    }
    if (own.diagonal[place] > 0) own.diagonal[place] = rho * (own.diagonal[place] + added / holders[place]);
    total.diagonal[place] = rho * (total.diagonal[place] + added);
  }
  return { own, total, natural };
}
