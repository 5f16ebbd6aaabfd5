// The z-update. Every rank keeps a copy of z, and moves it to the same bits from the sum of the ranks' multipliers.
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import type { CoordinatePenalty } from '../coordinate-penalty.ts';
import { QuadraticSolver } from '../quadratic/quadratic-solver.ts';
import type { Metric } from './dual-ascent.ts';
import { coupledSize } from './metric.ts';
import { type SharedVariables, scale, softThreshold, takeMultipliers } from './vector-steps.ts';

export class ZUpdate implements SharedVariables {
  /** The sum of the ranks' metrics. */
  metric!: Metric;
  readonly z: Float64Array;
  readonly multipliers: Float64Array;
  readonly residual: Float64Array;
  private readonly gradient: Float64Array;
  /** Soft thresholding on the coupled coordinates is a small lasso. */
  private readonly lasso = new QuadraticSolver();

  constructor(
    space: Workspace,
    z: Float64Array,
    multipliers: Float64Array,
    readonly penalty: CoordinatePenalty,
  ) {
    this.z = space.copy(z);
    this.multipliers = space.copy(multipliers);
    this.residual = space.allocate(Float64Array, z.length);
    this.gradient = space.allocate(Float64Array, z.length);
  }

  /** For when every rank has changed its metric and set its x to z. The metric's block is on the heap. */
  restart(metric: Metric): void {
    this.metric = metric;
    this.residual.fill(0);
    this.lasso.reset();
  }

  /** z ← argmin penalty(w) + Σ ½‖w − xᵢ − uᵢ‖² in Pᵢ. Afterwards G + D is a subgradient of the penalty at z. */
  update(newMultipliers: Float64Array): void {
    const { z, multipliers, residual, metric } = this;
    const coupled = coupledSize(metric);
    takeMultipliers(this, newMultipliers);
    softThreshold(coupled, this, metric.diagonal);
    const gradient = this.gradient.subarray(0, coupled);
    for (let j = 0; j < coupled; j++) gradient[j] = -residual[j] - multipliers[j];
    this.lasso.minimise(
      { matrix: metric.block, stride: coupled },
      z.subarray(0, coupled),
      gradient,
      this.penalty,
      1e-6,
    );
    for (let j = 0; j < coupled; j++) residual[j] = -gradient[j] - multipliers[j];
  }

  /** For when every rank has moved its x by `alpha` times the way to z. */
  relax(alpha: number): void {
    scale(this.residual, 1 - alpha);
  }

  release(): void {
    this.lasso.release();
  }
}
