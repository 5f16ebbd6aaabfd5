// Columns on different ranks, for wide dense data (the split by features of Boyd et al., section 8.3). Each solve
// belongs to one rank, which fetches its few working columns whole and works on them alone. The costly part, the
// gradient for all columns, is shared: each rank gets every solve's slopes, and multiplies its own columns by them.
import type { Communicator } from '../../../communicator.ts';
import { BlockStore, type MemoryBudget } from '../../../data/store/block-store.ts';
import { allocate, release } from '../../../linalg/memory/heap.ts';
import { blocksOf, type DenseBlock, DenseMatrix, type DenseSource } from '../matrix/dense-matrix.ts';
import { INTERCEPT, partsOf, range } from '../matrix/fit-matrix.ts';
import type { RowData } from '../problem/data.ts';
import { allgatherRows, type Partition, type Selection } from './partition.ts';

/** Whole columns in one block, with room for more. The intercept is not stored. */
class FetchedColumns implements DenseSource {
  cells: Float64Array = new Float64Array(0);

  constructor(readonly rows: number) {}

  blocks(): DenseBlock[] {
    return [this];
  }

  reserve(columns: number): void {
    const { cells: old, rows } = this;
    if (old.length > columns * rows) return;
    this.cells = allocate(Float64Array, (2 * columns + 16) * rows);
    this.cells.set(old);
    if (old.length > 0) release(old);
  }

  release(): void {
    if (this.cells.length > 0) release(this.cells);
    this.cells = new Float64Array(0);
  }
}

/** Collective: sends each rank its columns of every block. It gives a store for each other rank's rows. */
async function exchange(
  comm: Communicator,
  matrix: DenseMatrix,
  bounds: number[],
  stores: BlockStore<number>[],
): Promise<void> {
  const blocks = matrix.source.blocks()[Symbol.iterator]();
  const none = { rows: 0, cells: new Float64Array(0) };
  for (let next = blocks.next(); await comm.allreduce(Number(!next.done), 'max'); next = blocks.next()) {
    const { rows, cells } = next.done ? none : next.value;
    const parts = stores.map((_, rank) =>
      rank === comm.rank ? none.cells : cells.subarray(bounds[rank] * rows, bounds[rank + 1] * rows),
    );
    const [heights, received] = await Promise.all([comm.allgather(rows), comm.alltoall(parts)]);
    for (const [rank, part] of received.entries())
      if (rank !== comm.rank && heights[rank] > 0) stores[rank].append([part], heights[rank]);
  }
}

/** Collective. There are at least as many columns as ranks. */
export async function byColumns(
  comm: Communicator,
  matrix: DenseMatrix,
  own: RowData,
  budget: MemoryBudget,
): Promise<Partition> {
  const [alone, allRows] = [await comm.split(comm.rank), await allgatherRows(comm, own)];
  const height = allRows.y.length;
  const bounds = Array.from(range(comm.size + 1), (rank) => Math.floor((rank * matrix.columns) / comm.size));
  const [first, end] = bounds.slice(comm.rank);
  const stores = bounds.slice(1).map(() => new BlockStore<number>(budget));
  await exchange(comm, matrix, bounds, stores);

  function* blocks(): Generator<DenseBlock> {
    for (const [rank, store] of stores.entries()) {
      if (rank !== comm.rank) yield* blocksOf(store);
      else
        for (const { rows, cells } of matrix.source.blocks())
          yield { rows, cells: cells.subarray(first * rows, end * rows) };
    }
  }
  const local = new DenseMatrix({ rows: height, blocks }, range(end - first), budget);

  /** Those of the columns that this rank has, one after another. */
  function copyOf(columns: Int32Array): Float64Array {
    const held = columns.filter((column) => column >= first && column < end);
    const copy = new Float64Array(held.length * height);
    let firstRow = 0;
    for (const { rows, cells } of held.length > 0 ? blocks() : []) {
      for (const [at, column] of held.entries())
        copy.set(cells.subarray((column - first) * rows, (column - first + 1) * rows), at * height + firstRow);
      firstRow += rows;
    }
    return copy;
  }

  async function select(selections: Selection[]): Promise<DenseMatrix[]> {
    const wanted = selections.map(({ columns, kept }) => columns.subarray(Math.max(kept, 1)));
    const requests = await comm.allgather(Int32Array.from(wanted.flatMap((columns) => [...columns])));
    const replies = await comm.alltoall(requests.map(copyOf));
    const used = replies.map(() => 0);
    return selections.map(({ columns, old }, index) => {
      const source = old instanceof DenseMatrix ? (old.source as FetchedColumns) : new FetchedColumns(height);
      source.reserve(columns.length - 1);
      let at = columns.length - 1 - wanted[index].length;
      for (const column of wanted[index]) {
        const rank = bounds.findLastIndex((bound) => bound <= column);
        source.cells.set(replies[rank].subarray(used[rank] * height, ++used[rank] * height), at++ * height);
      }
      return new DenseMatrix(source, range(columns.length, INTERCEPT), budget);
    });
  }

  return {
    comm: alone,
    rows: allRows,
    async products(space, inputs, transform) {
      const joined = new Float64Array(inputs.length * height);
      for (const [v, input] of inputs.entries()) joined.set(input, v * height);
      const all = (await comm.allgather(joined)).map((part) => partsOf(space.copy(part), part.length / height));
      const outputs = all.map((vectors) => space.allocate(Float64Array, vectors.length * local.columns));
      const sums = outputs.flatMap((output, rank) => partsOf(output, all[rank].length));
      if (sums.length > 0) local.pass({ inputs: all.flat(), sums, transform });
      const received = await comm.alltoall(outputs);
      return inputs.map((_, v) => {
        const whole = space.allocate(Float64Array, matrix.columns);
        for (const [rank, part] of received.entries()) whole.set(partsOf(part, inputs.length)[v], bounds[rank]);
        return whole;
      });
    },
    select,
    any: async (says) => (await comm.allreduce(Number(says), 'max')) > 0,
    release() {
      for (const store of stores) store.release();
      return alone.free();
    },
  };
}
