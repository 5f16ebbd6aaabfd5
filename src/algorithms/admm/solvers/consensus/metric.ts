// Each rank's metric Pᵢ takes the place of the paper's ρ·I. It is ρ times the curvature of the rank's own rows, so
// the units of a column make no difference, and a rank has no say on a column that it has not seen.
import type { Communicator } from '../../../../communicator.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import type { Layout, Metric } from './dual-ascent.ts';
import {
  addPenaltyCurvature,
  l1Curvature,
  type MetricSettings,
  markPositive,
  type SharedVariables,
  weightedDistance,
} from './vector-steps.ts';

/** Keeps the coupled block invertible when columns depend on each other, or a rank has few rows. */
const RIDGE = 1e-10;
/** The coupled block fits the loss well, so it needs only this share of the l1 penalty's curvature. */
const COUPLED_SHARE = 0.2;

export function coupledSize({ block }: Metric): number {
  return Math.sqrt(block.length);
}

/** (a − b)ᵀ·P·(a − b), for vectors on the heap. */
export function squaredDistance(metric: Metric, a: Float64Array, b: Float64Array): number {
  const { block, diagonal } = metric;
  const coupled = coupledSize(metric);
  let sum = weightedDistance(coupled, diagonal, a, b);
  for (let i = 0; i < coupled; i++) {
    if (a[i] === b[i]) continue;
    let product = 0;
    for (let j = 0; j < coupled; j++) product += block[i * coupled + j] * (a[j] - b[j]);
    sum += product * (a[i] - b[i]);
  }
  return Math.max(sum, 0);
}

export class Metrics {
  /** Of this rank's rows. */
  readonly curvature: Metric;
  readonly own: Metric;
  /** The sum over the ranks. */
  readonly total: Metric;
  /** The total's diagonal, the number of ranks that have a say at each coordinate, and the total's block. */
  private readonly sums: Float64Array;

  constructor(space: Workspace, { columns: { length: coordinates }, coupled }: Layout) {
    [this.curvature, this.own] = Array.from({ length: 2 }, () => ({
      diagonal: space.allocate(Float64Array, coordinates),
      block: new Float64Array(coupled * coupled),
    }));
    this.sums = space.allocate(Float64Array, 2 * coordinates + coupled * coupled);
    this.total = { diagonal: this.sums.subarray(0, coordinates), block: this.sums.subarray(2 * coordinates) };
  }

  /** The paper's metric, for coordinates in which only the intercept is coupled. */
  makePlain(rho: number, ranks: number): void {
    for (const part of [this.own.diagonal, this.own.block]) part.fill(rho);
    this.sums.fill(rho * ranks);
  }

  /** Collective: makes each rank's metric from its curvature, and adds them up. */
  async agree(comm: Communicator, consensus: SharedVariables, settings: MetricSettings): Promise<void> {
    const { own, total, sums } = this;
    const { z, penalty } = consensus;
    const { rho, scales, scoreScale } = settings;
    const coupled = coupledSize(own);
    const holders = sums.subarray(z.length, 2 * z.length);
    for (const { diagonal, block } of [own, total]) {
      diagonal.set(this.curvature.diagonal);
      block.set(this.curvature.block);
    }
    markPositive(own.diagonal, holders);
    await comm.allreduceInto(sums, 'sum');

    for (let coordinate = 0; coordinate < coupled; coordinate++) {
      const lasso = l1Curvature(penalty.l1[coordinate], z[coordinate], scales[coordinate] / scoreScale);
      const ridge = RIDGE * total.diagonal[coordinate] + COUPLED_SHARE * lasso;
      own.block[coordinate * (coupled + 1)] += ridge / comm.size;
      total.block[coordinate * (coupled + 1)] += ridge;
    }
    for (const { block } of [own, total]) for (let at = 0; at < block.length; at++) block[at] *= rho;
    addPenaltyCurvature(coupled, { own: own.diagonal, total: total.diagonal, holders }, consensus, settings);
  }
}
