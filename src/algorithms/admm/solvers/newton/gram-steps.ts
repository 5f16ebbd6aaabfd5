// Newton steps from a Hessian matrix. One matrix serves all the folds, and many penalties, for as long as the steps
// converge quickly: the gradients are exact, so an inexact Hessian costs steps but never accuracy. A fold gets its
// own where that is cheap or needed. Each step is worked out by one rank, so the folds are shared out among them.
import { withScratch } from '../../../../linalg/dense/vectors.ts';
import { SUM } from '../../losses/row-loss.ts';
import { LOSSES } from '../../losses/table.ts';
import { inWorkspace, partsOf } from '../../matrix/fit-matrix.ts';
import type { Penalty } from '../../problem/problem.ts';
import { FIXED } from '../coordinate-penalty.ts';
import type { Iterate } from '../iterate.ts';
import { QuadraticSolver } from '../quadratic/quadratic-solver.ts';
import type { WorkingSet } from '../working-set.ts';
import { gramCost, passCost } from './costs.ts';
import { Hessian } from './hessian.ts';
import type { StepRecord } from './progress.ts';

/** So many multiplications take no time that a user would notice. */
const FEW_PRODUCTS = 2e6;
/** A step that leaves more than this share of the residual is slow, or very slow. */
const SLOW = 0.12;
const VERY_SLOW = 0.4;

interface State {
  solver: QuadraticSolver;
  own?: Hessian;
  needsOwn: boolean;
  /** What the solver's factor goes with. */
  key?: { hessian: Hessian; version: number; l2: number; scale: number };
  /** Whether its last step had a Hessian that was taken at the step's start. */
  hadFresh: boolean;
  /** The last penalty, the share of the one before that its l1 was, and where its first step was to end. */
  first?: { penalty: Penalty; fall: number; target: Float64Array };
}

/** Along an even path, each penalty's first step misses by about what the last one's did, so that is added to it. */
function correctFirstStep(state: State, { penalty, problem, x, target }: Iterate): void {
  const { first } = state;
  if (first?.penalty === penalty || problem.outputs > 1) return;
  const fall = penalty.l1 / (first?.penalty.l1 ?? 0);
  state.first = { penalty, fall, target: target.slice() };
  if (!first || !(fall > 0.75 && Math.abs(fall - first.fall) < 0.02) || (state.own && problem.loss === LOSSES.squared))
    return;
  for (let j = 0; j < first.target.length; j++) {
    const corrected = target[j] + x[j] - first.target[j];
    if (x[j] * first.target[j] > 0 && corrected * target[j] > 0) target[j] = corrected;
  }
}

export class GramSteps {
  private shared?: Hessian;
  private readonly states: State[];
  /** The cost of the passes of slow steps since each Hessian was made. */
  private readonly wasted = new Map<Hessian, number>();

  constructor(private readonly set: WorkingSet) {
    this.states = set.iterates.map(() => ({ solver: new QuadraticSolver(), needsOwn: false, hadFresh: false }));
  }

  /** Whether a slow step calls for a better Hessian: at once if it was very slow, or when slow ones have cost as much. */
  private isDue(hessian: Hessian, { contraction, wasShortened }: StepRecord): boolean {
    if (contraction <= SLOW && !wasShortened) return false;
    const wasted = (this.wasted.get(hessian) ?? 0) + passCost(this.set);
    this.wasted.set(hessian, wasted);
    return wasShortened || contraction > VERY_SLOW || wasted >= gramCost(this.set);
  }

  /** Collective: brings each iterate's Hessian up to date, as far as that pays. */
  private async update(open: readonly Iterate[], recordOf: (iterate: Iterate) => StepRecord): Promise<void> {
    const { set } = this;
    const { problem, loss, envelope } = open[0];
    const isQuadratic = problem.loss === LOSSES.squared;
    const isCheap = gramCost(set) < Math.max(FEW_PRODUCTS, 2 * passCost(set)) || envelope !== undefined;
    const stale = new Map<Hessian, readonly Iterate[]>();
    for (const iterate of open) {
      const index = set.iterates.indexOf(iterate);
      const [state, record] = [this.states[index], recordOf(iterate)];
      const isDue = state.key !== undefined && this.isDue(state.key.hessian, record);
      state.needsOwn ||= isDue && !state.own && (isQuadratic || (state.hadFresh && record.promised < 1e-3));
      if (isCheap || state.needsOwn || loss.outputs > 1 || set.iterates.length === 1) {
        state.own ??= new Hessian(set, index % set.comm.size);
        const hasGrown = loss.outputs > 1 && state.own.columns < set.columns.length;
        if (state.own.version === 0 || hasGrown || (!isQuadratic && (isCheap || isDue)))
          stale.set(state.own, [iterate]);
      } else {
        state.own?.release();
        state.own = undefined;
        this.shared ??= new Hessian(set);
        if (this.shared.version === 0 || (isDue && !isQuadratic)) stale.set(this.shared, set.iterates);
      }
    }
    for (const [hessian, iterates] of stale) {
      this.wasted.delete(hessian);
      await hessian.refresh(iterates);
    }
    for (const iterate of open) {
      const state = this.states[set.iterates.indexOf(iterate)];
      const hessian = state.own ?? (this.shared as Hessian);
      await hessian.extend();
      state.hadFresh = stale.has(hessian);
      const { version, trace } = hessian;
      const { key } = state;
      if (key?.hessian === hessian && key.version === version && key.l2 === iterate.penalty.l2) continue;
      state.key = {
        hessian,
        version,
        l2: iterate.penalty.l2,
        scale: state.own ? 1 : iterate.sums[SUM.curvature] / trace,
      };
      state.solver.reset();
    }
  }

  /** Collective: sets each iterate's `target` to the minimum of its quadratic model. */
  async findTargets(open: readonly Iterate[], recordOf: (iterate: Iterate) => StepRecord): Promise<void> {
    await this.update(open, recordOf);
    const { comm, iterates } = this.set;
    await inWorkspace(async (space) => {
      const message = space.allocate(Float64Array, open.length * open[0].x.length);
      const targets = partsOf(message, open.length);
      for (const [at, iterate] of open.entries()) {
        const index = iterates.indexOf(iterate);
        const { solver, key, own } = this.states[index];
        if (index % comm.size !== comm.rank || !key) continue;
        const { l1, l2, lower } = iterate.penalties;
        targets[at].set(iterate.x);
        withScratch((scratch) => {
          // Scaling all else down is the same as scaling the Hessian up.
          const scaled = (vector: Float64Array): Float64Array =>
            scratch.copy(own ? vector : vector.map((value) => (value === FIXED ? value : value / key.scale)));
          const penalty = { l1: scaled(l1), l2: scaled(l2), lower };
          solver.minimise(key.hessian, targets[at], scaled(iterate.gradient), penalty, own ? 1e-4 : 3e-3);
        });
      }
      await comm.allreduceInto(message, 'sum');
      for (const [at, iterate] of open.entries()) {
        iterate.target.set(targets[at]);
        correctFirstStep(this.states[iterates.indexOf(iterate)], iterate);
      }
    });
  }

  release(): void {
    this.shared?.release();
    for (const { solver, own } of this.states) {
      solver.release();
      own?.release();
    }
  }
}
