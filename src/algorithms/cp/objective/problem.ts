// What is minimised: a loss over the distributed tensor, plus penalties. Both solvers work through this.
import { RankwiseError } from '../../../errors.ts';
import { type Matrix, matrixOf } from '../../../linalg/dense/matrix.ts';
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import { addColumnSums, clear } from '../kernels/factors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { FactorSlice, ProximalRegulariser, Regulariser } from '../regularisers/regulariser.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';
import type { Operands, Ring } from '../schedule/ring.ts';
import { type Loss, multiplyMoments } from './loss.ts';
import { Sweeper } from './sweeper.ts';

const { clearBelow } = kernelsOf('update', 'clearBelow');

/** Updates multiply, so an entry that reached 0 could never come back. They stop at this share of a column. */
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
  /** Each factor times its MTTKRP, entry by entry. The MTTKRP is minus the nonzeros' part of the loss's gradient. */
  mttkrp: Factors;
}

export class Problem {
  /** That of the first point that was evaluated. */
  readonly mttkrp: Factors;
  /** After `evaluate`: the gradient of the smooth penalties. */
  readonly penaltyGradient: Factors;
  /** Whether the proximal regularisers are in force. */
  constrained = false;
  readonly lossScale: number;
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
    readonly ring: Ring,
    readonly loss: Loss,
    readonly regularisers: readonly Regulariser[] = [],
  ) {
    const { space, width, layout } = factors;
    const modes = layout.shape.length;
    this.mttkrp = factors.allocate();
    this.allMttkrp = [this.mttkrp];
    this.penaltyGradient = regularisers.some((regulariser) => 'penalty' in regulariser) ? factors.allocate() : [];
    this.lossScale = loss.scale(tensor.totals);
    this.sweeper = new Sweeper(tensor, factors, loss.poisson);
    this.sumCount = 2 + width + modes * loss.momentCount(width);
    this.sums = space.allocate(Float64Array, this.sumCount * (this.isPlainPoisson ? MAX_BATCH : 1));
    this.product = space.allocate(Float64Array, loss.momentCount(width));
  }

  /** Whether it is the Poisson loss alone, which asks nothing of a point's scale and keeps nothing about it. */
  get isPlainPoisson(): boolean {
    return this.loss.poisson && this.regularisers.length === 0;
  }

  /** For penalties, the columns of all modes but the first must sum to 1. */
  async evaluate(point: Factors, minMean?: number): Promise<Evaluation> {
    return (await this.evaluateAll([point], minMean))[0];
  }

  /**
   * One epoch and one small allreduce, which several points may share if `isPlainPoisson`. An evaluation is valid
   * until the next at its place in the list.
   */
  async evaluateAll(points: readonly Factors[], minMean?: number): Promise<Evaluation[]> {
    const { factors, loss, sumCount } = this;
    const { comm, width, layout } = factors;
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
      members[member].sums[0] += await this.sweeper.sweep(held, block, 0, 1, minMean);
    };
    await this.ring.epoch(members, work, async () => {
      for (const { point, mttkrp, sums, mttkrpSums, moments } of members) {
        if (this.regularisers.length > 0) sums[1] = await this.penalise(point);
        addColumnSums(factors.owned(mttkrp, layout.schedule.stationary), mttkrpSums);
        for (const mode of point.keys()) loss.measure(factors.owned(point, mode), width, moments[mode]);
      }
      await comm.allreduceInto(allSums, 'sum');
    });

    return members.map(({ mttkrp, sums, mttkrpSums, moments }) => {
      const overCells = multiplyMoments(moments, this.product).reduce((sum, term) => sum + term, 0);
      const value = loss.value(overCells, sums[0], this.tensor.totals);
      return { objective: value + sums[1], loss: value, moments, mttkrpSums, mttkrp };
    });
  }

  /** Sets `penaltyGradient`, and returns this rank's part of the penalties. */
  async penalise(point: Factors): Promise<number> {
    for (const slice of this.penaltyGradient) clear(slice);
    let sum = 0;
    for (const [index, regulariser] of this.regularisers.entries()) {
      const slice = this.slice(point, regulariser.mode);
      if ('penalty' in regulariser)
        sum += await regulariser.penalty(slice, this.matrix(this.penaltyGradient, regulariser.mode));
      else if (this.constrained) sum += (await regulariser.value?.(slice)) ?? 0;
      if (!Number.isFinite(sum)) {
        throw new RankwiseError('usage', `regularisers[${index}] gave no finite number; return this rank's penalty`);
      }
    }
    return sum;
  }

  /** The proximal regularisers that are taken once, or else those that follow every update. */
  proximals(once: boolean): ProximalRegulariser[] {
    return this.regularisers.filter((r): r is ProximalRegulariser => 'proximal' in r && !!r.once === once);
  }

  /** Takes proximal steps on a normalised point. An entry's step is `stepSize` times the one that EM takes at `from`. */
  async project(
    point: Factors,
    from: Factors,
    proximals: readonly ProximalRegulariser[],
    stepSize: number,
  ): Promise<void> {
    const { factors, loss } = this;
    const { width, components } = factors;
    const count = loss.momentCount(width);
    const moments = point.map((_, mode) => this.sums.subarray(mode * count, (mode + 1) * count));
    for (const mode of point.keys()) loss.measure(factors.owned(from, mode), width, moments[mode]);
    await factors.comm.allreduceInto(this.sums, 'sum');
    for (const regulariser of proximals) {
      const [values, before] = [point, from].map((all) => factors.owned(all, regulariser.mode));
      const slopes = this.slopes(before, moments, regulariser.mode);
      const steps = before.map((value, k) => (value > 0 ? (stepSize * value) / slopes[k % slopes.length] : 0));
      const slice = this.slice(point, regulariser.mode);
      await regulariser.proximal(slice, matrixOf(steps, slice.rows.length, components, width));
      if (!values.every((value) => value >= 0 && value < Number.POSITIVE_INFINITY)) {
        const name = `regularisers[${this.regularisers.indexOf(regulariser)}]`;
        throw new RankwiseError('usage', `${name} left an entry that is negative or not finite; keep them 0 or more`);
      }
    }
    await factors.normalise(point);
  }

  /** The upward part of the loss's gradient in some rows of a mode: one row for all, or one each. Valid until the next. */
  slopes(rows: Float64Array, moments: readonly Float64Array[], mode: number): Float64Array {
    const { space, width, layout } = this.factors;
    return this.loss.slopes(rows, width, multiplyMoments(moments, this.product, mode), () => {
      this.spare ??= space.allocate(Float64Array, width * Math.max(...layout.slicings.map((s) => s.capacity)));
      return this.spare;
    });
  }

  isPenalised(mode: number): boolean {
    return this.regularisers.some((regulariser) => regulariser.mode === mode && 'penalty' in regulariser);
  }

  /** What a column of a mode sums to, on average. */
  columnMass(mode: number): number {
    return mode === 0 ? this.tensor.totals.mass / this.factors.components : 1;
  }

  floor(mode: number): number {
    return FLOOR * this.columnMass(mode);
  }

  /** Sets the entries that only the floor holds up to 0. */
  clearFloor(point: Factors, mode: number): void {
    clearBelow(point[mode], point[mode].byteLength, 2 * this.floor(mode));
  }

  slice(point: Factors, mode: number): FactorSlice {
    const { comm, shape, ownedRows } = this.factors;
    const size = shape[mode];
    const [values, rows] = [this.matrix(point, mode), ownedRows[mode]];
    return { comm, values, rows, size, evenEntry: this.columnMass(mode) / size, lossScale: this.lossScale };
  }

  /** For each component, Σ entry × gradient of the penalties over the whole of a mode. */
  async penaltyAlongColumns(point: Factors, mode: number): Promise<Float64Array> {
    const { comm, width } = this.factors;
    const values = this.factors.owned(point, mode);
    const sums = new Float64Array(width);
    if (!this.isPenalised(mode)) return sums;
    for (let k = 0; k < values.length; k++) sums[k % width] += values[k] * this.penaltyGradient[mode][k];
    return comm.allreduceInto(sums, 'sum');
  }

  private matrix(point: Factors, mode: number): Matrix {
    const { ownedRows, components, width } = this.factors;
    return matrixOf(point[mode], ownedRows[mode].length, components, width);
  }
}
