// Ridge from the folds' Gram matrices. The training Gram of any folds, its means and deviations, and every
// held-out error follow from these, with no further pass.
import type { DesignLayout } from '../../features/design.ts';
import { ProductSums, standardise } from '../../linalg/columns/product-sums.ts';
import type { Matrix } from '../../linalg/dense/matrix.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { tooLargeToSquare } from '../linear/check-design.ts';
import type { SquaredErrors } from '../linear/errors-of-fit.ts';
import type { FoldedRows, Solution } from './folded-rows.ts';
import { type Penalty, solvePenalised } from './penalised-solve.ts';

/** Slot 0 is the 1, then come the numeric columns less their shifts, the target less its own, and the levels. */
export interface FoldGram {
  sums: ProductSums;
  /** See `ColumnProducts`. */
  ranges: Float64Array;
}

export class GramFits implements FoldedRows {
  readonly sizes: number[];
  private readonly targetSlot: number;
  private readonly targetShift: number;
  private readonly termShifts: Float64Array;

  constructor(
    private readonly layout: DesignLayout,
    private readonly folds: FoldGram[],
    private readonly termSlots: Int32Array,
    shifts: Float64Array,
  ) {
    this.sizes = folds.map(({ sums }) => sums.at(0, 0));
    this.targetSlot = shifts.length;
    this.targetShift = shifts[shifts.length - 1];
    this.termShifts = new Float64Array(termSlots.length);
    for (const [column, { name, term }] of layout.numeric.entries()) {
      this.termShifts[term] = shifts[column];
      if (!Number.isFinite(total(folds, 1 + column, 1 + column))) throw tooLargeToSquare(name);
    }
    if (!Number.isFinite(total(folds, this.targetSlot, this.targetSlot))) throw tooLargeToSquare('the target');
  }

  train(penalty: Penalty, heldOut?: number): Solution[] {
    const { termSlots, termShifts, targetSlot } = this;
    // Adding the others, not taking one from the whole, loses nothing to an outlier in the held-out fold.
    const parts = this.folds.filter((_, fold) => fold !== heldOut);
    const space = new Workspace();
    try {
      const sums = new ProductSums(space, parts[0].sums.shape);
      for (const part of parts) sums.add(part.sums);
      const rows = sums.at(0, 0);
      const targetMean = sums.at(targetSlot, 0) / rows;
      const means = sums.row(0, termSlots).map((sum) => sum / rows);
      const deviations = this.deviationsOf(parts, sums, means);
      const scales = deviations.map((deviation) => (deviation > 0 ? 1 / deviation : 0));
      const moments = sums.row(targetSlot, termSlots).map((sum, i) => (sum - rows * means[i] * targetMean) * scales[i]);
      const writeGram = (gram: Matrix): void => {
        sums.unpack(gram, termSlots);
        standardise(gram, rows, means, scales);
      };

      const ownMeans = means.map((mean, term) => mean + termShifts[term]);
      return solvePenalised(writeGram, moments, penalty).map((standardised) => ({
        targetMean: targetMean + this.targetShift,
        means: ownMeans,
        weights: standardised.map((weight, term) => weight * scales[term]),
        deviations,
      }));
    } finally {
      space.release();
    }
  }

  /** The residual is a combination v of the slots, so its sum of squares is vᵀ·G·v. */
  errors(solution: Solution, fold?: number): SquaredErrors {
    const { targetSlot } = this;
    const parts = fold === undefined ? this.folds : [this.folds[fold]];
    const space = new Workspace();
    const v = space.allocate(Float64Array, parts[0].sums.shape.slots);
    this.writeResidual(v, solution);
    const residual = parts.reduce((sum, { sums }) => sum + sums.quadraticForm(v), 0);
    space.release();
    const rows = total(parts, 0, 0);
    const spread = total(parts, targetSlot, targetSlot) - total(parts, targetSlot, 0) ** 2 / rows;
    return { rows, residual: Math.max(0, residual), total: varies(parts, targetSlot) ? spread : 0 };
  }

  private writeResidual(v: Float64Array, { targetMean, means, weights }: Solution): void {
    const { termSlots, termShifts } = this;
    v[0] = this.targetShift - targetMean;
    v[this.targetSlot] = 1;
    for (let term = 0; term < termSlots.length; term++) {
      v[termSlots[term]] = -weights[term];
      v[0] += weights[term] * (means[term] - termShifts[term]);
    }
  }

  /** A level's mean square is its mean, and comes from counts, so that of a constant level leaves exactly 0. */
  private deviationsOf(parts: FoldGram[], sums: ProductSums, means: Float64Array): Float64Array {
    const variances = means.map((mean) => mean - mean * mean);
    for (const { term } of this.layout.numeric) {
      const slot = this.termSlots[term];
      variances[term] = varies(parts, slot) ? Math.max(0, sums.at(slot, slot) / sums.at(0, 0) - means[term] ** 2) : 0;
    }
    return variances.map(Math.sqrt);
  }
}

/** For a numeric slot. It is decided from the ranges, since a variance that should be 0 comes out as rounding. */
function varies(parts: FoldGram[], slot: number): boolean {
  const least = (at: number): number => Math.min(...parts.map(({ ranges }) => ranges[at]));
  return least(2 * slot - 2) < -least(2 * slot - 1);
}

function total(parts: FoldGram[], slot: number, other: number): number {
  return parts.reduce((sum, { sums }) => sum + sums.at(slot, other), 0);
}
