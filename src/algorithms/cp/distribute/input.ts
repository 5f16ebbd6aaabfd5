// The kinds of data that CP takes.
import type { Communicator } from '../../../communicator.ts';
import type { MemoryBudget } from '../../../data/store/block-store.ts';
import type { Nonzeros, SparseTensor, StoredTensor } from '../../../data/store/tensor.ts';
import type { DataMatrix } from '../../../features/matrix.ts';

/** A matrix is a tensor of two modes, whose rows are those of the ranks in rank order. */
export type CpData = SparseTensor | StoredTensor | DataMatrix;

/** This rank's entries, for several passes. */
export interface TensorInput {
  shape: readonly number[];
  /** Whether no cell is absent: one that has no entry is a zero. */
  dense?: boolean;
  budget?: MemoryBudget;
  blocks(): Iterable<Nonzeros>;
  release?(): void;
}

export async function asTensor(comm: Communicator, data: CpData): Promise<TensorInput | StoredTensor> {
  if ('modes' in data) return data;
  if ('indices' in data && 'shape' in data) return { shape: data.shape, blocks: () => [data] };
  const { isDense, isDesign, toSparseBlocks } = await import('../../../features/matrix.ts');
  const matrix = toSparseBlocks(data, { keepMissing: true });
  const before = (await comm.exscan(matrix.rows, 'sum')) ?? 0;
  function* blocks(): Generator<Nonzeros> {
    let first = before;
    for (const { rows, starts, indices, values } of matrix.blocks()) {
      const [from, to] = [starts[0], starts[rows]];
      const rowOf = new Int32Array(to - from);
      for (let row = 0; row < rows; row++) rowOf.fill(first++, starts[row] - from, starts[row + 1] - from);
      yield { indices: [rowOf, indices.subarray(from, to)], values: values.subarray(from, to) };
    }
  }
  return {
    shape: await comm.allreduce([before + matrix.rows, matrix.columns], 'max'),
    dense: isDense(data) || isDesign(data),
    blocks,
  };
}
