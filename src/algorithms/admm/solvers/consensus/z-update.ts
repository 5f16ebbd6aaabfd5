// The consensus z. Every rank keeps a copy, and updates it to the same bits from the sum of the ranks' multipliers.
import { dot } from '../../../../linalg/columns/columns.ts';
import { SubsetCholesky } from '../../../../linalg/dense/subset-cholesky.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import { BlockLasso } from './block-lasso.ts';
import type { Metric } from './dual-ascent.ts';
import { coupledSize } from './metric.ts';
import {
  type Consensus,
  type CoordinatePenalties,
  penaltyConjugate,
  penaltyValue,
  scale,
  softThreshold,
  squaredResidual,
  takeMultipliers,
} from './vector-steps.ts';

export class ZUpdate implements Consensus {
  /** The sum of the ranks' metrics. */
  metric!: Metric;
  readonly z: Float64Array;
  readonly multipliers: Float64Array;
  readonly residual: Float64Array;
  readonly penalty: CoordinatePenalties;
  private coupled = 0;
  /** How far the intercept can go within a radius of 1. */
  private interceptReach = 0;
  private natural!: Float64Array;
  private lasso!: BlockLasso;
  private factor!: SubsetCholesky;

  constructor(space: Workspace, z: Float64Array, multipliers: Float64Array, { l1, l2 }: CoordinatePenalties) {
    this.z = space.copy(z);
    this.multipliers = space.copy(multipliers);
    this.residual = space.allocate(Float64Array, z.length);
    this.penalty = { l1: space.copy(l1), l2: space.copy(l2) };
  }

  /** For when every rank has changed its metric and set its x to z. `natural` is the diagonal with no column held. */
  restart(metric: Metric, natural: Float64Array): void {
    this.natural = natural;
    this.metric = metric;
    this.coupled = coupledSize(metric);
    this.residual.fill(0);
    this.lasso = new BlockLasso(metric.block, this.coupled, this.penalty, this.z);
    this.factor = new SubsetCholesky(metric.block, this.coupled);
    for (let coordinate = 0; coordinate < this.coupled; coordinate++) this.factor.add(coordinate);
    this.interceptReach = Math.sqrt(this.factor.solveLower(new Float64Array(this.coupled).fill(1, 0, 1)));
  }

  /** z ← argmin penalty(w) + Σ ½‖w − xᵢ − uᵢ‖² in Pᵢ. Afterwards G + D is a subgradient of the penalty at z. */
  update(newMultipliers: Float64Array): void {
    const { z, multipliers, residual, coupled } = this;
    const { block, diagonal } = this.metric;
    takeMultipliers(this, newMultipliers);
    softThreshold(coupled, this, diagonal);
    const old = z.slice(0, coupled);
    const force = old.map((_, j) => residual[j] + multipliers[j]);
    this.lasso.solve(z, force);
    for (let j = 0; j < coupled; j++) {
      for (let i = 0; z[j] !== old[j] && i < coupled; i++) residual[i] -= block[j * coupled + i] * (z[j] - old[j]);
    }
  }

  /** For when every rank has moved its x by `relaxation` times the way to z. */
  relax(relaxation: number): void {
    scale(this.residual, 1 - relaxation);
  }

  /**
   * By weak duality, no model within `radius` of z in the metric has an objective below this. `rowsDual` is the
   * rows' part of the dual objective at the duals that made the last update.
   */
  lowerBound(rowsDual: number, radius: number): number {
    const { z, multipliers, residual, coupled } = this;
    const squares = this.factor.solveLower(residual.slice(0, coupled)) + squaredResidual(coupled, this, this.natural);
    const nearby = rowsDual - dot(multipliers, z) + penaltyValue(this) - radius * Math.sqrt(squares);
    // With an l2 penalty any duals are feasible for the weights, and only the intercept needs the radius.
    const intercept = multipliers[0] * z[0] + radius * Math.abs(multipliers[0]) * this.interceptReach;
    return Math.max(nearby, rowsDual - penaltyConjugate(this) - intercept);
  }
}
