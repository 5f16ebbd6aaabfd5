// Leaves out the empty rows of a mode whose indices are ids, so that a fit's cost follows the entries.
import type { Communicator } from '../../../communicator.ts';
import type { Nonzeros } from '../../../data/store/tensor.ts';
import { RowSet } from '../../../data/tensor/row-set.ts';
import type { TensorInput } from './input.ts';

/** A mode with fewer rows than this, or with this many entries for each row, is cheap however many are empty. */
const [MIN_ROWS, MAX_ENTRIES_PER_ROW] = [4096, 8];

export interface CompactTensor {
  compact: TensorInput;
  /** For each mode of which over half was empty, the rows that are left. */
  usedRows: (Int32Array | undefined)[];
}

export async function withoutEmptyRows(
  comm: Communicator,
  tensor: TensorInput,
  entries: number,
  wholeModes: readonly number[],
): Promise<CompactTensor> {
  const sets = await Promise.all(
    tensor.shape.map(async (size, mode) => {
      if (size <= MIN_ROWS || entries === 0 || entries > MAX_ENTRIES_PER_ROW * size || wholeModes.includes(mode))
        return;
      const set = await RowSet.usedIn(comm, tensor, mode);
      return 2 * set.rows.length < size ? set : undefined;
    }),
  );
  function* blocks(): Generator<Nonzeros> {
    for (const { indices, values } of tensor.blocks()) {
      yield { indices: indices.map((rows, mode) => sets[mode]?.positionsOf(rows) ?? rows), values };
    }
  }
  const shape = tensor.shape.map((size, mode) => sets[mode]?.rows.length ?? size);
  return { compact: { shape, blocks }, usedRows: sets.map((set) => set?.rows) };
}
