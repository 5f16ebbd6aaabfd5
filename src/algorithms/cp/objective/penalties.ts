// Calls the regularisers on this rank's rows, and checks what they give.
import { RankwiseError } from '../../../errors.ts';
import { matrixOf } from '../../../linalg/dense/matrix.ts';
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import { clear } from '../kernels/factors.ts';
import type { FactorSlice, ProximalRegulariser, Regulariser } from '../regularisers/regulariser.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';

export class Penalties {
  /** After `evaluate`: that of the smooth penalties. It has no modes if there are none. */
  readonly gradient: Factors;
  /** Whether the proximal regularisers are in force. */
  constrained = false;
  /** Whether the penalties that are `deferred` are left out. */
  deferring = false;

  constructor(
    private readonly tensor: DistributedTensor,
    private readonly factors: FactorSpace,
    private readonly regularisers: readonly Regulariser[],
    /** For each mode, a column's usual norm. */
    private readonly norms: readonly number[],
    private readonly lossScale: number,
  ) {
    this.gradient = regularisers.some((regulariser) => 'penalty' in regulariser) ? factors.allocate() : [];
  }

  /** Sets `gradient`, and returns this rank's part of the penalties. */
  async evaluate(point: Factors, regularisers: readonly Regulariser[] = this.regularisers): Promise<number> {
    for (const slice of this.gradient) clear(slice);
    let sum = 0;
    for (const regulariser of regularisers) {
      if (this.deferring && regularisers === this.regularisers && 'deferred' in regulariser) continue;
      const slice = this.slice(point, regulariser.mode);
      if ('penalty' in regulariser)
        sum += await regulariser.penalty(slice, this.factors.matrix(this.gradient, regulariser.mode));
      else if (this.constrained) sum += (await regulariser.value?.(slice)) ?? 0;
      if (!Number.isFinite(sum)) throw this.fault(regulariser, "gave no finite number; return this rank's penalty");
    }
    return sum;
  }

  get deferred(): Regulariser[] {
    return this.regularisers.filter((regulariser) => 'deferred' in regulariser);
  }

  /** Collective: what is left out of the objective while `deferring`. */
  async deferredValue(point: Factors): Promise<number> {
    return this.deferring ? this.factors.comm.allreduce(await this.evaluate(point, this.deferred), 'sum') : 0;
  }

  /** The proximal regularisers that choose a support once, or else those that follow every update. */
  proximals(once: boolean): ProximalRegulariser[] {
    return this.regularisers.filter((r): r is ProximalRegulariser => 'proximal' in r && !!r.once === once);
  }

  async project(
    point: Factors,
    proximals: readonly ProximalRegulariser[],
    stepsOf: (mode: number) => Float64Array,
  ): Promise<void> {
    const { factors } = this;
    for (const regulariser of proximals) {
      const slice = this.slice(point, regulariser.mode);
      await regulariser.proximal(
        slice,
        matrixOf(stepsOf(regulariser.mode), slice.rows.length, factors.components, factors.width),
      );
      if (!factors.owned(point, regulariser.mode).every((value) => value >= 0 && value < Number.POSITIVE_INFINITY)) {
        throw this.fault(regulariser, 'left an entry that is negative or not finite; keep them 0 or more');
      }
    }
  }

  isPenalised(mode: number): boolean {
    return this.regularisers.some((regulariser) => regulariser.mode === mode && 'penalty' in regulariser);
  }

  evenEntry(mode: number): number {
    return this.norms[mode] / this.tensor.fullShape[mode] ** (this.factors.signed ? 0.5 : 1);
  }

  slice(point: Factors, mode: number): FactorSlice {
    const { factors, lossScale } = this;
    const [owned, used] = [factors.ownedRows[mode], this.tensor.usedRows[mode]];
    const [values, rows] = [factors.matrix(point, mode), used ? owned.map((row) => used[row]) : owned];
    return {
      comm: factors.comm,
      values,
      rows,
      size: this.tensor.fullShape[mode],
      evenEntry: this.evenEntry(mode),
      lossScale,
    };
  }

  /** For each component, Σ entry × `gradient` over the whole of a mode. */
  async alongColumns(point: Factors, mode: number): Promise<Float64Array> {
    const { comm, width } = this.factors;
    const values = this.factors.owned(point, mode);
    const sums = new Float64Array(width);
    if (!this.isPenalised(mode)) return sums;
    for (let k = 0; k < values.length; k++) sums[k % width] += values[k] * this.gradient[mode][k];
    return comm.allreduceInto(sums, 'sum');
  }

  /**
   * Turns `gradient` into that of the penalties on a point that is normalised first. Scaling a column up then does
   * nothing to its own mode's penalty, but adds to the weight that the first mode carries.
   */
  async throughNormalisation(point: Factors): Promise<Factors> {
    const { factors } = this;
    const { width, components, signed } = factors;
    const onWeights = await this.alongColumns(point, 0);
    for (let mode = 1; mode < this.gradient.length; mode++) {
      const along = await this.alongColumns(point, mode);
      const gradient = factors.owned(this.gradient, mode);
      for (let row = 0; row < gradient.length; row += width) {
        for (let r = 0; r < components; r++)
          gradient[row + r] += (onWeights[r] - along[r]) * (signed ? point[mode][row + r] : 1);
      }
    }
    return this.gradient;
  }

  private fault(regulariser: Regulariser, what: string): RankwiseError {
    return new RankwiseError('usage', `regularisers[${this.regularisers.indexOf(regulariser)}] ${what}`);
  }
}
