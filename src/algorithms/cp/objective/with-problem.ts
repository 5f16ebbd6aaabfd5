import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { TensorInput } from '../distribute/input.ts';
import { redistribute } from '../distribute/redistribute.ts';
import type { Regulariser } from '../regularisers/regulariser.ts';
import { FactorSpace } from '../schedule/factors.ts';
import { Ring } from '../schedule/ring.ts';
import { type CpLoss, LOSSES } from './loss.ts';
import { Problem } from './problem.ts';

/** The whole factors of a result may have this many entries. */
const MAX_FACTOR_ENTRIES = 2 ** 30;

export interface Setting {
  components: number;
  loss: CpLoss;
  regularisers?: readonly Regulariser[];
  shuffleSeed?: number;
  releaseTensor?: boolean;
}

/** Distributes a tensor, does `work` on the problem of fitting it, and frees what that took. */
export async function withProblem<T>(
  group: Communicator,
  tensor: TensorInput,
  { components, loss, regularisers, shuffleSeed, releaseTensor = false }: Setting,
  work: (problem: Problem) => Promise<T>,
): Promise<T> {
  if (tensor.shape.reduce((sum, size) => sum + size * components, 0) > MAX_FACTOR_ENTRIES) {
    const size = `${components} components of a ${tensor.shape.join(' × ')} tensor`;
    const limit = `the limit of ${MAX_FACTOR_ENTRIES} factor entries`;
    throw new RankwiseError('limit', `${size} pass ${limit}; ask for fewer, or number each mode's rows without gaps`);
  }
  // A communicator of its own keeps the slices' tags distance from the caller's.
  const comm = await group.split(0, group.rank);
  const distributed = await redistribute(
    comm,
    releaseTensor ? tensor : { shape: tensor.shape, budget: tensor.budget, blocks: () => tensor.blocks() },
    {
      signed: loss === 'squared',
      components,
      shuffleSeed,
    },
  );
  const space = new Workspace();
  try {
    const factors = new FactorSpace(comm, distributed.layout, components, space);
    const ring = await Ring.ofNonzeros(factors, distributed.blocks.ids());
    return await work(new Problem(distributed, factors, ring, LOSSES[loss], regularisers));
  } finally {
    space.release();
    distributed.blocks.release();
  }
}
