// One Gram matrix per fold, of the terms and the target, summed in a single pass.
import type { Communicator } from '../../../communicator.ts';
import type { Design, DesignBlock } from '../../../features/design.ts';
import { ColumnProducts } from '../../../linalg/columns/column-products.ts';
import { rowsByGroup } from '../../../linalg/columns/columns.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { FitControls } from '../../fit-controls.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { shapeOf, slotsOf, typicalValues } from '../../linear/term-products.ts';
import type { FoldedRows } from './folded-rows.ts';
import { GramFits } from './gram-fits.ts';

/** One pass over the local rows, and an allreduce of O(p²) numbers for each fold. */
export async function sumFoldGrams(
  comm: Communicator,
  space: Workspace,
  design: Design,
  onProgress: FitControls['onProgress'],
): Promise<FoldedRows> {
  const shifts = await typicalValues(comm, design);
  const options = { ranges: true, mostRows: design.rows };
  const shape = shapeOf(design, shifts);
  // The batches go back to the heap before the solves, which then touch less fresh memory.
  const batches = new Workspace();
  try {
    const folds = Array.from(
      { length: design.folds || 1 },
      () => new ColumnProducts(space, shape, { ...options, batches }),
    );
    let done = 0;
    for (const block of design.blocks()) {
      addByFold(folds, block);
      done += block.rows;
      onProgress?.({ phase: 'summing', done, total: design.localRows, counts: 'work' });
    }
    for (const fold of folds) fold.finish();
    await Promise.all(
      folds.flatMap(({ sums, ranges }) => [
        comm.allreduceInto(sums.numbers, 'sum'),
        comm.allreduceInto(sums.pairs, 'sum'),
        comm.allreduceInto(ranges, 'min'),
      ]),
    );
    const grams = folds.map(({ sums, ranges }) => ({ sums, ranges }));
    return new GramFits(design, grams, slotsOf(design, folds[0]).subarray(1), shifts);
  } finally {
    batches.release();
  }
}

/** The target is summed as the last numeric column. */
function addByFold(folds: ColumnProducts[], block: DesignBlock): void {
  const columns = { ...block, numeric: [...block.numeric, targetOf(block)] };
  if (block.fold === undefined) {
    folds[0].add(columns);
    return;
  }
  const space = new Workspace();
  const lists = rowsByGroup(space, block.fold, folds.length);
  for (let fold = 0; fold < folds.length; fold++) folds[fold].addListed(columns, lists[fold]);
  space.release();
}
