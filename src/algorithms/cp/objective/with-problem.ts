import { RankwiseError } from '../../../errors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { DistributedTensor } from '../distribute/local-blocks.ts';
import type { Regulariser } from '../regularisers/regulariser.ts';
import { FactorSpace } from '../schedule/factors.ts';
import { Grid } from '../schedule/grid.ts';
import { Ring } from '../schedule/ring.ts';
import { Fold, type FoldChoice } from './fold.ts';
import { type CpLoss, LOSSES } from './loss.ts';
import { Problem } from './problem.ts';

/** The whole factors of a result may have this many entries. */
const MAX_FACTOR_ENTRIES = 2 ** 30;

export interface ProblemOptions {
  components: number;
  loss: CpLoss;
  signed?: boolean;
  regularisers?: readonly Regulariser[];
  cells?: FoldChoice;
}

export function checkFactorSize(shape: readonly number[], components: number): void {
  if (shape.reduce((sum, size) => sum + size * components, 0) <= MAX_FACTOR_ENTRIES) return;
  const size = `${components} components of a ${shape.join(' × ')} tensor`;
  throw new RankwiseError('limit', `${size} pass the limit of ${MAX_FACTOR_ENTRIES} factor entries; ask for fewer`);
}

/** Does `work` on the problem of fitting a tensor, and frees its factors. */
export async function withProblem<T>(
  tensor: DistributedTensor,
  { components, loss, signed, regularisers, cells }: ProblemOptions,
  work: (problem: Problem) => Promise<T>,
): Promise<T> {
  checkFactorSize(tensor.layout.shape, components);
  const space = new Workspace();
  try {
    const factors = new FactorSpace(tensor, components, space, signed);
    const blocks = tensor.blocks.ids();
    const exchange = tensor.layout.grid ? new Grid(factors, blocks) : await Ring.ofNonzeros(factors, blocks);
    // Where only the listed cells count, a fold is no more than its entries.
    const fold = cells && !tensor.listed ? new Fold(factors, LOSSES[loss], cells) : undefined;
    return await work(new Problem(tensor, factors, exchange, LOSSES[loss], regularisers, fold));
  } finally {
    space.release();
  }
}
