// Steps that cost one pass each, for large working sets: L-BFGS within an orthant (Andrew and Gao, 2007). Its first
// matrix is the Hessian's diagonal for centred columns, which takes out the one large eigenvalue that sparse data has.
import { addMultiple, dot } from '../../../../linalg/columns/columns.ts';
import { Workspace } from '../../../../linalg/memory/heap.ts';
import { SUM } from '../../losses/row-loss.ts';
import { columnProducts } from '../../matrix/centred-matrix.ts';
import { inWorkspace, partsOf } from '../../matrix/fit-matrix.ts';
import { changeOf } from '../coordinate-penalty.ts';
import type { Iterate } from '../iterate.ts';
import type { WorkingSet } from '../working-set.ts';
import { orthantSteps } from './orthant.ts';

const MEMORY = 10;
/** A column whose rows are all well fitted counts as having this share of the mean curvature, or its step is wild. */
const MIN_CURVATURE = 0.03;
/** The diagonal is taken again once the objective has changed by this share. */
const STALE_AFTER = 0.02;

/** A step and the change of the gradient over it, on the coordinates that are free to move. */
interface Pair {
  step: Float64Array;
  change: Float64Array;
}

class History {
  /** The objective when the diagonal was taken. */
  takenAt = Number.NaN;
  private readonly pairs: Pair[] = [];
  private readonly last: { x: Float64Array; gradient: Float64Array };
  private readonly vectors: Record<'inverse' | 'means' | 'signs' | 'direction' | 'residual' | 'ones', Float64Array>;

  constructor(
    private readonly space: Workspace,
    private readonly iterate: Iterate,
  ) {
    const [inverse, means, signs, direction, residual, ones] = Array.from({ length: 6 }, () =>
      space.allocate(Float64Array, iterate.x.length),
    );
    this.vectors = { inverse, means, signs, direction, residual, ones: ones.fill(1) };
    this.last = { x: space.copy(iterate.x), gradient: space.copy(iterate.gradient) };
  }

  /** Takes each output's Σ curvature·x and Σ curvature·x². */
  precondition(sums: Float64Array[], squares: Float64Array[]): void {
    const { inverse, means } = this.vectors;
    const { penalties, norms, setup } = this.iterate;
    const { l2 } = penalties;
    for (let output = 0, at = 0; output < sums.length; output++) {
      const least = (MIN_CURVATURE * sums[output][0]) / setup.rows;
      for (let j = 0; j < sums[output].length; j++, at++) {
        means[at] = j > 0 ? sums[output][j] / sums[output][0] || 0 : 0;
        const curvature = Math.max(squares[output][j] - means[at] * sums[output][j], least * norms[at] ** 2) + l2[at];
        inverse[at] = curvature > 0 ? 1 / curvature : 0;
      }
    }
    this.takenAt = this.iterate.objective;
  }

  forget(): void {
    for (const { step } of this.pairs) step.fill(0);
    this.takenAt = Number.NaN;
  }

  private notePair(): void {
    const { iterate, last, pairs, space } = this;
    const vector = (): Float64Array => space.allocate(Float64Array, iterate.x.length);
    const pair = pairs.length < MEMORY ? { step: vector(), change: vector() } : (pairs.shift() as Pair);
    pair.step.set(iterate.x);
    pair.change.set(iterate.gradient);
    addMultiple(pair.step, -1, last.x);
    addMultiple(pair.change, -1, last.gradient);
    last.x.set(iterate.x);
    last.gradient.set(iterate.gradient);
    pairs.push(pair);
  }

  findTarget(): void {
    const { iterate, pairs } = this;
    const { x, target, gradient, penalties, problem } = iterate;
    const { inverse, means, signs, direction, residual, ones } = this.vectors;
    this.notePair();
    target.set(x);
    const steps = orthantSteps({
      x: target,
      gradient,
      ...penalties,
      inverse: ones,
      signs,
      direction,
      scaled: residual,
    });
    steps.chooseOrthant();
    const { step, change } = pairs[pairs.length - 1];
    steps.addPenaltyChange(step.byteOffset, change.byteOffset);

    // The two loops of Nocedal's recursion.
    const usable = pairs.flatMap((pair) => {
      const curvature = steps.restrict(pair.step.byteOffset, pair.change.byteOffset);
      return curvature > 0 ? [{ ...pair, curvature, share: 0 }] : [];
    });
    for (const pair of usable.toReversed()) {
      pair.share = dot(pair.step, direction) / pair.curvature;
      addMultiple(direction, -pair.share, pair.change);
    }
    const precondition = (vector: Float64Array): void => {
      for (let output = 0; output < problem.outputs; output++) {
        steps.precondition(
          vector.byteOffset,
          output * iterate.columns.length,
          iterate.columns.length,
          inverse.byteOffset,
          means.byteOffset,
        );
      }
    };
    precondition(direction);
    const latest = usable.at(-1);
    if (latest) {
      residual.set(latest.change);
      precondition(residual);
      addMultiple(direction, latest.curvature / dot(residual, latest.change) - 1, direction);
    }
    for (const pair of usable)
      addMultiple(direction, pair.share - dot(pair.change, direction) / pair.curvature, pair.step);
    residual.set(x);
    addMultiple(residual, 1, direction);
    steps.project(x.byteOffset, residual.byteOffset, 1);
    // Weights that stop at 0 move the mean score, and every frequent column's gradient with it. So the intercept takes
    // its own Newton step, given where the weights end.
    const intercept = x[0] - gradient[0] / iterate.sums[SUM.curvature] + dot(means, x) - dot(means, target);
    if (problem.outputs === 1 && Number.isFinite(intercept)) target[0] = intercept;
    // A projection can turn a long step uphill. A shorter one loses only weights that would have moved the wrong way.
    for (let share = 0.5; share > 1e-6 && changeOf([x, target], [gradient, gradient], penalties) >= 0; share /= 2) {
      steps.project(x.byteOffset, residual.byteOffset, share);
    }
  }
}

/** For one working set, until its columns change. */
export class QuasiNewton {
  readonly columns: Int32Array;
  private readonly space = new Workspace();
  private readonly histories = new Map<Iterate, History>();

  constructor(private readonly set: WorkingSet) {
    this.columns = set.columns;
  }

  /** Collective: sets each iterate's `target`. */
  async findTargets(open: readonly Iterate[]): Promise<void> {
    const { set, histories } = this;
    const historyOf = (iterate: Iterate): History => histories.get(iterate) as History;
    for (const iterate of open) if (!histories.has(iterate)) histories.set(iterate, new History(this.space, iterate));
    const stale = open.filter(
      (iterate) => !(Math.abs(iterate.objective / historyOf(iterate).takenAt - 1) < STALE_AFTER),
    );
    const { outputs } = open[0].problem;
    await inWorkspace(async (space) => {
      const curvatures = stale.flatMap(({ rows }) => partsOf(rows.curvatures, outputs));
      const sums = await columnProducts(set.comm, space, set.matrix, curvatures);
      const squares = await columnProducts(set.comm, space, set.matrix, curvatures, 'squared');
      for (const iterate of stale) historyOf(iterate).precondition(sums.splice(0, outputs), squares.splice(0, outputs));
    });
    for (const iterate of open) historyOf(iterate).findTarget();
  }

  /** For after a step that failed. */
  forget(iterate: Iterate): void {
    this.histories.get(iterate)?.forget();
  }

  release(): void {
    this.space.release();
  }
}
