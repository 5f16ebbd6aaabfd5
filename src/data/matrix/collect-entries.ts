// From entries in any order, on any ranks, to a run of whole rows on each rank.

import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { SparseBlocks } from '../../linalg/sparse/sparse-blocks.ts';
import { numberRows } from '../files/share.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import type { DenseStore } from './dense-store.ts';
import { EntryList } from './entry-list.ts';
import { OrderedRows } from './ordered-rows.ts';

/** A batch is 1/256 of a rank's entries, within these bounds. */
const BATCHES = 256;
const [MIN_BATCH, MAX_BATCH] = [2 ** 18, 2 ** 22];

export const MAX_ROWS = 2 ** 31 - 1;
const MAX_COLUMNS = 2 ** 24;
/** Empty rows cost time and memory too, so a small file must not declare billions. */
const MAX_EMPTY_ROWS = 2 ** 24;
const MAX_ROWS_PER_ENTRY = 64;

export interface MatrixSize {
  rows: number;
  columns: number;
  entries: number;
}

/** One rank's rows. Rank order is row order. */
export interface MatrixRows {
  x: SparseBlocks;
  /** The same rows, if the file has them dense. */
  dense?: DenseStore;
  /** The rows on all ranks. */
  rows: number;
  columns: number;
  firstRow: number;
  release(): void;
}

/** Why a matrix of a declared size is past the limits, if it is. */
export function excessOf({ rows, columns, entries }: MatrixSize): string | undefined {
  if (rows > MAX_ROWS) return `${rows} rows are declared, and the most is ${MAX_ROWS}; use a sample`;
  if (columns > MAX_COLUMNS)
    return `${columns} columns are declared, and the most is ${MAX_COLUMNS}; leave out the rarest`;
  if (rows <= MAX_EMPTY_ROWS + MAX_ROWS_PER_ENTRY * entries) return undefined;
  return `${rows} rows are declared for only ${entries} entries; renumber the rows without the empty ones`;
}

/** The size of files that are stacked, each below the last. */
export function stackedSize(files: readonly (MatrixSize & { path: string })[]): MatrixSize {
  const [{ columns, path }] = files;
  const odd = files.find((file) => file.columns !== columns);
  if (odd) {
    const clash = `${odd.path} has ${odd.columns} columns, but ${path} has ${columns}`;
    throw new RankwiseError('input', `${clash}; files are stacked, so they must have the same columns`);
  }
  const [rows, entries] = (['rows', 'entries'] as const).map((key) => files.reduce((sum, file) => sum + file[key], 0));
  if (rows > MAX_ROWS) throw new RankwiseError('limit', `the files have over ${MAX_ROWS} rows; use fewer of them`);
  return { rows, columns, entries };
}

/** How many entries are handled at a time. It grows with the data. */
export function batchSizeFor(comm: Communicator, entries: number): number {
  const perRank = entries / comm.size;
  return Math.ceil(Math.min(perRank + 1, MAX_BATCH, Math.max(MIN_BATCH, perRank / BATCHES)));
}

/** Collective: the rows of the entries that `fill` adds on each rank. Repeated entries add up. */
export async function collectEntries(
  comm: Communicator,
  { rows, columns, entries }: MatrixSize,
  budget: MemoryBudget,
  fill: (list: EntryList) => Promise<void>,
  batchSize = batchSizeFor(comm, entries),
): Promise<MatrixRows> {
  const ordered = new OrderedRows(comm, budget, columns, batchSize);
  const list = new EntryList(budget, batchSize, (batch) => ordered.take(batch));
  try {
    await fill(list);
    return { ...(await ordered.complete(list, rows)), rows, columns, release: () => ordered.release() };
  } catch (error) {
    ordered.release();
    throw error;
  } finally {
    list.release();
  }
}

/** Collective: the transpose of a matrix, of which each rank gives its rows. */
export async function transposeRows(comm: Communicator, x: SparseBlocks, budget: MemoryBudget): Promise<MatrixRows> {
  let { firstRow, rows } = await numberRows(comm, x.rows);
  const size = { rows: x.columns, columns: rows, entries: x.columns * rows };
  const excess = excessOf(size);
  if (excess) throw new RankwiseError('limit', `in the transpose, ${excess}`);
  return collectEntries(
    comm,
    { ...size, entries: Math.min(size.entries, BATCHES * MIN_BATCH) },
    budget,
    async (list) => {
      for (const { rows, starts, indices, values } of x.blocks()) {
        for (let row = 0; row < rows; row++, firstRow++) {
          for (let at = starts[row]; at < starts[row + 1]; at++) list.add(indices[at], firstRow, values[at]);
        }
      }
    },
  );
}
