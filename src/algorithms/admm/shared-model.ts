// The consensus z. Every rank keeps a copy, and updates it to the same bits from the sum of the ranks' pulls.
import type { Metric } from '../../linalg/row-walker.ts';
import { SubsetCholesky } from '../../linalg/subset-cholesky.ts';
import { CoupledLasso } from './coupled-lasso.ts';
import { coupledSize } from './metric.ts';
import type { PlacePenalties } from './problem.ts';

export class SharedModel {
  /** The sum of the ranks' metrics. */
  metric!: Metric;
  /** G, the sum of the ranks' pulls gᵢ. */
  readonly pull: Float64Array;
  /** D = Σ Pᵢ·(xᵢ − z). It follows from the changes in G, so the xᵢ never travel. */
  private readonly discord: Float64Array;
  private coupled = 0;
  /** How far the intercept can go within a radius of 1. */
  private interceptReach = 0;
  private natural!: Float64Array;
  private lasso!: CoupledLasso;
  private factor!: SubsetCholesky;

  constructor(
    readonly z: Float64Array,
    pull: Float64Array,
    readonly penalty: PlacePenalties,
  ) {
    this.pull = pull.slice(0, z.length);
    this.discord = new Float64Array(z.length);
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
    const { l1, l2 } = this.penalty;
    for (let j = 0; j < z.length; j++) {
      discord[j] += newPull[j] - pull[j];
      pull[j] = newPull[j];
    }
    for (let j = coupled; j < z.length; j++) {
      const force = diagonal[j] * z[j] + discord[j] + pull[j];
      const shrunk = Math.abs(force) > l1[j] ? (force - Math.sign(force) * l1[j]) / (diagonal[j] + l2[j]) : 0;
      discord[j] -= diagonal[j] * (shrunk - z[j]);
      z[j] = shrunk;
    }
    const old = z.slice(0, coupled);
    const force = old.map((_, j) => discord[j] + pull[j]);
    this.lasso.solve(z, force);
    for (let j = 0; j < coupled; j++) {
      for (let i = 0; z[j] !== old[j] && i < coupled; i++) discord[i] -= block[j * coupled + i] * (z[j] - old[j]);
    }
  }

  /** For when every rank has moved its x by `relaxation` times the way to z. */
  relax(relaxation: number): void {
    for (let j = 0; j < this.z.length; j++) this.discord[j] *= 1 - relaxation;
  }

  penaltyValue(): number {
    const { z } = this;
    const { l1, l2 } = this.penalty;
    let sum = 0;
    for (let j = 1; j < z.length; j++) sum += l1[j] * Math.abs(z[j]) + (l2[j] / 2) * z[j] * z[j];
    return sum;
  }

  /**
   * By weak duality, no model within `radius` of z in the metric has an objective below this. `rowsDual` is the
   * rows' part of the dual objective at the duals that made the last update.
   */
  lowerBound(rowsDual: number, radius: number): number {
    const { z, pull, discord, coupled } = this;
    const { l1, l2 } = this.penalty;
    let work = pull[0] * z[0];
    let excess = 0;
    let residual = this.factor.solveLower(discord.slice(0, coupled));
    for (let j = 1; j < z.length; j++) {
      const over = Math.max(0, Math.abs(pull[j]) - l1[j]);
      work += pull[j] * z[j];
      if (over > 0) excess += (over * over) / (2 * l2[j]);
      if (j >= coupled) residual += (z[j] === 0 ? over : discord[j]) ** 2 / this.natural[j];
    }
    const nearby = rowsDual - work + this.penaltyValue() - radius * Math.sqrt(residual);
    // With an l2 penalty any duals are feasible for the weights, and only the intercept needs the radius.
    const intercept = pull[0] * z[0] + radius * Math.abs(pull[0]) * this.interceptReach;
    return Math.max(nearby, rowsDual - excess - intercept);
  }
}
