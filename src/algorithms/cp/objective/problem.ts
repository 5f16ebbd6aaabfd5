// What is minimised: a loss over the distributed tensor's cells, plus penalties. Every solver works through this.
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import { addColumnSums, clear } from '../kernels/factors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { ProximalRegulariser, Regulariser } from '../regularisers/regulariser.ts';
import type { Exchange, Operands } from '../schedule/exchange.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';
import type { Fold } from './fold.ts';
import { type Loss, multiplyMoments } from './loss.ts';
import { Penalties } from './penalties.ts';
import { Sweeper, type SweepOptions } from './sweeper.ts';

const { clearBelow } = kernelsOf('update', 'clearBelow');

/** Updates multiply, so an entry that reached 0 could never come back. They stop at this share of a column's norm. */
const FLOOR = 1e-14;

/** So many points may be evaluated in one epoch. */
export const MAX_BATCH = 8;

export interface Evaluation {
  /** The loss and the penalties. */
  objective: number;
  loss: number;
  /** Of each whole factor. */
  moments: Float64Array[];
  /** The column sums of `mttkrp`, which are the same in every mode. */
  mttkrpSums: Float64Array;
  /** Each factor times its MTTKRP, entry by entry. The loss's gradient is `slopes` minus the MTTKRP. */
  mttkrp: Factors;
}

export class Problem {
  /** That of the first point that was evaluated. */
  readonly mttkrp: Factors;
  readonly penalties: Penalties;
  readonly lossScale: number;
  /** The share of the cells that have a value. */
  readonly observed: number;
  readonly sweeper: Sweeper;
  /** For each of the points that are evaluated together. */
  private readonly allMttkrp: Factors[];
  /** The numbers that are summed over the ranks for one point. */
  private readonly sumCount: number;
  private readonly sums: Float64Array;
  private readonly product: Float64Array;
  private spare: Float64Array | undefined;

  constructor(
    readonly tensor: DistributedTensor,
    readonly factors: FactorSpace,
    readonly exchange: Exchange,
    readonly loss: Loss,
    readonly regularisers: readonly Regulariser[] = [],
    /** Cells that are held out, or else the only ones that count. The tensor has only the entries that count. */
    readonly fold?: Fold,
  ) {
    const { space, width, shape } = factors;
    const { totals, listed } = tensor;
    const cells = shape.reduce((product, size) => product * size);
    this.mttkrp = factors.allocate();
    this.allMttkrp = [this.mttkrp];
    this.lossScale = loss.scale(totals);
    this.observed = listed ? totals.nonzeros / cells : 1 - totals.missing / cells;
    const scales = shape.map((_, mode) => this.columnNorm(mode));
    this.penalties = new Penalties(tensor, factors, regularisers, scales, this.lossScale);
    this.sweeper = new Sweeper(tensor, factors, loss.poisson);
    this.sumCount = 2 + width + shape.length * loss.momentCount(width);
    this.sums = space.allocate(Float64Array, this.sumCount * (this.isPlainPoisson ? MAX_BATCH : 1));
    this.product = space.allocate(Float64Array, loss.momentCount(width));
  }

  /** Whether it is the Poisson loss alone, which asks nothing of a point's scale and keeps nothing about it. */
  get isPlainPoisson(): boolean {
    return this.loss.poisson && this.regularisers.length === 0;
  }

  /** The same without its regularisers. */
  unregularised(loss: Loss = this.loss): Problem {
    if (this.regularisers.length === 0 && loss === this.loss) return this;
    return new Problem(this.tensor, this.factors, this.exchange, loss, [], this.fold);
  }

  /** For penalties, the columns of all modes but the first must have the norm 1. */
  async evaluate(point: Factors, options?: SweepOptions): Promise<Evaluation> {
    return (await this.evaluateAll([point], options))[0];
  }

  /**
   * One epoch and one small allreduce, which several points may share if `isPlainPoisson`. An evaluation is valid
   * until the next at its place in the list.
   */
  async evaluateAll(points: readonly Factors[], options: SweepOptions = {}): Promise<Evaluation[]> {
    const { factors, loss, sumCount, tensor } = this;
    const { comm, width } = factors;
    const count = loss.momentCount(width);
    const allSums = this.sums.subarray(0, points.length * sumCount).fill(0);
    const members = points.map((point, member) => {
      this.allMttkrp[member] ??= factors.allocate();
      const sums = allSums.subarray(member * sumCount, (member + 1) * sumCount);
      const moments = point.map((_, mode) => sums.subarray(2 + width + mode * count, 2 + width + (mode + 1) * count));
      for (const slice of this.allMttkrp[member]) clear(slice);
      return { point, mttkrp: this.allMttkrp[member], sums, mttkrpSums: sums.subarray(2, 2 + width), moments };
    });

    const work = async (member: number, held: Operands, block: number): Promise<void> => {
      members[member].sums[0] += await this.sweeper.sweep(held, block, options);
    };
    await this.exchange.epoch(members, work, async (partials) => {
      for (const [member, { point, sums, mttkrpSums, moments }] of members.entries()) {
        if (this.regularisers.length > 0) sums[1] = await this.penalties.evaluate(point);
        addColumnSums(partials[member], mttkrpSums);
        for (const mode of point.keys()) loss.measure(factors.owned(point, mode), width, moments[mode]);
      }
      await comm.allreduceInto(allSums, 'sum');
    });

    const evaluations: Evaluation[] = [];
    for (const member of members) {
      const { mttkrp, sums, mttkrpSums, moments } = member;
      const overAll = tensor.listed ? 0 : multiplyMoments(moments, this.product).reduce((sum, term) => sum + term, 0);
      const overCells = this.fold ? await this.fold.correct(member, overAll) : overAll;
      const value = loss.value(overCells, sums[0], tensor.totals);
      evaluations.push({ objective: value + sums[1], loss: value, moments, mttkrpSums, mttkrp });
    }
    return evaluations;
  }

  /** Sets `sums` to another sum over each row's entries, in one epoch. */
  async sumByRow(point: Factors, rule: 'curvature' | 'excess', sums: Factors): Promise<void> {
    for (const slice of sums) clear(slice);
    const work = async (_: number, held: Operands, block: number): Promise<void> => {
      await this.sweeper.sweep(held, block, { rule });
    };
    await this.exchange.epoch([{ point, mttkrp: sums }], work, async () => {});
  }

  /** The gradient in some rows of a mode of the loss's part over all cells: one row for all, or one each. Valid until the next. */
  slopes(rows: Float64Array, moments: readonly Float64Array[], mode: number): Float64Array {
    const { space, width, layout } = this.factors;
    if (this.tensor.listed) return this.product.subarray(0, width).fill(0);
    return this.loss.slopes(rows, width, multiplyMoments(moments, this.product, mode), () => {
      this.spare ??= space.allocate(Float64Array, width * Math.max(...layout.slicings.map((s) => s.capacity)));
      return this.spare;
    });
  }

  /** Takes proximal steps on a normalised point. An entry's step is `stepSize` times the one that EM takes at `from`. */
  async project(
    point: Factors,
    from: Factors,
    proximals: readonly ProximalRegulariser[],
    stepSize: number,
  ): Promise<void> {
    const { factors, loss } = this;
    const { width } = factors;
    const count = loss.momentCount(width);
    const moments = point.map((_, mode) => this.sums.subarray(mode * count, (mode + 1) * count));
    for (const mode of point.keys()) loss.measure(factors.owned(from, mode), width, moments[mode]);
    await factors.comm.allreduceInto(this.sums, 'sum');
    await this.penalties.project(point, proximals, (mode) => {
      const before = factors.owned(from, mode);
      const slopes = this.slopes(before, moments, mode);
      return before.map((value, k) => (value > 0 ? (stepSize * value) / slopes[k % slopes.length] : 0));
    });
    await factors.normalise(point);
  }

  /** The norm that a column of a mode has, on average. */
  columnNorm(mode: number): number {
    const { components, signed } = this.factors;
    const { mass, squares } = this.tensor.totals;
    if (mode > 0) return 1;
    return signed ? Math.sqrt(squares / this.observed / components) : mass / this.observed / components;
  }

  floor(mode: number): number {
    return FLOOR * this.columnNorm(mode);
  }

  /** Sets the entries that only the floor holds up to 0. */
  clearFloor(point: Factors, mode: number): void {
    clearBelow(point[mode], point[mode].byteLength, 2 * this.floor(mode));
  }
}
