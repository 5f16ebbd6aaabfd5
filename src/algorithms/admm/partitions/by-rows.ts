// Rows on different ranks, as they were read: all ranks take part in every solve. Or, for small data, all rows on
// every rank: each then solves some of the folds or penalties alone, with no message until it has an answer.
import type { Communicator } from '../../../communicator.ts';
import type { MemoryBudget } from '../../../data/store/block-store.ts';
import { columnProducts } from '../matrix/centred-matrix.ts';
import type { WholeMatrix } from '../matrix/fit-matrix.ts';
import type { RowData } from '../problem/data.ts';
import { allgatherRows, type Partition } from './partition.ts';

export function byRows(comm: Communicator, matrix: WholeMatrix, rows: RowData): Partition {
  return {
    comm,
    rows,
    products: (space, inputs, transform) => columnProducts(comm, space, matrix, inputs, transform),
    select: async (selections) =>
      selections.map(({ columns, old }) => {
        old?.release();
        return matrix.select(columns);
      }),
    any: async (says) => says,
    async release() {},
  };
}

/** Collective. */
export async function replicated(
  comm: Communicator,
  matrix: WholeMatrix,
  rows: RowData,
  budget: MemoryBudget,
): Promise<Partition> {
  const [alone, allRows] = [await comm.split(comm.rank), await allgatherRows(comm, rows)];
  const whole = await matrix.allgather(comm, budget);
  return {
    ...byRows(alone, whole, allRows),
    release() {
      whole.release();
      return alone.free();
    },
  };
}
