// The variables of consensus ADMM (Boyd et al., section 7.1), and the updates that the loop in fit.ts makes of them.
import type { Communicator } from '../../../../communicator.ts';
import { positionsBeyond } from '../../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import type { NullModel } from '../../problem/null-model.ts';
import { interceptOnly, type LinearModel, type Penalty, type Problem } from '../../problem/problem.ts';
import { type Coordinates, modelAt, penaltiesAt, pointOf } from './coordinates.ts';
import { Metrics, squaredDistance } from './metric.ts';
import { RadiusEstimate } from './radius.ts';
import { Relaxation } from './relaxation.ts';
import { penaltyValue } from './vector-steps.ts';
import { XUpdate } from './x-update.ts';
import { ZUpdate } from './z-update.ts';

/** The curvature that every row gets besides its own, as a share of what the mean loss suggests. */
const CURVATURE_FLOOR = { smooth: 0.03, kinked: 0.15 };
/** A smooth loss's curvature is taken again once the objective has fallen by this share. */
const STALE_AFTER = 0.01;

export interface IteratesSetup {
  problem: Problem;
  base: NullModel;
  penalty: Penalty;
  coordinates: Coordinates;
  /** The local rows' duals, on the heap, which the rounds update in place. */
  duals: Float64Array;
  start: LinearModel;
  /** About what the objective is at the start. */
  objective: number;
  rho: number;
  /** Keeps the metric at ρ·I, with no over-relaxation. */
  isPlain: boolean;
  seed: number;
}

/** A round's pass also works out the loss at the z that it starts from, so these describe the round before. */
export interface Residuals {
  objective: number;
  primalResidual: number;
  dualResidual: number;
  rho: number;
}

/** Collective: runs rounds for as long as `goesOn` says. */
export type ConsensusLoop = (
  comm: Communicator,
  admm: Iterates,
  goesOn: (residuals: Residuals) => Promise<boolean>,
) => Promise<void>;

export class Iterates {
  rho: number;
  /** The lowest objective so far. */
  objective: number;
  /** From the last round, if it was asked for one. */
  lowerBound = Number.NEGATIVE_INFINITY;

  /** Whether the next round also works out `lowerBound`. */
  wantsBound = false;

  private readonly best: Float64Array;
  /** z before the last update. */
  private readonly old: Float64Array;
  private readonly travel: RadiusEstimate;
  private done = 0;
  private readonly relaxation: Relaxation;
  /** The round after which the metric was last fitted. */
  private fitted = 0;
  private nextRefit = 2;
  /** The objective when the curvature was last taken. */
  private curvedAt = Number.POSITIVE_INFINITY;
  /** z when the metric was last fitted. */
  private readonly anchor: Float64Array;
  private readonly metrics: Metrics;
  /** The coordinates' scales, on the heap. */
  private readonly scales: Float64Array;
  /** The last round's ‖x − z‖² on this rank and ‖z − z_old‖², in the metric, and its ρ. */
  private last: { primal: number; dual: number; rho: number };
  private readonly message: Float64Array;

  private constructor(
    private readonly comm: Communicator,
    space: Workspace,
    private readonly setup: IteratesSetup,
    private readonly local: XUpdate,
    private readonly shared: ZUpdate,
  ) {
    this.rho = setup.rho;
    this.relaxation = new Relaxation(!setup.isPlain);
    this.objective = Number.POSITIVE_INFINITY;
    [this.best, this.old, this.anchor] = Array.from({ length: 3 }, () => space.copy(shared.z));
    this.metrics = new Metrics(space, setup.coordinates);
    this.scales = space.copy(setup.coordinates.scales);
    this.travel = new RadiusEstimate(space, pointOf(setup.coordinates, interceptOnly(setup.base.intercept)), shared.z);
    this.last = { primal: 0, dual: 0, rho: setup.rho };
    this.message = space.allocate(Float64Array, shared.z.length + 4);
  }

  static async start(comm: Communicator, space: Workspace, setup: IteratesSetup): Promise<Iterates> {
    const { problem, coordinates, duals, start, penalty } = setup;
    const local = new XUpdate(space, problem, coordinates, { duals, start, seed: setup.seed + comm.rank });
    const multipliers = await comm.allreduce(local.multipliers, 'sum');
    const shared = new ZUpdate(space, pointOf(coordinates, start), multipliers, penaltiesAt(coordinates, penalty));
    const iterates = new Iterates(comm, space, setup, local, shared);
    await iterates.fitMetric(positionsBeyond(shared.multipliers, 0).length > 0);
    return iterates;
  }

  /** The z with the lowest objective so far. */
  get model(): LinearModel {
    return modelAt(this.setup.coordinates, this.best);
  }

  /** Whether ρ and the metric are adapted after this round. */
  get isPenaltyDue(): boolean {
    return this.done === this.nextRefit && !this.setup.isPlain;
  }

  /** Solves this rank's proximal problem. It gives its multipliers, and four sums that the ranks add up with them. */
  updateX(): Float64Array {
    const { local, shared, message } = this;
    this.done++;
    const loss = local.solve(shared.z, Math.floor(this.relaxation.passes));
    const dual = this.wantsBound ? local.dualObjective() : 0;
    message.set(local.multipliers);
    message.set([loss, dual, this.last.primal, this.isPenaltyDue ? local.multiplierChange() : 0], shared.z.length);
    return message;
  }

  /** Takes the sum of what `updateX` gave. */
  updateZ(sums: Float64Array): Residuals {
    const { local, shared, last, old } = this;
    const { z } = shared;
    const [loss, dual, primal] = sums.subarray(z.length);
    this.relaxation.observe(primal, this.done - this.fitted > 2);
    const objective = loss + penaltyValue(shared);
    old.set(z);
    if (objective < this.objective) {
      this.objective = objective;
      this.best.set(z);
      local.keepAsBest();
    }
    shared.update(sums);

    this.travel.note(this.done, z);
    this.lowerBound = this.wantsBound ? shared.lowerBound(dual, this.radius()) : Number.NEGATIVE_INFINITY;
    const { rho } = last;
    this.last = {
      primal: squaredDistance(local.metric, local.x, z),
      dual: squaredDistance(shared.metric, old, z),
      rho: this.rho,
    };
    return { objective, primalResidual: Math.sqrt(primal / rho), dualResidual: Math.sqrt(last.dual * rho), rho };
  }

  updateU(): void {
    this.local.follow(this.shared.z, this.relaxation.alpha);
    this.shared.relax(this.relaxation.alpha);
  }

  private radius(): number {
    const { problem, base } = this.setup;
    const leastShift = problem.loss.curvature ? 0 : base.scoreScale / 2;
    return this.travel.radius(this.shared.metric, this.shared.z, this.best, leastShift);
  }

  /** Collective: moves ρ halfway, in logarithms, to where the multipliers and z would have travelled equally far. */
  async adaptPenalty(): Promise<void> {
    const { shared, done } = this;
    const multiplierChange = this.message[shared.z.length + 3];
    const balance = Math.sqrt(multiplierChange / squaredDistance(shared.metric, shared.z, this.anchor));
    if (balance > 0 && Number.isFinite(balance)) this.rho *= Math.min(Math.max(Math.sqrt(balance), 0.1), 10);
    this.rho = Math.min(Math.max(this.rho, 1e-6), 1e6);
    // Ever more seldom, since ADMM converges in any metric that it is left in.
    this.nextRefit = done + Math.max(2, Math.min(Math.round(0.6 * done), Math.max(25, done >> 3)));
    await this.fitMetric(true);
  }

  /** `mayHold` says that the ranks' multipliers tell something of which weights are zero. */
  private async fitMetric(mayHold: boolean): Promise<void> {
    const { comm, local, shared, metrics, scales, rho } = this;
    const { problem, base, isPlain } = this.setup;
    const { scoreScale } = base;
    if (isPlain) metrics.makePlain(rho, comm.size);
    else {
      const objective = Math.min(this.objective, this.setup.objective);
      const isSmooth = problem.loss.curvature !== undefined;
      if (!isSmooth || objective <= (1 - STALE_AFTER) * this.curvedAt) {
        const floor = isSmooth ? CURVATURE_FLOOR.smooth : CURVATURE_FLOOR.kinked;
        local.findCurvature(metrics.curvature, scoreScale, (floor * objective) / base.weight / scoreScale ** 2);
        this.curvedAt = objective;
      }
      await metrics.agree(comm, shared, { rho, scales, scoreScale, mayHold });
    }
    this.fitted = this.done;
    local.restart(metrics.own, shared.z);
    shared.restart(metrics.total, metrics.natural);
    this.anchor.set(shared.z);
  }
}
