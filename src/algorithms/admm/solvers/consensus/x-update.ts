// One rank's proximal problem: minimise its rows' loss plus ½‖x − v‖² in its metric P.
//
// It is solved in the dual, a row at a time. Row i has one number αᵢ, which at the solution is −weight·gradient,
// and x = v + P⁻¹·g with g = Σ αᵢ·aᵢ. The α carry over from round to round, so one pass is mostly enough. In
// the paper's terms v = z − u, and g is the multiplier ρ·u.
import { dot } from '../../../../linalg/columns/columns.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../../linalg/random.ts';
import { LOSSES, searchSlope } from '../../losses/loss.ts';
import { totalLoss, weighCurvatures } from '../../losses/row-losses.ts';
import { type LinearModel, type Problem, scoresOf } from '../../problem/problem.ts';
import type { Coordinates } from './coordinates.ts';
import { DualAscent, type Metric, type RowVectors, SWEPT_LOSSES } from './dual-ascent.ts';
import { squaredDistance } from './metric.ts';
import { moveToward } from './vector-steps.ts';

const MAX_PASSES = 10;
/** Steps at right angles add up to their squaredSteps; this much more means that they zigzag. */
const ZIGZAG_RATIO = 3;

export class XUpdate {
  metric!: Metric;
  private readonly ascent: DualAscent;
  private readonly rows: RowVectors;
  /** The rows' scores under the best z so far. */
  private bestScores: Float64Array;
  /** x before a round's passes. */
  private readonly start: Float64Array;
  /** g when the metric was last changed. */
  private readonly firstMultipliers: Float64Array;

  /** It works on `duals` in place. They and the problem's vectors are on the heap. */
  constructor(
    space: Workspace,
    private readonly problem: Problem,
    coordinates: Coordinates,
    { duals, start, seed }: { duals: Float64Array; start: LinearModel; seed: number },
  ) {
    const { matrix, y, weights, loss } = problem;
    const [sharedScores, ownScores] = [space.allocate(Float64Array, y.length), space.allocate(Float64Array, y.length)];
    this.rows = { y, weights, duals, sharedScores, ownScores };
    // They serve only for the curvature, which for the squared loss is the same at any score.
    this.bestScores = space.copy(loss === LOSSES.squared ? sharedScores : scoresOf(matrix, start));
    this.ascent = new DualAscent(space, coordinates, deriveSeed(seed, 0));
    this.start = space.allocate(Float64Array, this.x.length);
    this.firstMultipliers = space.allocate(Float64Array, this.x.length);
    this.ascent.sumRows(matrix.blocks(), duals);
  }

  get x(): Float64Array {
    return this.ascent.x;
  }

  /** g. */
  get multipliers(): Float64Array {
    return this.ascent.multipliers;
  }

  /** How far g has gone since the metric was last changed, squared, in the inverse of the metric. */
  multiplierChange(): number {
    return this.ascent.squaredInverseDistance(this.multipliers, this.firstMultipliers);
  }

  /** Notes that the z of the last `solve` is the best so far. */
  keepAsBest(): void {
    [this.bestScores, this.rows.sharedScores] = [this.rows.sharedScores, this.bestScores];
  }

  /**
   * Fills a metric with the Hessian of the rows' loss, as far as it holds that. No row counts as quite flat. It is
   * taken at the best z, not the latest: where that has overshot, the loss is flat and the next step would be wilder.
   */
  findCurvature(metric: Metric, scale: number, least: number): void {
    const curvatures = this.rows.ownScores;
    weighCurvatures(this.problem, this.bestScores, { scale, least }, curvatures);
    this.ascent.sumOuterProducts(this.problem.matrix.blocks(), curvatures, metric);
  }

  /** Changes the metric, and moves v so that x = z with the duals as they are. */
  restart(metric: Metric, z: Float64Array): void {
    this.metric = metric;
    this.ascent.useMetric(metric);
    this.x.set(z);
    this.firstMultipliers.set(this.multipliers);
  }

  /** The update of u: moves v, and so x, by `relaxation` times the way from x to z. */
  follow(z: Float64Array, relaxation: number): void {
    moveToward(this.x, z, relaxation);
  }

  /** Makes `passes` passes, and more while their steps mostly undo each other. Gives the rows' loss at z. */
  solve(z: Float64Array, passes: number): number {
    this.start.set(this.x);
    this.ascent.z.set(z);
    let squaredSteps = this.pass();
    for (let done = 1; done < MAX_PASSES; done++) {
      if (done >= passes && squaredSteps <= ZIGZAG_RATIO * squaredDistance(this.metric, this.x, this.start)) break;
      squaredSteps = this.pass();
    }
    return totalLoss(this.problem, this.rows.sharedScores);
  }

  /**
   * −Σ loss*(−αᵢ), the rows' part of the dual objective, just after `solve`. α is the slope at a row's own score, so
   * Fenchel's inequality is tight there and gives the conjugate.
   */
  dualObjective(): number {
    const { duals, ownScores } = this.rows;
    return totalLoss(this.problem, ownScores) + dot(duals, ownScores);
  }

  /** Gives its squaredSteps: Σ ‖step‖² in the metric. */
  private pass(): number {
    const { ascent, problem, rows } = this;
    const builtIn = SWEPT_LOSSES.find((name) => LOSSES[name] === problem.loss);
    let squaredSteps = 0;
    ascent.pass(problem.matrix.blocks(), (order, first) => {
      squaredSteps += builtIn ? ascent.sweep(builtIn, order, first, rows) : this.sweepOwnLoss(order, first);
    });
    return squaredSteps;
  }

  /** `DualAscent.sweep` for a script's loss, which a kernel cannot call. */
  private sweepOwnLoss(order: Int32Array, first: number): number {
    const { ascent } = this;
    const { y, weights, duals, sharedScores, ownScores } = this.rows;
    const { loss } = this.problem;
    const { products } = ascent;
    let squaredSteps = 0;
    for (let turn = 0; turn < order.length; turn++) {
      const row = first + order[turn];
      const weight = weights[row];
      if (weight === 0) continue;
      const old = duals[row];
      ascent.measure(order[turn]);
      const stepSize = products[2];
      const without = products[0] - stepSize * old;
      const slope = loss.proximalSlope
        ? loss.proximalSlope(y[row], without, weight * stepSize, -old / weight)
        : searchSlope(loss, y[row], without, weight * stepSize, -old / weight);
      const dual = -weight * slope;
      sharedScores[row] = products[1];
      ownScores[row] = without + stepSize * dual;
      if (dual === old) continue;
      duals[row] = dual;
      ascent.move(order[turn], dual - old);
      squaredSteps += stepSize * (dual - old) * (dual - old);
    }
    return squaredSteps;
  }
}
