// One rank's proximal problem: minimise its rows' loss plus ½‖x − v‖² in its metric P.
//
// It is solved in the dual, a row at a time. Row i has one number αᵢ, which at the solution is −weight·gradient,
// and x = v + P⁻¹·g with g = Σ αᵢ·aᵢ. The α carry over from round to round, so one pass is mostly enough. In
// the paper's terms v = z − u, and g is the multiplier ρ·u.
import type { Workspace } from '../../linalg/heap.ts';
import { deriveSeed } from '../../linalg/random.ts';
import { type Metric, RowWalker } from '../../linalg/row-walker.ts';
import type { Coordinates } from './coordinates.ts';
import { curvatureOf, LOSSES, searchSlope } from './loss.ts';
import { squaredDistance } from './metric.ts';
import { type LinearModel, type Problem, scoresOf } from './problem.ts';

const MOST_PASSES = 10;
/** Steps at right angles add up to their effort; this much more means that they zigzag. */
const WASTED_EFFORT = 3;
const LONGEST_RUN = 16;

/** What a pass over the rows adds up. */
export interface PassTotals {
  /** The loss at z. */
  loss: number;
  /** −Σ loss*(−αᵢ), the rows' part of the dual objective. */
  dual: number;
  /** Σ ‖step‖² in the metric. */
  effort: number;
}

export class LocalProblem {
  metric!: Metric;
  private readonly walker: RowWalker;
  /** x before a round's passes, and scratch space between rounds. */
  private readonly start: Float64Array;
  private order = new Int32Array(0);
  private random: number;

  /** It works on `duals` in place. */
  constructor(
    space: Workspace,
    private readonly problem: Problem,
    coordinates: Coordinates,
    private readonly duals: Float64Array,
    seed: number,
  ) {
    this.random = deriveSeed(seed, 0);
    this.walker = new RowWalker(space, coordinates);
    this.start = new Float64Array(this.x.length);
    this.walker.pull.set(this.walker.sumRows(problem.matrix.blocks(), duals));
  }

  get x(): Float64Array {
    return this.walker.x;
  }

  /** g. */
  get pull(): Float64Array {
    return this.walker.pull;
  }

  /** How far g has gone from an earlier value, squared, in the inverse of the metric. */
  pullChangeSince(earlier: Float64Array): number {
    const { pull, start: change } = this;
    for (let place = 0; place < pull.length; place++) change[place] = pull[place] - earlier[place];
    return this.walker.squaredInverseLength(change);
  }

  /** The Hessian of the rows' loss at a model, as far as a metric holds it. No row counts as quite flat. */
  curvatureAt(model: LinearModel, scoreScale: number, least: number): Metric {
    const { matrix, y, weights, loss } = this.problem;
    const curvatures = loss === LOSSES.squared ? new Float64Array(y.length) : scoresOf(matrix, model);
    for (let row = 0; row < y.length; row++) {
      const score = curvatures[row];
      curvatures[row] = weights[row] === 0 ? 0 : weights[row] * (curvatureOf(loss, y[row], score, scoreScale) + least);
    }
    return this.walker.sumOuterProducts(matrix.blocks(), curvatures);
  }

  /** Changes the metric, and moves v so that x = z with the duals as they are. */
  restart(metric: Metric, z: Float64Array): void {
    this.metric = metric;
    this.walker.useMetric(metric);
    this.x.set(z);
  }

  /** The update of u: moves v, and so x, by `relaxation` times the way from x to z. */
  follow(z: Float64Array, relaxation: number): void {
    const { x } = this;
    for (let place = 0; place < x.length; place++) x[place] += relaxation * (z[place] - x[place]);
  }

  /** Makes `passes` passes, and more while their steps mostly undo each other. */
  solve(z: Float64Array, passes: number, wantsDual: boolean): PassTotals {
    const { start } = this;
    start.set(this.x);
    this.walker.z.set(z);
    let totals = this.pass(true, wantsDual);
    const { loss } = totals;
    for (let done = 1; done < MOST_PASSES; done++) {
      if (done >= passes && totals.effort <= WASTED_EFFORT * squaredDistance(this.metric, this.x, start)) break;
      totals = this.pass(false, wantsDual);
    }
    return { ...totals, loss };
  }

  private pass(wantsLoss: boolean, wantsDual: boolean): PassTotals {
    const totals = { loss: 0, dual: 0, effort: 0 };
    this.walker.walk(() => {
      let first = 0;
      for (const block of this.problem.matrix.blocks()) {
        this.walker.enter(block);
        this.visit(first, this.shuffled(block.rows), wantsLoss, wantsDual, totals);
        first += block.rows;
      }
    });
    return totals;
  }

  private visit(first: number, order: Int32Array, wantsLoss: boolean, wantsDual: boolean, totals: PassTotals): void {
    const { walker, duals } = this;
    const { y: labels, weights, loss } = this.problem;
    const { products } = walker;
    for (let turn = 0; turn < order.length; turn++) {
      const row = order[turn];
      const weight = weights[first + row];
      if (weight === 0) continue;
      const y = labels[first + row];
      const old = duals[first + row];
      walker.measure(row);
      if (wantsLoss) totals.loss += weight * loss.value(y, products[1]);

      const reach = walker.aim();
      const without = products[0] - reach * old;
      const slope = loss.proximalSlope
        ? loss.proximalSlope(y, without, weight * reach, -old / weight)
        : searchSlope(loss, y, without, weight * reach, -old / weight);
      const dual = -weight * slope;
      // α is the slope at the row's new score, so Fenchel's inequality is tight there and gives the conjugate.
      if (wantsDual) totals.dual += weight * loss.value(y, without + reach * dual) + dual * (without + reach * dual);
      if (dual === old) continue;
      duals[first + row] = dual;
      walker.move(row, dual - old);
      totals.effort += reach * (dual - old) * (dual - old);
    }
  }

  /** A block's rows in a new random order. Short runs stay together, so that memory is still read in streams. */
  private shuffled(rows: number): Int32Array {
    if (this.order.length < rows) this.order = new Int32Array(rows);
    const order = this.order.subarray(0, rows);
    for (let row = 0; row < rows; row++) order[row] = row;
    const run = Math.min(1 + (rows >> 5), LONGEST_RUN);
    for (let last = Math.floor(rows / run) - 1; last > 0; last--) {
      this.random = (Math.imul(this.random, 1664525) + 1013904223) | 0;
      const other = Math.floor(((this.random >>> 0) / 2 ** 32) * (last + 1));
      for (let offset = 0; offset < run; offset++) {
        const row = order[last * run + offset];
        order[last * run + offset] = order[other * run + offset];
        order[other * run + offset] = row;
      }
    }
    return order;
  }
}
