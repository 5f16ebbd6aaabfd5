// Ridge from one Gram matrix per fold, of the terms and the target, summed in a single pass. The training Gram
// of any folds, its means and deviations, and every held-out error follow from these with no further pass.
import type { Communicator } from '../../communicator.ts';
import type { Design, DesignBlock, DesignLayout } from '../../features/design.ts';
import { ColumnProducts } from '../../linalg/column-products.ts';
import { addMultiple, rowsByGroup } from '../../linalg/columns.ts';
import { Workspace } from '../../linalg/heap.ts';
import type { Matrix } from '../../linalg/matrix.ts';
import { entryAt, quadraticForm, standardise, unpack } from '../../linalg/packed-triangle.ts';
import type { FitControls } from '../fit-controls.ts';
import { type SquaredErrors, targetOf } from '../linear/errors-of-fit.ts';
import { shapeOf, slotsOf, typicalValues } from '../linear/term-products.ts';
import { type FoldedRows, type Solution, tooLargeToSquare } from './folded-rows.ts';
import { type Penalty, solvePenalised } from './penalised-solve.ts';

/** One pass over the local rows, and an allreduce of O(p²) numbers for each fold. */
export async function sumFoldGrams(
  comm: Communicator,
  space: Workspace,
  design: Design,
  onProgress: FitControls['onProgress'],
): Promise<FoldedRows> {
  const shifts = await typicalValues(comm, design);
  const shape = shapeOf(design, shifts);
  const folds = Array.from({ length: design.folds || 1 }, () => new ColumnProducts(space, shape, { ranges: true }));
  let done = 0;
  for (const block of design.blocks()) {
    addByFold(folds, block);
    done += block.rows;
    onProgress?.({ phase: 'summing', done, total: design.localRows });
  }
  for (const fold of folds) fold.finish();
  const ranges = Float64Array.from(folds.flatMap((fold) => [...fold.ranges]));
  await Promise.all([comm.allreduceInto(ranges, 'min'), ...folds.map((fold) => comm.allreduceInto(fold.sums, 'sum'))]);
  for (const [index, fold] of folds.entries()) {
    fold.ranges.set(ranges.subarray(index * fold.ranges.length, (index + 1) * fold.ranges.length));
  }
  return new FoldGrams(design, folds, shifts);
}

function addByFold(folds: ColumnProducts[], block: DesignBlock): void {
  const columns = { rows: block.rows, numeric: [...block.numeric, targetOf(block)], codes: block.codes };
  if (block.fold === undefined) {
    folds[0].add(columns);
    return;
  }
  const space = new Workspace();
  const lists = rowsByGroup(space, block.fold, folds.length);
  for (let fold = 0; fold < folds.length; fold++) folds[fold].addListed(columns, lists[fold]);
  space.release();
}

class FoldGrams implements FoldedRows {
  readonly sizes: number[];
  private readonly termSlots: Int32Array;
  /** The target is summed as the last numeric column. */
  private readonly targetSlot: number;

  constructor(
    layout: DesignLayout,
    private readonly folds: ColumnProducts[],
    private readonly shifts: Float64Array,
  ) {
    this.sizes = folds.map(({ sums }) => sums[0]);
    this.termSlots = slotsOf(layout, folds[0]).subarray(1);
    this.targetSlot = shifts.length;
    for (const [j, name] of [...layout.numeric.map((feature) => feature.name), 'the target'].entries()) {
      if (!Number.isFinite(total(folds, 1 + j, 1 + j))) throw tooLargeToSquare(name);
    }
  }

  train(penalty: Penalty, heldOut?: number): Solution[] {
    const { termSlots, targetSlot } = this;
    // Adding the others, not taking one from the whole, loses nothing to an outlier in the held-out fold.
    const parts = this.folds.filter((_, fold) => fold !== heldOut);
    const space = new Workspace();
    try {
      const sums = space.copy(parts[0].sums);
      for (const part of parts.slice(1)) addMultiple(sums, 1, part.sums);
      const rows = sums[0];
      const means = Float64Array.from(termSlots, (slot) => entryAt(sums, slot, 0) / rows);
      const targetMean = entryAt(sums, targetSlot, 0) / rows;
      const deviations = means.map((mean, term) => {
        const slot = termSlots[term];
        return this.varies(parts, slot) ? Math.sqrt(Math.max(0, entryAt(sums, slot, slot) / rows - mean ** 2)) : 0;
      });
      const scales = deviations.map((deviation) => (deviation > 0 ? 1 / deviation : 0));

      const writeGram = (gram: Matrix): void => {
        unpack(gram, sums, termSlots);
        standardise(gram, rows, means, scales);
      };
      const moments = means.map(
        (mean, i) => (entryAt(sums, termSlots[i], targetSlot) - rows * mean * targetMean) * scales[i],
      );

      return solvePenalised(writeGram, moments, penalty).map((standardised) => ({
        targetMean: targetMean + this.shiftAt(targetSlot),
        means: means.map((mean, term) => mean + this.shiftAt(termSlots[term])),
        weights: standardised.map((weight, term) => weight * scales[term]),
        deviations,
      }));
    } finally {
      space.release();
    }
  }

  /** The residual is a combination v of the slots, so its sum of squares is vᵀ·G·v. */
  errors({ targetMean, means, weights }: Solution, fold?: number): SquaredErrors {
    const { termSlots, targetSlot } = this;
    const parts = fold === undefined ? this.folds : [this.folds[fold]];
    const space = new Workspace();
    const v = space.allocate(Float64Array, parts[0].slots);
    v[0] = this.shiftAt(targetSlot) - targetMean;
    v[targetSlot] = 1;
    for (const [term, slot] of termSlots.entries()) {
      v[slot] = -weights[term];
      v[0] += weights[term] * (means[term] - this.shiftAt(slot));
    }
    const residual = parts.reduce((sum, { sums }) => sum + quadraticForm(sums, v), 0);
    space.release();
    const rows = total(parts, 0, 0);
    const spread = total(parts, targetSlot, targetSlot) - total(parts, targetSlot, 0) ** 2 / rows;
    return { rows, residual: Math.max(0, residual), total: this.varies(parts, targetSlot) ? spread : 0 };
  }

  private shiftAt(slot: number): number {
    return slot <= this.targetSlot ? this.shifts[slot - 1] : 0;
  }

  /** Decided from counts and ranges, since a variance that should be 0 comes out as rounding. */
  private varies(parts: ColumnProducts[], slot: number): boolean {
    if (slot > this.targetSlot) {
      const count = total(parts, slot, 0);
      return count > 0 && count < total(parts, 0, 0);
    }
    const least = (at: number): number => Math.min(...parts.map(({ ranges }) => ranges[at]));
    return least(2 * slot - 2) < -least(2 * slot - 1);
  }
}

function total(parts: ColumnProducts[], slot: number, other: number): number {
  return parts.reduce((sum, { sums }) => sum + entryAt(sums, slot, other), 0);
}
