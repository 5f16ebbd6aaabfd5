// The x-update, which is one rank's proximal problem: minimise its rows' loss plus ½‖x − v‖² in its metric P.
//
// It is solved in the dual, a row at a time. Row i has one number αᵢ, which at the solution is −weight·gradient,
// and x = v + P⁻¹·g with g = Σ αᵢ·aᵢ. The α carry over from round to round, so one pass is mostly enough. In
// the paper's terms v = z − u, and g is the multiplier ρ·u.
import { addMultiple } from '../../../../linalg/columns/columns.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../../linalg/random.ts';
import type { SparseBlocks } from '../../../../linalg/sparse/sparse-blocks.ts';
import { curvatureOf, type Loss } from '../../losses/loss.ts';
import { type RowVectors, SUM, SUMS } from '../../losses/row-loss.ts';
import { ScalarRows } from '../../losses/scalar-rows.ts';
import { KERNEL_LOSSES } from '../../losses/table.ts';
import type { Iterate } from '../iterate.ts';
import { DualAscent, type Layout, type Metric, type SweepVectors } from './dual-ascent.ts';
import { squaredDistance } from './metric.ts';
import { moveToward } from './vector-steps.ts';

const MAX_PASSES = 10;
/** The squares of steps at right angles add up to that of their sum. This much more means that they zigzag. */
const ZIGZAG_RATIO = 3;

export class XUpdate {
  metric!: Metric;
  private readonly ascent: DualAscent;
  readonly rows: SweepVectors;
  private readonly loss: ScalarRows;
  /** The rows' scores under the best z so far. */
  private bestScores: Float64Array;
  /** Where the loss is evaluated: the iterate's own vectors, which are out of date until it is evaluated again. */
  private readonly scratch: RowVectors;
  private readonly sums: Float64Array;
  /** x before a round's passes. */
  private readonly start: Float64Array;
  /** g when the metric was last changed. */
  private readonly firstMultipliers: Float64Array;

  /** It starts from the duals that go with the iterate. */
  constructor(
    space: Workspace,
    private readonly matrix: SparseBlocks,
    { problem, rows }: Iterate,
    layout: Layout,
    seed: number,
  ) {
    const { y, weights, scores, slopes } = rows;
    const [offsets, sharedScores, duals] = [0, 1, 2].map(() => space.allocate(Float64Array, y.length));
    offsets.set(problem.offsets ?? []);
    addMultiple(duals, -1, slopes);
    this.rows = { y, weights, offsets, duals, sharedScores };
    this.loss = new ScalarRows(problem.loss as Loss);
    this.scratch = rows;
    this.sums = space.allocate(Float64Array, SUMS);
    this.bestScores = space.copy(scores);
    this.ascent = new DualAscent(space, layout, deriveSeed(seed, 0));
    this.start = space.allocate(Float64Array, this.x.length);
    this.firstMultipliers = space.allocate(Float64Array, this.x.length);
    this.ascent.sumRows(matrix.blocks(), duals);
  }

  private lossAt(scores: Float64Array): number {
    this.loss.evaluate({ ...this.scratch, scores }, 0, scores.length, this.sums.fill(0));
    return this.sums[SUM.loss];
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
    const { y, weights, curvatures } = this.scratch;
    const { loss } = this.loss;
    if (loss.curvature) this.lossAt(this.bestScores);
    else
      for (let row = 0; row < y.length; row++)
        curvatures[row] = weights[row] * curvatureOf(loss, y[row], this.bestScores[row], scale);
    addMultiple(curvatures, least, weights);
    this.ascent.sumOuterProducts(this.matrix.blocks(), curvatures, metric);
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
    return this.lossAt(this.rows.sharedScores);
  }

  /** Gives Σ ‖step‖² in the metric. */
  private pass(): number {
    const code = KERNEL_LOSSES.indexOf(this.loss.loss);
    let squaredSteps = 0;
    this.ascent.pass(this.matrix.blocks(), (order, first) => {
      squaredSteps += code >= 0 ? this.ascent.sweep(code, order, first, this.rows) : this.sweepOwnLoss(order, first);
    });
    return squaredSteps;
  }

  /** `DualAscent.sweep` for a script's loss, which a kernel cannot call. */
  private sweepOwnLoss(order: Int32Array, first: number): number {
    const { ascent } = this;
    const { y, weights, offsets, duals, sharedScores } = this.rows;
    const { products } = ascent;
    let squaredSteps = 0;
    for (let turn = 0; turn < order.length; turn++) {
      const row = first + order[turn];
      const weight = weights[row];
      if (weight === 0) continue;
      const old = duals[row];
      ascent.measure(order[turn]);
      const stepSize = products[2];
      const without = offsets[row] + products[0] - stepSize * old;
      const dual = -weight * this.loss.proximalSlope(y[row], without, weight * stepSize, -old / weight);
      sharedScores[row] = offsets[row] + products[1];
      if (dual === old) continue;
      duals[row] = dual;
      ascent.move(order[turn], dual - old);
      squaredSteps += stepSize * (dual - old) * (dual - old);
    }
    return squaredSteps;
  }
}
