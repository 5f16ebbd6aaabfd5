// Chooses how to spread a fit over the ranks, from the data's shape and the number of solves.
import type { Communicator } from '../../../communicator.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import { DenseMatrix } from '../matrix/dense-matrix.ts';
import type { PreparedData, RowData } from '../problem/data.ts';
import { byColumns } from './by-columns.ts';
import { byRows, replicated } from './by-rows.ts';
import type { Partition } from './partition.ts';

/** Up to this many entries, a copy for every rank costs less than the messages that it saves. */
const MAX_REPLICATED_ENTRIES = 2 ** 21;
/** With fewer rows than this for each column, the folds' Hessians differ too much to share. */
const TALL = 10;
/** The most that the working columns of a rank's solves may take. */
const MAX_FETCHED_BYTES = 2 ** 29;

export type PartitionName = 'rows' | 'replicated' | 'columns';

export interface Workload {
  /** The problems that a rank would hold at once if each had its own, and the solves of all problems. */
  problemsAtOnce: number;
  solves: number;
  /** Whether every penalty has an l1, which keeps the working sets near the number of rows at most. */
  isSparse: boolean;
}

export function isWide({ x, rows }: PreparedData): boolean {
  return x.matrix.isDense && rows < TALL * x.matrix.columns;
}

/** Collective. */
export async function choosePartition(comm: Communicator, data: PreparedData, work: Workload): Promise<PartitionName> {
  if (comm.size === 1 || work.solves === 1) return 'rows';
  const { columns } = data.x.matrix;
  const [rows, bytes] = await Promise.all([
    comm.allreduce(data.y.length, 'sum'),
    comm.allreduce(data.budget.bytes, 'min'),
  ]);
  const entries = rows + (sumOf(data.x.counts) * rows) / data.rows;
  if (entries <= MAX_REPLICATED_ENTRIES && 12 * entries <= bytes / 4) return 'replicated';
  const fetched = 8 * rows * Math.min(columns, work.isSparse ? 2 * rows : columns) * work.problemsAtOnce;
  return isWide(data) && columns >= comm.size && fetched <= Math.min(MAX_FETCHED_BYTES, bytes / 2) ? 'columns' : 'rows';
}

/** Collective. */
export async function partitionOf(
  comm: Communicator,
  name: PartitionName,
  { x: { matrix }, budget }: PreparedData,
  rows: RowData,
): Promise<Partition> {
  if (name === 'columns' && matrix instanceof DenseMatrix) return byColumns(comm, matrix, rows, budget);
  return name === 'replicated' ? replicated(comm, matrix, rows, budget) : byRows(comm, matrix, rows);
}
