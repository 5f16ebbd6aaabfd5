// The steps that prepare counts for PCA: scaling each row to one sum, log(1 + x), and tf-idf, in that order. None of
// them changes a zero, so sparse rows stay sparse.

import type { Communicator } from '../../../communicator.ts';
import { ReusedSpace } from '../../../data/store/reused-space.ts';
import { RankwiseError } from '../../../errors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import { entryCount } from '../../../linalg/sparse/sparse-rows.ts';
import { option } from '../../../option-names.ts';
import { withSpace } from '../basis/steps.ts';
import type { PcaOptions } from '../options.ts';
import type { RowBlock, RowSource } from './row-source.ts';
import { isDense, storeRows } from './row-source.ts';

const kernel =
  lazyKernel<Record<'applySteps' | 'countNonzeros', (...words: (number | boolean)[]) => number>>('pca/row-steps');

/** What is done to each row before it is centred. */
export interface RowSteps {
  /** The sum to which each row is scaled. */
  normalize?: number;
  log1p?: boolean;
  /** Each column's inverse document frequency in the fitted rows. Rows are multiplied by it, and scaled to length 1. */
  idf?: Float64Array;
}

/** By the number of the step. */
const FAULTS = [
  ['normalize', 'counts, but a value is negative, infinite or missing'],
  ['log1p', 'values above −1, but the data has others'],
  ['tfidf', 'counts, but a cell is missing'],
];

/** The block's values are doubles, and `idf` is on the heap. */
function applySteps(block: RowBlock, { normalize = 0, log1p = false, idf }: RowSteps): void {
  const places = isDense(block) ? [0, 0] : [block.starts.byteOffset, block.indices.byteOffset];
  const cells = [block.values.byteOffset, block.rows, block.columns];
  const failed = kernel().applySteps(...places, ...cells, normalize, log1p, idf?.byteOffset ?? 0);
  if (failed === 0) return;
  const [name, fault] = FAULTS[failed - 1];
  throw new RankwiseError('input', `${option(name)} takes ${fault}; give raw counts, not data that is already scaled`);
}

function copyInDoubles(space: ReusedSpace, block: RowBlock): RowBlock {
  const values = space.take(Float64Array, isDense(block) ? block.values.length : entryCount(block));
  values.set(block.values.subarray(0, values.length));
  return { ...block, values };
}

/** A view of the rows after the steps, which are taken again on each pass. */
export function afterSteps(source: RowSource, steps: RowSteps | undefined): RowSource {
  if (!steps) return source;
  function* blocks(): Generator<RowBlock> {
    const [space, scratch] = [new Workspace(), new ReusedSpace()];
    try {
      const held = { ...steps, idf: steps?.idf && space.copy(steps.idf) };
      for (const block of source.blocks()) {
        const copy = copyInDoubles(scratch, block);
        applySteps(copy, held);
        yield copy;
      }
    } finally {
      scratch.release();
      space.release();
    }
  }
  return { columns: source.columns, localRows: source.localRows, isDense: source.isDense, blocks };
}

/** Collective: 1 + log((1 + rows) / (1 + the rows that have the column)), as scikit-learn's `TfidfTransformer` has it. */
function inverseDocumentFrequencies(comm: Communicator, source: RowSource): Promise<Float64Array> {
  return withSpace(async (space) => {
    const counts = space.allocate(Float64Array, source.columns);
    for (const block of afterSteps(source, {}).blocks()) {
      const indices = isDense(block) ? 0 : block.indices.byteOffset;
      kernel().countNonzeros(indices, block.values.byteOffset, block.values.length, source.columns, counts.byteOffset);
    }
    const rows = await comm.allreduce(source.localRows, 'sum');
    return (await comm.allreduceInto(counts, 'sum')).map((count) => 1 + Math.log((1 + rows) / (1 + count)));
  });
}

/** Collective: the steps that the options ask for, if any. */
export async function learnSteps(
  comm: Communicator,
  source: RowSource,
  { normalize, log1p, tfidf }: PcaOptions,
): Promise<RowSteps | undefined> {
  if (normalize === undefined && !log1p && !tfidf) return undefined;
  return { normalize, log1p, idf: tfidf ? await inverseDocumentFrequencies(comm, source) : undefined };
}

/** The rows after the steps, for many passes: changed where they lie if they may be, and else copied into `space`. */
export function takeSteps(space: Workspace, source: RowSource, steps: RowSteps): RowSource {
  if (!source.update) return storeRows(space, afterSteps(source, steps), source.budget);
  const held = { ...steps, idf: steps.idf && space.copy(steps.idf) };
  source.update((block) => applySteps(block, held));
  return source;
}
