// Consensus ADMM in one set of coordinates. In a round every rank solves its proximal problem, one allreduce adds
// up their pulls, and every rank soft-thresholds to the same z.
import type { Communicator } from '../../communicator.ts';
import type { Workspace } from '../../linalg/heap.ts';
import { type Coordinates, modelAt, penaltiesAt, pointOf } from './coordinates.ts';
import { LocalProblem } from './local-problem.ts';
import { K } from './loss.ts';
import { agreeOnMetrics, plainMetrics, squaredDistance } from './metric.ts';
import type { NullModel } from './null-model.ts';
import { interceptOnly, type LinearModel, type Penalty, type Problem } from './problem.ts';
import { SharedModel } from './shared-model.ts';
import { Trail } from './stopping.ts';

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

  private best: Float64Array;
  private readonly trail: Trail;
  private done = 0;
  private nextRefit: number = K.first;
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
    this.objective = Number.POSITIVE_INFINITY;
    this.best = shared.z.slice();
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
    const { local, shared, message, last } = this;
    const { z } = shared;
    const isRefitDue = ++this.done === this.nextRefit && !this.setup.isPlain;

    const totals = local.solve(z, wantsBound);
    message.set(local.pull);
    message.set(
      [totals.loss, totals.dual, last.apart, isRefitDue ? local.pullChangeSince(this.anchor.pull) : 0],
      z.length,
    );
    await this.comm.allreduceInto(message, 'sum');
    const [loss, dual, apart, pullChange] = message.subarray(z.length);

    const objective = loss + shared.penaltyValue();
    const old = z.slice();
    if (objective < this.objective) [this.objective, this.best] = [objective, old];
    shared.update(message);

    this.trail.note(this.done, z);
    this.lowerBound = wantsBound
      ? shared.lowerBound(dual, this.trail.radius(shared.metric, z))
      : Number.NEGATIVE_INFINITY;
    this.last = {
      apart: squaredDistance(local.metric, local.x, z),
      moved: squaredDistance(shared.metric, old, z),
      rho: this.rho,
    };
    if (isRefitDue) await this.adapt(pullChange);
    else {
      const relaxation = this.setup.isPlain ? 1 : K.theta;
      local.follow(z, relaxation);
      shared.relax(relaxation);
    }
    return {
      objective,
      primalResidual: Math.sqrt(apart / last.rho),
      dualResidual: Math.sqrt(last.moved * last.rho),
      rho: last.rho,
    };
  }

  /** Moves ρ halfway, in logarithms, to where the multipliers and z would have travelled equally far. */
  private async adapt(pullChange: number): Promise<void> {
    const { shared, done } = this;
    const balance = K.bias * Math.sqrt(pullChange / squaredDistance(shared.metric, shared.z, this.anchor.z));
    if (balance > 0 && Number.isFinite(balance)) this.rho *= Math.min(Math.max(balance ** K.adapt, 0.1), 10);
    this.rho = Math.min(Math.max(this.rho, 1e-6), 1e6);
    this.nextRefit = done + Math.max(2, Math.min(Math.round(done * K.grow), Math.max(K.every, done >> 3)));
    await this.fitMetric(true);
  }

  private async fitMetric(isPullKnown: boolean): Promise<void> {
    const { comm, local, shared, rho } = this;
    const { coordinates, base, isPlain } = this.setup;
    const { z, penalty } = shared;
    const { scoreScale } = base;
    // The best z, not the latest: where the latest has overshot, the loss is flat and the next step would be wilder.
    const meanLoss = Math.min(this.objective, this.setup.objective) / base.weight;
    const metrics = isPlain
      ? plainMetrics(rho, z.length, comm.size)
      : await agreeOnMetrics(comm, local.curvatureAt(this.model, scoreScale, (K.floor * meanLoss) / scoreScale ** 2), {
          rho,
          coordinates,
          penalty,
          scoreScale,
          z,
          pull: isPullKnown ? shared.pull : undefined,
        });
    local.restart(metrics.own, z);
    shared.restart(metrics.total, metrics.natural);
    this.anchor = { z: z.slice(), pull: local.pull.slice() };
  }
}
