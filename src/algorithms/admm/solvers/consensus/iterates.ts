// The variables of consensus ADMM (Boyd et al., section 7.1), and the updates that the loop in fit.ts makes of them.
import type { Communicator } from '../../../../communicator.ts';
import { gather } from '../../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import type { Iterate } from '../iterate.ts';
import type { AdmmRound } from '../solution.ts';
import type { WorkingSet } from '../working-set.ts';
import { type Coordinates, coordinatesOf } from './coordinates.ts';
import { Metrics, squaredDistance } from './metric.ts';
import { Relaxation } from './relaxation.ts';
import { penaltyValue } from './vector-steps.ts';
import { XUpdate } from './x-update.ts';
import { ZUpdate } from './z-update.ts';

/** The curvature that every row gets besides its own, as a share of what the mean loss suggests. */
const CURVATURE_FLOOR = { smooth: 0.03, kinked: 0.15 };
/** A smooth loss's curvature is taken again once the objective has fallen by this share. */
const STALE_AFTER = 0.01;

export interface ConsensusSettings {
  /** Keeps the metric at ρ·I, with no over-relaxation. */
  rho?: number;
  seed: number;
}

export type Residuals = Omit<AdmmRound, 'round'>;

/** Collective: runs rounds for as long as `goesOn` says. It is given the figures of the round before the last. */
export type ConsensusLoop = (
  comm: Communicator,
  admm: Consensus,
  goesOn: (before: Residuals) => Promise<boolean>,
) => Promise<void>;

export class Consensus {
  rho: number;
  /** The lowest objective so far, and its z. A round's pass works out the loss at the z that it starts from. */
  objective: number;
  readonly best: Float64Array;
  /** The last round's ‖x − z‖² on this rank and ‖z − z_old‖², in the metric, and its ρ. */
  last: { primal: number; dual: number; rho: number };
  done = 0;

  /** z before the last update, and when the metric was last fitted. */
  private readonly old: Float64Array;
  private readonly anchor: Float64Array;
  private readonly relaxation: Relaxation;
  /** The round after which the metric was last fitted. */
  private fitted = 0;
  private nextRefit = 2;
  /** The objective when the curvature was last taken. */
  private curvedAt = Number.POSITIVE_INFINITY;
  private readonly metrics: Metrics;
  /** The coordinates' scales, on the heap. */
  private readonly scales: Float64Array;
  private readonly message: Float64Array;

  private constructor(
    private readonly comm: Communicator,
    space: Workspace,
    private readonly iterate: Iterate,
    readonly coordinates: Coordinates,
    readonly local: XUpdate,
    readonly shared: ZUpdate,
    private readonly isPlain: boolean,
  ) {
    this.rho = iterate.rho;
    this.relaxation = new Relaxation(!isPlain);
    this.objective = iterate.objective;
    [this.best, this.old, this.anchor] = Array.from({ length: 3 }, () => space.copy(shared.z));
    this.metrics = new Metrics(space, coordinates);
    this.scales = space.copy(coordinates.scales);
    this.last = { primal: 0, dual: 0, rho: this.rho };
    this.message = space.allocate(Float64Array, shared.z.length + 3);
  }

  /** Collective: starts from an evaluated iterate. */
  static async start(
    space: Workspace,
    set: WorkingSet,
    iterate: Iterate,
    { rho, seed }: ConsensusSettings,
  ): Promise<Consensus> {
    const { comm } = set;
    const coordinates = coordinatesOf(set, iterate, rho !== undefined);
    const ordered = (vector: Float64Array): Float64Array => space.copy(gather(vector, coordinates.positions));
    const { l1, l2, lower } = iterate.penalties;
    const local = new XUpdate(space, set.matrix.sparseRows(), iterate, coordinates, seed + comm.rank);
    const multipliers = ordered(iterate.gradient).map((slope) => -slope);
    const shared = new ZUpdate(space, ordered(iterate.x), multipliers, {
      l1: ordered(l1),
      l2: ordered(l2),
      lower: ordered(lower),
    });
    iterate.rho = rho ?? (iterate.rho || 1);
    const admm = new Consensus(comm, space, iterate, coordinates, local, shared, rho !== undefined);
    await admm.fitMetric();
    return admm;
  }

  /** Whether ρ and the metric are adapted after this round. */
  get isPenaltyDue(): boolean {
    return this.done === this.nextRefit && !this.isPlain;
  }

  /** Solves this rank's proximal problem. It gives its multipliers, and three sums that the ranks add up with them. */
  updateX(): Float64Array {
    const { local, shared, message } = this;
    this.done++;
    const loss = local.solve(shared.z, Math.floor(this.relaxation.passes));
    message.set(local.multipliers);
    message.set([loss, this.last.primal, this.isPenaltyDue ? local.multiplierChange() : 0], shared.z.length);
    return message;
  }

  /** The last round's, given its objective and the sum of the ranks' squared primal residuals. */
  residualsOf(objective: number, primal: number): Residuals {
    const { dual, rho } = this.last;
    return {
      method: 'admm',
      objective,
      primalResidual: Math.sqrt(primal / rho),
      dualResidual: Math.sqrt(dual * rho),
      rho,
    };
  }

  /** Takes the sum of what `updateX` gave. */
  updateZ(sums: Float64Array): Residuals {
    const { local, shared, old } = this;
    const { z } = shared;
    const [loss, primal] = sums.subarray(z.length);
    this.relaxation.observe(primal, this.done - this.fitted > 2);
    const before = this.residualsOf(loss + penaltyValue(shared), primal);
    if (before.objective < this.objective) {
      this.objective = before.objective;
      this.best.set(z);
      local.keepAsBest();
    }
    old.set(z);
    shared.update(sums);
    this.last = {
      primal: squaredDistance(local.metric, local.x, z),
      dual: squaredDistance(shared.metric, old, z),
      rho: this.rho,
    };
    return before;
  }

  updateU(): void {
    this.local.follow(this.shared.z, this.relaxation.alpha);
    this.shared.relax(this.relaxation.alpha);
  }

  /** Collective: moves ρ halfway, in logarithms, to where the multipliers and z would have moved equally far. */
  async adaptPenalty(): Promise<void> {
    const { shared, done } = this;
    const balance = Math.sqrt(
      this.message[shared.z.length + 2] / squaredDistance(shared.metric, shared.z, this.anchor),
    );
    if (balance > 0 && Number.isFinite(balance)) this.rho *= Math.min(Math.max(Math.sqrt(balance), 0.1), 10);
    this.rho = Math.min(Math.max(this.rho, 1e-6), 1e6);
    // Ever more seldom, since ADMM converges in any metric that it is left in.
    this.nextRefit = done + Math.max(2, Math.min(Math.round(0.6 * done), Math.max(25, done >> 3)));
    await this.fitMetric();
  }

  private async fitMetric(): Promise<void> {
    const { comm, local, shared, metrics, scales, rho, objective } = this;
    const { base, envelope } = this.iterate;
    const { scoreScale } = base;
    if (this.isPlain) metrics.makePlain(rho, comm.size);
    else {
      if (envelope || objective <= (1 - STALE_AFTER) * this.curvedAt) {
        const floor = envelope ? CURVATURE_FLOOR.kinked : CURVATURE_FLOOR.smooth;
        local.findCurvature(metrics.curvature, scoreScale, (floor * objective) / base.weight / scoreScale ** 2);
        this.curvedAt = objective;
      }
      await metrics.agree(comm, shared, { rho, scales, scoreScale });
    }
    this.fitted = this.done;
    local.restart(metrics.own, shared.z);
    shared.restart(metrics.total);
    this.anchor.set(shared.z);
  }
}
