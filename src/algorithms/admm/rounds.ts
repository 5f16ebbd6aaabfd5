// Consensus ADMM in one set of coordinates. In a round every rank solves its proximal problem, one allreduce adds
// up their pulls, and every rank soft-thresholds to the same z.
import type { Communicator } from '../../communicator.ts';
import type { Workspace } from '../../linalg/heap.ts';
import { type Coordinates, modelAt, penaltiesAt, pointOf } from './coordinates.ts';
import { LocalProblem } from './local-problem.ts';
import { agreeOnMetrics, type Metrics, plainMetrics, squaredDistance } from './metric.ts';
import type { NullModel } from './null-model.ts';
import { Pace } from './pace.ts';
import { interceptOnly, type LinearModel, type Penalty, type Problem } from './problem.ts';
import { SharedModel } from './shared-model.ts';
import { Trail } from './stopping.ts';

/** The curvature that every row gets besides its own, as a share of what the mean loss suggests. */
const CURVATURE_FLOOR = { smooth: 0.03, kinked: 0.15 };

export interface RoundsSetup {
  problem: Problem;
  base: NullModel;
  penalty: Penalty;
  coordinates: Coordinates;
  /** The local rows' duals, which the rounds update in place. */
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
  /** z and this rank's pull when the metric was last fitted. */
  private anchor!: { z: Float64Array; pull: Float64Array };
  /** The last round's ‖x − z‖² on this rank and ‖z − z_old‖², in the metric, and its ρ. */
  private last: { apart: number; moved: number; rho: number };
  private readonly message: Float64Array;

  private constructor(
    private readonly comm: Communicator,
    private readonly setup: RoundsSetup,
    private readonly local: LocalProblem,
    private readonly shared: SharedModel,
  ) {
    this.rho = setup.rho;
    this.pace = new Pace(!setup.isPlain);
    this.objective = Number.POSITIVE_INFINITY;
    this.best = shared.z.slice();
    this.old = shared.z.slice();
    this.trail = new Trail(pointOf(setup.coordinates, interceptOnly(setup.base.intercept)), shared.z);
    this.last = { apart: 0, moved: 0, rho: setup.rho };
    this.message = new Float64Array(shared.z.length + 4);
  }

  static async start(comm: Communicator, space: Workspace, setup: RoundsSetup): Promise<Rounds> {
    const { problem, coordinates, duals } = setup;
    const local = new LocalProblem(space, problem, coordinates, duals, setup.seed + comm.rank);
    const pull = await comm.allreduce(local.pull, 'sum');
    const shared = new SharedModel(pointOf(coordinates, setup.start), pull, penaltiesAt(coordinates, setup.penalty));
    const rounds = new Rounds(comm, setup, local, shared);
    await rounds.fitMetric(pull.some((value) => value !== 0));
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

    const totals = local.solve(z, pace.passes, wantsBound);
    message.set(local.pull);
    message.set(
      [totals.loss, totals.dual, last.apart, isRefitDue ? local.pullChangeSince(this.anchor.pull) : 0],
      z.length,
    );
    await this.comm.allreduceInto(message, 'sum');
    const [loss, dual, apart, pullChange] = message.subarray(z.length);

    pace.observe(apart, this.done - this.fitted > 2);
    const objective = loss + shared.penaltyValue();
    old.set(z);
    if (objective < this.objective) {
      this.objective = objective;
      this.best.set(z);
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
    const balance = Math.sqrt(pullChange / squaredDistance(shared.metric, shared.z, this.anchor.z));
    if (balance > 0 && Number.isFinite(balance)) this.rho *= Math.min(Math.max(Math.sqrt(balance), 0.1), 10);
    this.rho = Math.min(Math.max(this.rho, 1e-6), 1e6);
    // Ever more seldom, since ADMM converges in any metric that it is left in.
    this.nextRefit = done + Math.max(2, Math.min(Math.round(0.6 * done), Math.max(25, done >> 3)));
    await this.fitMetric(true);
  }

  private async fitMetric(isPullKnown: boolean): Promise<void> {
    const { comm, local, shared, rho } = this;
    const { problem, coordinates, base, isPlain } = this.setup;
    const { z, penalty } = shared;
    const { scoreScale } = base;
    let metrics: Metrics;
    if (isPlain) metrics = plainMetrics(rho, z.length, comm.size);
    else {
      const meanLoss = Math.min(this.objective, this.setup.objective) / base.weight;
      const floor = problem.loss.curvature ? CURVATURE_FLOOR.smooth : CURVATURE_FLOOR.kinked;
      // The best z, not the latest: where that has overshot, the loss is flat and the next step would be wilder.
      const curvature = local.curvatureAt(this.model, scoreScale, (floor * meanLoss) / scoreScale ** 2);
      const pull = isPullKnown ? shared.pull : undefined;
      metrics = await agreeOnMetrics(comm, curvature, { rho, coordinates, penalty, scoreScale, z, pull });
    }
    this.fitted = this.done;
    local.restart(metrics.own, z);
    shared.restart(metrics.total, metrics.natural);
    this.anchor = { z: z.slice(), pull: local.pull.slice() };
  }
}
