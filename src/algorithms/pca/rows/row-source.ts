// One rank's rows, as blocks on the kernels' heap that can be passed over again and again.

import type { Communicator } from '../../../communicator.ts';
import { numberRows } from '../../../data/files/share.ts';
import { BlockStore, MemoryBudget } from '../../../data/store/block-store.ts';
import type { Tallies } from '../../../linalg/columns/centring.ts';
import type { DenseRows } from '../../../linalg/dense/dense-rows.ts';
import { sliceDenseRows } from '../../../linalg/dense/dense-rows.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed, uniformAt } from '../../../linalg/random.ts';
import { entryCount, type SparseRows } from '../../../linalg/sparse/sparse-rows.ts';
import { typeOf } from '../../../typed-array.ts';

export type RowBlock = SparseRows | DenseRows;

export interface RowSource {
  readonly columns: number;
  readonly localRows: number;
  /** A source's blocks are all dense or all sparse. */
  readonly isDense: boolean;
  /** Whether every block is dense, and of singles. */
  readonly isSingle?: boolean;
  /** Those of its columns, if a pass has made them already. */
  readonly tallies?: Tallies;
  /** One pass, in order. A block is valid until the next is asked for. */
  blocks(): Iterable<RowBlock>;
  /** Changes each block in place. Only rows of doubles that were read for this fit have it. */
  update?(change: (block: RowBlock) => void): void;
  /** What copies of the rows are to be kept within. */
  readonly budget?: MemoryBudget;
}

export function isDense(block: RowBlock): block is DenseRows {
  return block.starts === undefined;
}

/** Copies of blocks, on the heap while the budget lasts and then on disk. */
export class StoredRows implements RowSource {
  localRows = 0;
  private readonly store: BlockStore<number>;

  constructor(
    readonly columns: number,
    readonly isDense: boolean,
    readonly budget: MemoryBudget = new MemoryBudget(),
  ) {
    this.store = new BlockStore(budget);
  }

  /** The block may be anywhere in memory. */
  append(block: RowBlock): void {
    if (block.rows === 0) return;
    this.localRows += block.rows;
    if (isDense(block)) {
      this.store.append([block.values], block.rows);
      return;
    }
    const entries = [block.indices, block.values].map((array) => array.subarray(0, entryCount(block)));
    this.store.append([block.starts.subarray(0, block.rows + 1), ...entries], block.rows);
  }

  *blocks(): Generator<RowBlock> {
    for (const { arrays, meta: rows } of this.store.blocks()) {
      const [starts, indices, values] = arrays as [Int32Array, Int32Array, Float64Array];
      const shape = { rows, columns: this.columns };
      yield this.isDense
        ? { ...shape, values: arrays[0] as DenseRows['values'] }
        : { ...shape, starts, indices, values };
    }
  }

  release(): void {
    this.store.release();
  }
}

/** A copy that lives as long as `space`. */
export function storeRows(space: Workspace, source: Omit<RowSource, 'localRows'>, budget?: MemoryBudget): StoredRows {
  const stored = space.own(new StoredRows(source.columns, source.isDense, budget));
  for (const block of source.blocks()) stored.append(block);
  return stored;
}

/** Collective: a copy of the rows that are wanted, by their number from 0 among the rows of all ranks. */
export async function selectRows(
  comm: Communicator,
  space: Workspace,
  source: RowSource,
  isWanted: (row: number) => boolean,
  budget?: MemoryBudget,
): Promise<StoredRows> {
  let { firstRow } = await numberRows(comm, source.localRows);
  const selection = space.own(new StoredRows(source.columns, source.isDense, budget));
  for (const block of source.blocks()) {
    const wanted: number[] = [];
    for (let row = 0; row < block.rows; row++) if (isWanted(firstRow + row)) wanted.push(row);
    if (wanted.length > 0) selection.append(isDense(block) ? pickDense(block, wanted) : pickSparse(block, wanted));
    firstRow += block.rows;
  }
  return selection;
}

function pickDense(block: DenseRows, wanted: number[]): DenseRows {
  const { columns } = block;
  const values = new (typeOf(block.values))(wanted.length * columns);
  for (const [i, row] of wanted.entries()) values.set(sliceDenseRows(block, row, row + 1).values, i * columns);
  return { rows: wanted.length, columns, values };
}

function pickSparse(block: SparseRows, wanted: number[]): SparseRows {
  const starts = new Int32Array(wanted.length + 1);
  for (const [i, row] of wanted.entries()) starts[i + 1] = starts[i] + block.starts[row + 1] - block.starts[row];
  const [indices, values] = [new Int32Array(starts[wanted.length]), new Float64Array(starts[wanted.length])];
  for (const [i, row] of wanted.entries()) {
    for (let to = starts[i], from = block.starts[row]; to < starts[i + 1]; to++, from++) {
      indices[to] = block.indices[from];
      values[to] = block.values[from];
    }
  }
  return { rows: wanted.length, columns: block.columns, starts, indices, values };
}

/** Collective: about `count` of the rows, the same on any number of ranks. */
export async function sampleRows(
  comm: Communicator,
  space: Workspace,
  source: RowSource,
  count: number,
  seed: number,
): Promise<RowSource> {
  const share = count / (await comm.allreduce(source.localRows, 'sum'));
  // Unrelated to the solvers' random numbers.
  const stream = deriveSeed(seed, -1);
  return selectRows(comm, space, source, (row) => uniformAt(stream, row) < share);
}
