// Consensus ADMM in one set of coordinates. In a round every rank solves its proximal problem, one allreduce adds
// up their pulls, and every rank soft-thresholds to the same z.
import type { Communicator } from '../../../../communicator.ts';
import { positionsBeyond } from '../../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import { type Coordinates, modelAt, penaltiesAt, pointOf } from './coordinates.ts';
import { penaltyValue } from './vector-steps.ts';
import { LocalProblem } from './x-update.ts';
import { Metrics, squaredDistance } from './metric.ts';
import type { NullModel } from '../../problem/null-model.ts';
import { Pace } from './relaxation.ts';
import { interceptOnly, type LinearModel, type Penalty, type Problem } from '../../problem/problem.ts';
import { SharedModel } from './z-update.ts';
import { Trail } from './radius.ts';

/** The curvature that every row gets besides its own, as a share of what the mean loss suggests. */
const CURVATURE_FLOOR = { smooth: 0.03, kinked: 0.15 };
/** A smooth loss's curvature is taken again once the objective has fallen by this share. */
const STALE_AFTER = 0.01;

export interface RoundsSetup {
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
export interface Standing {
  objective: number;
  primalResidual: number;
  dualResidual: number;
  rho: number;
}

export class Rounds {
  rho: number;
  /** The lowest objective so far. */
  objective: number;
  /** From the last round, if it was asked for one. */
  lowerBound = Number.NEGATIVE_INFINITY;

  private readonly best: Float64Array;
  /** z before the last update. */
  private readonly old: Float64Array;
  private readonly trail: Trail;
  private done = 0;
  private readonly pace: Pace;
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
  private last: { apart: number; moved: number; rho: number };
  private readonly message: Float64Array;

  private constructor(
    private readonly comm: Communicator,
    space: Workspace,
    private readonly setup: RoundsSetup,
    private readonly local: LocalProblem,
    private readonly shared: SharedModel,
  ) {
    this.rho = setup.rho;
    this.pace = new Pace(!setup.isPlain);
    this.objective = Number.POSITIVE_INFINITY;
    [this.best, this.old, this.anchor] = Array.from({ length: 3 }, () => space.copy(shared.z));
    this.metrics = new Metrics(space, setup.coordinates);
    this.scales = space.copy(setup.coordinates.scales);
    this.trail = new Trail(space, pointOf(setup.coordinates, interceptOnly(setup.base.intercept)), shared.z);
    this.last = { apart: 0, moved: 0, rho: setup.rho };
    this.message = space.allocate(Float64Array, shared.z.length + 4);
  }

  static async start(comm: Communicator, space: Workspace, setup: RoundsSetup): Promise<Rounds> {
    const { problem, coordinates, duals, start, penalty } = setup;
    const local = new LocalProblem(space, problem, coordinates, { duals, start, seed: setup.seed + comm.rank });
    const pull = await comm.allreduce(local.pull, 'sum');
    const shared = new SharedModel(space, pointOf(coordinates, start), pull, penaltiesAt(coordinates, penalty));
    const rounds = new Rounds(comm, space, setup, local, shared);
    await rounds.fitMetric(positionsBeyond(shared.pull, 0).length > 0);
    return rounds;
  }

  /** The z with the lowest objective so far. */
  get model(): LinearModel {
    return modelAt(this.setup.coordinates, this.best);
  }

  async next(wantsBound: boolean): Promise<Standing> {
    const { local, shared, message, last, pace, old } = this;
    const { z } = shared;
    const isRefitDue = ++this.done === this.nextRefit && !this.setup.isPlain;

    const ownLoss = local.solve(z, pace.passes);
    const ownDual = wantsBound ? local.dualObjective() : 0;
    message.set(local.pull);
    message.set([ownLoss, ownDual, last.apart, isRefitDue ? local.pullChange() : 0], z.length);
    await this.comm.allreduceInto(message, 'sum');
    const [loss, dual, apart, pullChange] = message.subarray(z.length);

    pace.observe(apart, this.done - this.fitted > 2);
    const objective = loss + penaltyValue(shared);
    old.set(z);
    if (objective < this.objective) {
      this.objective = objective;
      this.best.set(z);
      local.keepAsBest();
    }
    shared.update(message);

    this.trail.note(this.done, z);
    this.lowerBound = wantsBound ? shared.lowerBound(dual, this.radius()) : Number.NEGATIVE_INFINITY;
    this.last = {
      apart: squaredDistance(local.metric, local.x, z),
      moved: squaredDistance(shared.metric, old, z),
      rho: this.rho,
    };
    if (isRefitDue) await this.adapt(pullChange);
    else {
      local.follow(z, pace.relaxation);
      shared.relax(pace.relaxation);
    }
    return {
      objective,
      primalResidual: Math.sqrt(apart / last.rho),
      dualResidual: Math.sqrt(last.moved * last.rho),
      rho: last.rho,
    };
  }

  private radius(): number {
    const { problem, base } = this.setup;
    const leastShift = problem.loss.curvature ? 0 : base.scoreScale / 2;
    return this.trail.radius(this.shared.metric, this.shared.z, this.best, leastShift);
  }

  /** Moves ρ halfway, in logarithms, to where the multipliers and z would have travelled equally far. */
  private async adapt(pullChange: number): Promise<void> {
    const { shared, done } = this;
    const balance = Math.sqrt(pullChange / squaredDistance(shared.metric, shared.z, this.anchor));
    if (balance > 0 && Number.isFinite(balance)) this.rho *= Math.min(Math.max(Math.sqrt(balance), 0.1), 10);
    this.rho = Math.min(Math.max(this.rho, 1e-6), 1e6);
    // Ever more seldom, since ADMM converges in any metric that it is left in.
    this.nextRefit = done + Math.max(2, Math.min(Math.round(0.6 * done), Math.max(25, done >> 3)));
    await this.fitMetric(true);
  }

  /** `mayHold` says that the ranks' pull tells something of which weights are zero. */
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
