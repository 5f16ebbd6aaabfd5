import type { Communicator } from '../../../communicator.ts';
import { MemoryBudget } from '../../../data/store/block-store.ts';
import type { SparseTensor, StoredTensor } from '../../../data/tensor/tensor.ts';
import { RankwiseError } from '../../../errors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { dealTensor } from '../distribute/redistribute.ts';
import { FactorSpace } from '../schedule/factors.ts';
import { type CpLoss, LOSSES } from './loss.ts';
import { Problem } from './problem.ts';
import type { Regulariser } from '../regularisers/regulariser.ts';
import { Relay } from '../schedule/ring.ts';
import type { DealInput } from '../distribute/rounds.ts';

/** The whole factors of a result may have this many entries. */
const MOST_FACTOR_ENTRIES = 2 ** 30;

export interface Setting {
  components: number;
  loss: CpLoss;
  regularisers?: readonly Regulariser[];
  shuffleSeed?: number;
  releaseTensor?: boolean;
}

function inputOf(tensor: SparseTensor | StoredTensor, release: boolean): DealInput {
  if (!('blocks' in tensor)) return { shape: tensor.shape, budget: new MemoryBudget(), blocks: () => [tensor] };
  const { shape, budget } = tensor;
  return { shape, budget, blocks: () => tensor.blocks(), finished: release ? () => tensor.release() : undefined };
}

/** Deals a tensor out, does `work` on the problem of fitting it, and frees what that took. */
export async function withProblem<T>(
  group: Communicator,
  tensor: SparseTensor | StoredTensor,
  { components, loss, regularisers, shuffleSeed, releaseTensor = false }: Setting,
  work: (problem: Problem) => Promise<T>,
): Promise<T> {
  if (tensor.shape.reduce((sum, size) => sum + size * components, 0) > MOST_FACTOR_ENTRIES) {
    const size = `${components} components of a ${tensor.shape.join(' × ')} tensor`;
    const limit = `the limit of ${MOST_FACTOR_ENTRIES} factor entries`;
    throw new RankwiseError('limit', `${size} pass ${limit}; ask for fewer, or number each mode's rows without gaps`);
  }
  // A communicator of its own keeps the slices' tags apart from the caller's.
  const comm = await group.split(0, group.rank);
  const dealt = await dealTensor(comm, inputOf(tensor, releaseTensor), {
    signed: loss === 'squared',
    components,
    shuffleSeed,
  });
  const space = new Workspace();
  try {
    const factors = new FactorSpace(comm, dealt.layout, components, space);
    const relay = await Relay.ofNonzeros(factors, dealt.pieces);
    return await work(new Problem(dealt, factors, relay, LOSSES[loss], regularisers));
  } finally {
    space.release();
    dealt.pieces.release();
  }
}
