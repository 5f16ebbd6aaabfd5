// Fetches rows of a table from the ranks that hold them. Each row travels once per call, however often it is wanted.
import type { Communicator } from '../../communicator.ts';
import type { NamedTable } from '../table/named-table.ts';

export type Cells = Float64Array | Int32Array;

/** The first place in ascending `values` that is not below `value`. */
export function placeAmong(values: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function concatenateRows(lists: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(lists.reduce((sum, rows) => sum + rows.length, 0));
  let end = 0;
  for (const rows of lists) {
    all.set(rows, end);
    end += rows.length;
  }
  return all;
}

export class RowFetcher {
  /** `firstRows` holds the number of each rank's first row, and last the count of all rows. */
  private constructor(
    private readonly comm: Communicator,
    private readonly input: NamedTable,
    private readonly columns: readonly string[],
    private readonly firstRows: readonly number[],
  ) {}

  /** Collective. */
  static async open(comm: Communicator, input: NamedTable, columns: readonly string[]): Promise<RowFetcher> {
    const ends = await comm.allgather(await comm.scan(input.table.localRows, 'sum'));
    return new RowFetcher(comm, input, columns, [0, ...ends]);
  }

  /** Collective: each column's cells in the rows with these numbers, which ascend, and after them a missing cell. */
  async fetch(rows: Float64Array): Promise<Cells[]> {
    const cuts = this.firstRows.map((row) => placeAmong(rows, row));
    const requests = await this.comm.alltoall(cuts.slice(1).map((end, rank) => rows.subarray(cuts[rank], end)));
    const replies = await this.comm.alltoall(this.serve(requests));
    return this.columns.map((column, index) => {
      const cells = this.missingCells(column, rows.length + 1);
      for (const [rank, reply] of replies.entries()) cells.set(reply[index], cuts[rank]);
      return cells;
    });
  }

  /** One pass over the local rows answers all ranks. */
  private serve(requests: readonly Float64Array[]): Cells[][] {
    const replies = requests.map((rows) => this.columns.map((column) => this.missingCells(column, rows.length)));
    if (requests.every((rows) => rows.length === 0)) return replies;
    for (const block of this.input.table.blocks()) {
      for (const [rank, rows] of requests.entries()) {
        const [from, to] = [placeAmong(rows, block.firstRow), placeAmong(rows, block.firstRow + block.rows)];
        for (let index = 0; from < to && index < this.columns.length; index++) {
          const [cells, reply] = [this.input.cells(block, this.columns[index]), replies[rank][index]];
          for (let at = from; at < to; at++) reply[at] = cells[rows[at] - block.firstRow];
        }
      }
    }
    return replies;
  }

  private missingCells(column: string, rows: number): Cells {
    return this.input.levels(column) ? new Int32Array(rows).fill(-1) : new Float64Array(rows).fill(Number.NaN);
  }
}
