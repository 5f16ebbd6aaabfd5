// The consensus z. Every rank keeps a copy, and updates it to the same bits from the sum of the ranks' pulls.
import { dot } from '../../../../linalg/columns/columns.ts';
import { SubsetCholesky } from '../../../../linalg/dense/subset-cholesky.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import { CoupledLasso } from './block-lasso.ts';
import {
  type Consensus,
  type PlacePenalties,
  penaltyConjugate,
  penaltyValue,
  scale,
  softThreshold,
  squaredResidual,
  takePull,
} from './vector-steps.ts';
import type { Metric } from './dual-ascent.ts';
import { coupledSize } from './metric.ts';

export class SharedModel implements Consensus {
  /** The sum of the ranks' metrics. */
  metric!: Metric;
  readonly z: Float64Array;
  readonly pull: Float64Array;
  readonly discord: Float64Array;
  readonly penalty: PlacePenalties;
  private coupled = 0;
  /** How far the intercept can go within a radius of 1. */
  private interceptReach = 0;
  private natural!: Float64Array;
  private lasso!: CoupledLasso;
  private factor!: SubsetCholesky;

  constructor(space: Workspace, z: Float64Array, pull: Float64Array, { l1, l2 }: PlacePenalties) {
    this.z = space.copy(z);
    this.pull = space.copy(pull);
    this.discord = space.allocate(Float64Array, z.length);
    this.penalty = { l1: space.copy(l1), l2: space.copy(l2) };
  }

  /** For when every rank has changed its metric and set its x to z. `natural` is the diagonal with no column held. */
  restart(metric: Metric, natural: Float64Array): void {
    this.natural = natural;
    this.metric = metric;
    this.coupled = coupledSize(metric);
    this.discord.fill(0);
    this.lasso = new CoupledLasso(metric.block, this.coupled, this.penalty, this.z);
    this.factor = new SubsetCholesky(metric.block, this.coupled);
    for (let place = 0; place < this.coupled; place++) this.factor.add(place);
    this.interceptReach = Math.sqrt(this.factor.solveLower(new Float64Array(this.coupled).fill(1, 0, 1)));
  }

  /** z ← argmin penalty(w) + Σ ½‖w − xᵢ − uᵢ‖² in Pᵢ. Afterwards G + D is a subgradient of the penalty at z. */
  update(newPull: Float64Array): void {
    const { z, pull, discord, coupled } = this;
    const { block, diagonal } = this.metric;
    takePull(this, newPull);
    softThreshold(coupled, this, diagonal);
    const old = z.slice(0, coupled);
    const force = old.map((_, j) => discord[j] + pull[j]);
    this.lasso.solve(z, force);
    for (let j = 0; j < coupled; j++) {
      for (let i = 0; z[j] !== old[j] && i < coupled; i++) discord[i] -= block[j * coupled + i] * (z[j] - old[j]);
    }
  }

  /** For when every rank has moved its x by `relaxation` times the way to z. */
  relax(relaxation: number): void {
    scale(this.discord, 1 - relaxation);
  }

  /**
   * By weak duality, no model within `radius` of z in the metric has an objective below this. `rowsDual` is the
   * rows' part of the dual objective at the duals that made the last update.
   */
  lowerBound(rowsDual: number, radius: number): number {
    const { z, pull, discord, coupled } = this;
    const residual = this.factor.solveLower(discord.slice(0, coupled)) + squaredResidual(coupled, this, this.natural);
    const nearby = rowsDual - dot(pull, z) + penaltyValue(this) - radius * Math.sqrt(residual);
    // With an l2 penalty any duals are feasible for the weights, and only the intercept needs the radius.
    const intercept = pull[0] * z[0] + radius * Math.abs(pull[0]) * this.interceptReach;
    return Math.max(nearby, rowsDual - penaltyConjugate(this) - intercept);
  }
}
