// What is minimised: a loss over the dealt tensor, plus penalties. Both solvers work through this.
import { RankwiseError } from '../../../errors.ts';
import { type Matrix, matrixOf } from '../../../linalg/dense/matrix.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';
import { addColumnSums, clear, clearBelow } from '../kernels/factors.ts';
import { type Loss, multiplyMoments } from './loss.ts';
import type { DealtTensor } from '../distribute/local-blocks.ts';
import type { FactorSlice, ProximalRegulariser, Regulariser } from '../regularisers/regulariser.ts';
import type { Lane, Relay } from '../schedule/ring.ts';
import { Sweeper } from './sweeper.ts';

/** Updates multiply, so an entry that reached 0 could never come back. They stop at this share of a column. */
const FLOOR = 1e-14;

/** So many points may be evaluated in one epoch. */
export const MOST_ABREAST = 8;

export interface Evaluation {
  /** The loss and the penalties. */
  objective: number;
  loss: number;
  /** Of each whole factor. */
  moments: Float64Array[];
  /** Each component's total share of the data, which is the same in every mode. */
  shareSums: Float64Array;
  /** Each entry times the part of the loss's downward gradient that comes from the nonzeros. */
  shares: Factors;
}

export class Problem {
  /** Those of the first point that was evaluated. */
  readonly shares: Factors;
  /** After `evaluate`: the gradient of the smooth penalties. */
  readonly pulls: Factors;
  /** Whether the proximal regularisers are in force. */
  constrained = false;
  readonly lossScale: number;
  readonly sweeper: Sweeper;
  /** For each of the points that are evaluated together. */
  private readonly allShares: Factors[];
  /** The numbers that are summed over the ranks for one point. */
  private readonly sumCount: number;
  private readonly sums: Float64Array;
  private readonly product: Float64Array;
  private spare: Float64Array | undefined;

  constructor(
    readonly tensor: DealtTensor,
    readonly factors: FactorSpace,
    readonly relay: Relay,
    readonly loss: Loss,
    readonly regularisers: readonly Regulariser[] = [],
  ) {
    const { space, width, layout } = factors;
    const modes = layout.shape.length;
    this.shares = factors.allocate();
    this.allShares = [this.shares];
    this.pulls = regularisers.some((regulariser) => 'penalty' in regulariser) ? factors.allocate() : [];
    this.lossScale = loss.scale(tensor.totals);
    this.sweeper = new Sweeper(tensor, factors, loss.poisson);
    this.sumCount = 2 + width + modes * loss.momentCount(width);
    this.sums = space.allocate(Float64Array, this.sumCount * (this.isPlainPoisson ? MOST_ABREAST : 1));
    this.product = space.allocate(Float64Array, loss.momentCount(width));
  }

  /** Whether it is the Poisson loss alone, which asks nothing of a point's scale and keeps nothing about it. */
  get isPlainPoisson(): boolean {
    return this.loss.poisson && this.regularisers.length === 0;
  }

  /** For penalties, the columns of all modes but the first must sum to 1. */
  async evaluate(point: Factors, leastMean?: number): Promise<Evaluation> {
    return (await this.evaluateAll([point], leastMean))[0];
  }

  /**
   * One epoch and one small allreduce, which several points may share if `isPlainPoisson`. An evaluation is valid
   * until the next at its place in the list.
   */
  async evaluateAll(points: readonly Factors[], leastMean?: number): Promise<Evaluation[]> {
    const { factors, loss, sumCount } = this;
    const { comm, width, layout } = factors;
    const count = loss.momentCount(width);
    const allSums = this.sums.subarray(0, points.length * sumCount).fill(0);
    const lanes = points.map((point, lane) => {
      this.allShares[lane] ??= factors.allocate();
      const sums = allSums.subarray(lane * sumCount, (lane + 1) * sumCount);
      const moments = point.map((_, mode) => sums.subarray(2 + width + mode * count, 2 + width + (mode + 1) * count));
      for (const slice of this.allShares[lane]) clear(slice);
      return { point, shares: this.allShares[lane], sums, shareSums: sums.subarray(2, 2 + width), moments };
    });

    const work = async (lane: number, held: Lane, piece: number): Promise<void> => {
      lanes[lane].sums[0] += await this.sweeper.sweep(held, piece, 0, 1, leastMean);
    };
    await this.relay.tour(lanes, work, async () => {
      for (const { point, shares, sums, shareSums, moments } of lanes) {
        if (this.regularisers.length > 0) sums[1] = await this.penalise(point);
        addColumnSums(factors.home(shares, layout.schedule.home), shareSums);
        for (const mode of point.keys()) loss.measure(factors.home(point, mode), width, moments[mode]);
      }
      await comm.allreduceInto(allSums, 'sum');
    });

    return lanes.map(({ shares, sums, shareSums, moments }) => {
      const overCells = multiplyMoments(moments, this.product).reduce((sum, term) => sum + term, 0);
      const value = loss.value(overCells, sums[0], this.tensor.totals);
      return { objective: value + sums[1], loss: value, moments, shareSums, shares };
    });
  }

  /** Sets `pulls`, and returns this rank's part of the penalties. */
  async penalise(point: Factors): Promise<number> {
    for (const slice of this.pulls) clear(slice);
    let sum = 0;
    for (const [index, regulariser] of this.regularisers.entries()) {
      const slice = this.slice(point, regulariser.mode);
      if ('penalty' in regulariser) sum += await regulariser.penalty(slice, this.matrix(this.pulls, regulariser.mode));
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

  /** Takes proximal steps on a normalised point. An entry's step is `pace` times the one that EM takes at `from`. */
  async project(point: Factors, from: Factors, proximals: readonly ProximalRegulariser[], pace: number): Promise<void> {
    const { factors, loss } = this;
    const { width, components } = factors;
    const count = loss.momentCount(width);
    const moments = point.map((_, mode) => this.sums.subarray(mode * count, (mode + 1) * count));
    for (const mode of point.keys()) loss.measure(factors.home(from, mode), width, moments[mode]);
    await factors.comm.allreduceInto(this.sums, 'sum');
    for (const regulariser of proximals) {
      const [values, before] = [point, from].map((all) => factors.home(all, regulariser.mode));
      const slopes = this.slopes(before, moments, regulariser.mode);
      const steps = before.map((value, k) => (value > 0 ? (pace * value) / slopes[k % slopes.length] : 0));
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
    clearBelow(this.factors.home(point, mode), 2 * this.floor(mode));
  }

  slice(point: Factors, mode: number): FactorSlice {
    const { comm, shape, homeRows } = this.factors;
    const size = shape[mode];
    const [values, rows] = [this.matrix(point, mode), homeRows[mode]];
    return { comm, values, rows, size, evenEntry: this.columnMass(mode) / size, lossScale: this.lossScale };
  }

  /** For each component, Σ entry × pull over the whole of a mode. */
  async pullAlongColumns(point: Factors, mode: number): Promise<Float64Array> {
    const { comm, width } = this.factors;
    const values = this.factors.home(point, mode);
    const sums = new Float64Array(width);
    if (!this.isPenalised(mode)) return sums;
    for (let k = 0; k < values.length; k++) sums[k % width] += values[k] * this.pulls[mode][k];
    return comm.allreduceInto(sums, 'sum');
  }

  private matrix(point: Factors, mode: number): Matrix {
    const { homeRows, components, width } = this.factors;
    return matrixOf(point[mode], homeRows[mode].length, components, width);
  }
}
