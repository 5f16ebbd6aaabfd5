// One rank's rows, as blocks on the kernels' heap that can be passed over again and again.
import type { Communicator } from '../../../communicator.ts';
import { numberRows } from '../../../data/files/share.ts';
import { BlockStore, MemoryBudget } from '../../../data/store/block-store.ts';
import { entryCount, type SparseRows } from '../../../linalg/sparse/sparse-rows.ts';

export interface DenseRows {
  rows: number;
  /** An array for each column. NaN is a missing cell. */
  cells: Float64Array[];
}

export type RowBlock = SparseRows | DenseRows;

export interface RowSource {
  readonly columns: number;
  readonly localRows: number;
  /** A source's blocks are all dense or all sparse. */
  readonly isDense: boolean;
  /** One pass, in order. A block is valid until the next is asked for. */
  blocks(): Iterable<RowBlock>;
}

export function isDense(block: RowBlock): block is DenseRows {
  return 'cells' in block;
}

/** Copies of blocks, on the heap while the budget lasts and then on disk. */
export class StoredRows implements RowSource {
  localRows = 0;
  private readonly store: BlockStore<number>;

  constructor(
    readonly columns: number,
    readonly isDense: boolean,
    budget: MemoryBudget = new MemoryBudget(),
  ) {
    this.store = new BlockStore(budget);
  }

  /** The block may be anywhere in memory. */
  append(block: RowBlock): void {
    if (block.rows === 0) return;
    this.localRows += block.rows;
    if (isDense(block)) {
      this.store.append(block.cells, block.rows);
      return;
    }
    const entries = [block.indices, block.values].map((array) => array.subarray(0, entryCount(block)));
    this.store.append([block.starts.subarray(0, block.rows + 1), ...entries], block.rows);
  }

  *blocks(): Generator<RowBlock> {
    for (const { arrays, meta: rows } of this.store.blocks()) {
      const [starts, indices, values] = arrays as [Int32Array, Int32Array, Float64Array];
      yield this.isDense
        ? { rows, cells: arrays as Float64Array[] }
        : { rows, columns: this.columns, starts, indices, values };
    }
  }

  release(): void {
    this.store.release();
  }
}

/** Collective: a copy of the rows that are wanted, by their number from 0 among the rows of all ranks. */
export async function selectRows(
  comm: Communicator,
  source: RowSource,
  isWanted: (row: number) => boolean,
  budget?: MemoryBudget,
): Promise<StoredRows> {
  let { firstRow } = await numberRows(comm, source.localRows);
  const selection = new StoredRows(source.columns, source.isDense, budget);
  for (const block of source.blocks()) {
    const wanted: number[] = [];
    for (let row = 0; row < block.rows; row++) if (isWanted(firstRow + row)) wanted.push(row);
    if (wanted.length > 0) selection.append(isDense(block) ? pickDense(block, wanted) : pickSparse(block, wanted));
    firstRow += block.rows;
  }
  return selection;
}

function pickDense({ cells }: DenseRows, wanted: number[]): DenseRows {
  return {
    rows: wanted.length,
    cells: cells.map((column) => new Float64Array(wanted.length).map((_, i) => column[wanted[i]])),
  };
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
