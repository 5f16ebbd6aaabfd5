// Ridge from the folds' Gram matrices. The training Gram of any folds, its means and deviations, and every
// held-out error follow from these, with no further pass.
import type { DesignLayout } from '../../../features/design.ts';
import { isConstantRange } from '../../../linalg/columns/constant.ts';
import { ProductSums, standardise } from '../../../linalg/columns/product-sums.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { tooLargeToSquare } from '../../linear/check-design.ts';
import type { SquaredErrors } from '../../linear/errors-of-fit.ts';
import { type Penalty, regularisedInverse, solvePenalised, type WriteSystem } from '../solvers/penalised-solve.ts';
import type { FoldedRows, Solution } from './folded-rows.ts';

/** Slot 0 is the 1, then come the numeric columns less their shifts, the target less its own, and the levels. */
export interface FoldGram {
  sums: ProductSums;
  /** See `ColumnProducts`. */
  ranges: Float64Array;
}

interface System {
  writeGram: WriteSystem;
  /** Zᵀ·y */
  moments: Float64Array;
  /** 1 over each deviation, or 0. */
  scales: Float64Array;
}

export class GramFits implements FoldedRows {
  readonly sizes: number[];
  readonly targetSquares: number;
  private readonly targetSlot: number;
  private readonly targetShift: number;
  private readonly termShifts: Float64Array;

  constructor(
    private readonly layout: DesignLayout,
    private readonly folds: FoldGram[],
    private readonly termSlots: Int32Array,
    private readonly shifts: Float64Array,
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
    this.targetSquares = this.targetSquaresIn(folds);
  }

  train(penalty: Penalty, heldOut?: number): Solution[] {
    const space = new Workspace();
    try {
      // Adding the others, not taking one from the whole, loses nothing to an outlier in the held-out fold.
      const { writeGram, moments, scales, ...shared } = this.systemOf(
        space,
        this.folds.filter((_, fold) => fold !== heldOut),
      );
      const components: Float64Array[] | undefined = heldOut === undefined && penalty.components ? [] : undefined;
      return solvePenalised(writeGram, moments, penalty, (vector) => components?.push(vector.slice())).map(
        (standardised) => ({
          ...shared,
          components,
          weights: standardised.map((weight, term) => weight * scales[term]),
        }),
      );
    } finally {
      space.release();
    }
  }

  approximateInverse(space: Workspace, alpha: number): (vector: Float64Array) => Float64Array {
    return regularisedInverse(space, this.systemOf(space, this.folds).writeGram, this.termSlots.length, alpha);
  }

  /** The residual is a combination v of the slots, so its sum of squares is vᵀ·G·v. */
  errors(solution: Solution, fold: number): SquaredErrors {
    const { sums } = this.folds[fold];
    const space = new Workspace();
    const v = space.allocate(Float64Array, sums.shape.slots);
    this.writeResidual(v, solution);
    const residual = Math.max(0, sums.quadraticForm(v));
    space.release();
    return { rows: this.sizes[fold], residual, total: this.targetSquaresIn([this.folds[fold]]) };
  }

  /** The normal equations of some folds' rows, for their own standardised columns. */
  private systemOf(space: Workspace, parts: FoldGram[]): Omit<Solution, 'weights'> & System {
    const { termSlots, termShifts, targetSlot } = this;
    const sums = new ProductSums(space, parts[0].sums.shape);
    for (const part of parts) sums.add(part.sums);
    const rows = sums.at(0, 0);
    const targetMean = sums.at(targetSlot, 0) / rows;
    const means = sums.row(0, termSlots).map((sum) => sum / rows);
    const deviations = this.deviationsOf(parts, sums, means);
    const scales = deviations.map((deviation) => (deviation > 0 ? 1 / deviation : 0));
    return {
      targetMean: targetMean + this.targetShift,
      means: means.map((mean, term) => mean + termShifts[term]),
      deviations,
      scales,
      moments: sums.row(targetSlot, termSlots).map((sum, i) => (sum - rows * means[i] * targetMean) * scales[i]),
      writeGram(gram: Matrix): void {
        sums.unpack(gram, termSlots);
        standardise(gram, rows, means, scales);
      },
    };
  }

  private targetSquaresIn(parts: FoldGram[]): number {
    const slot = this.targetSlot;
    return this.varies(parts, slot) ? total(parts, slot, slot) - total(parts, slot, 0) ** 2 / total(parts, 0, 0) : 0;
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
    const meanSquare = (term: number): number => sums.at(this.termSlots[term], this.termSlots[term]) / sums.at(0, 0);
    const variances = means.map((mean) => mean - mean * mean);
    for (const { term } of this.layout.numeric) {
      variances[term] = this.varies(parts, this.termSlots[term]) ? Math.max(0, meanSquare(term) - means[term] ** 2) : 0;
    }
    for (const { firstTerm, levels, multiplied } of this.layout.categorical) {
      for (let term = firstTerm; multiplied && term < firstTerm + levels.length; term++) {
        const squares = meanSquare(term);
        if (!Number.isFinite(squares)) throw tooLargeToSquare(this.layout.terms[term]);
        variances[term] = isConstantRange(means[term] ** 2, squares) ? 0 : squares - means[term] ** 2;
      }
    }
    return variances.map(Math.sqrt);
  }

  /** For a numeric slot. It is decided from the ranges, since a variance that should be 0 comes out as rounding. */
  private varies(parts: FoldGram[], slot: number): boolean {
    const min = (at: number): number => Math.min(...parts.map(({ ranges }) => ranges[at]));
    const shift = this.shifts[slot - 1];
    return !isConstantRange(shift + min(2 * slot - 2), shift - min(2 * slot - 1));
  }
}

function total(parts: FoldGram[], slot: number, other: number): number {
  return parts.reduce((sum, { sums }) => sum + sums.at(slot, other), 0);
}
