// One Gram matrix per fold, of the terms and the target, summed in a single pass.
import type { Communicator } from '../../../communicator.ts';
import type { Design } from '../../../features/design.ts';
import { ScratchColumns } from '../../../features/table/scratch-columns.ts';
import { ColumnProducts, type ColumnShape, type Columns, slotLayout } from '../../../linalg/columns/column-products.ts';
import { rowsByGroup } from '../../../linalg/columns/columns.ts';
import { JointLevels } from '../../../linalg/columns/joint-levels.ts';
import { ProductSums } from '../../../linalg/columns/product-sums.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { FitControls } from '../../fit-controls.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { shapeOf, slotsOf, typicalValues } from '../../linear/term-products.ts';
import type { FoldedRows } from './folded-rows.ts';
import { type FoldGram, GramFits } from './gram-fits.ts';

/** Joint factors have larger counts, and come only with many rows. */
const JOINT_BATCH = 8192;

/** The sums of this rank's rows in each fold, with the target as the last numeric column. They are kept in `space`. */
function sumLocalRows(
  space: Workspace,
  design: Design,
  shape: ColumnShape,
  onProgress: FitControls['onProgress'],
): FoldGram[] {
  const count = design.folds || 1;
  const { shape: sumsShape, firstSlots } = slotLayout(shape, design.rows);
  const candidate = new JointLevels(shape);
  const joint = sumsShape.counted && candidate.pays(design.localRows / count) ? candidate : undefined;
  // The batches go back to the heap before the solves, which then touch less fresh memory.
  const [batches, scratch] = [new Workspace(), new ScratchColumns()];
  try {
    const options = { ranges: true, mostRows: design.rows, batches, longBatch: joint && JOINT_BATCH };
    const folds = Array.from(
      { length: count },
      () => new ColumnProducts(joint ? batches : space, joint?.shape ?? shape, options),
    );
    let done = 0;
    for (const block of design.blocks()) {
      scratch.reset();
      const codes = joint?.codesOf(block.codes, () => scratch.take(Int32Array, block.rows)) ?? block.codes;
      addByFold(folds, { ...block, numeric: [...block.numeric, targetOf(block)], codes }, block.fold);
      done += block.rows;
      onProgress?.({ phase: 'summing', done, total: design.localRows, counts: 'work' });
    }
    return folds.map((fold) => {
      fold.finish();
      if (!joint) return fold;
      const sums = new ProductSums(space, sumsShape);
      joint.spread(batches, fold, sums, firstSlots);
      return { sums, ranges: space.copy(fold.ranges) };
    });
  } finally {
    scratch.release();
    batches.release();
  }
}

function addByFold(folds: ColumnProducts[], columns: Columns, foldOfRow: Int32Array | undefined): void {
  if (foldOfRow === undefined) {
    folds[0].add(columns);
    return;
  }
  const space = new Workspace();
  const lists = rowsByGroup(space, foldOfRow, folds.length);
  for (let fold = 0; fold < folds.length; fold++) folds[fold].addListed(columns, lists[fold]);
  space.release();
}

/** One pass over the local rows, and an allreduce of O(p²) numbers for each fold. */
export async function sumFoldGrams(
  comm: Communicator,
  space: Workspace,
  design: Design,
  onProgress: FitControls['onProgress'],
): Promise<FoldedRows> {
  const shifts = await typicalValues(comm, design);
  const shape = shapeOf(design, shifts);
  const grams = sumLocalRows(space, design, shape, onProgress);
  await Promise.all(
    grams.flatMap(({ sums, ranges }) => [
      comm.allreduceInto(sums.numbers, 'sum'),
      comm.allreduceInto(sums.pairs, 'sum'),
      comm.allreduceInto(ranges, 'min'),
    ]),
  );
  return new GramFits(design, grams, slotsOf(design, slotLayout(shape)).subarray(1), shifts);
}
