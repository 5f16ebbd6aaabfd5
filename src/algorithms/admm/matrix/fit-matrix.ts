// A rank's rows as the solvers read them, dense or sparse. One pass serves many vectors: those of every fold.
import type { Communicator } from '../../../communicator.ts';
import type { MemoryBudget } from '../../../data/store/block-store.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { SparseBlocks } from '../../../linalg/sparse/sparse-blocks.ts';

/** In a list of columns, the column of ones. */
export const INTERCEPT = -1;

export const TRANSFORMS = ['plain', 'absolute', 'squared'] as const;
export type Transform = (typeof TRANSFORMS)[number];

/** What one pass does with each block of rows, in this order. Every vector is on the heap. */
export interface Pass {
  /** scores[v] += X·weights[v]. */
  weights?: Float64Array[];
  scores?: Float64Array[];
  visit?(firstRow: number, rows: number): void;
  /** sums[v] += Xᵀ·inputs[v], with `transform` applied to each cell of X. */
  inputs?: Float64Array[];
  sums?: Float64Array[];
  transform?: Transform;
}

export interface FitMatrix {
  readonly isDense: boolean;
  readonly rows: number;
  readonly columns: number;
  pass(pass: Pass): void;
  /** Adds the rows from `from` on of Xᵀ·diag(weights)·X to `out`, which is row-major. No weight is negative. */
  addGram(weights: Float64Array, from: number, out: Float64Array): void;
  /** The same matrix, with the entries of a row in any order. It may lack a first column of ones, and lasts until `release`. */
  sparseRows(): SparseBlocks;
  release(): void;
}

/** The matrix of all columns, which has none of ones. */
export interface WholeMatrix extends FitMatrix {
  /** The intercept and some of the columns. The result may share this matrix's memory, and has its own `release`. */
  select(columns: Int32Array): FitMatrix;
  /** Collective: the rows of all ranks. */
  allgather(comm: Communicator, budget: MemoryBudget): Promise<WholeMatrix>;
}

/** Cuts a vector into `count` equal parts. */
export function partsOf(vector: Float64Array, count: number): Float64Array[] {
  const length = vector.length / count;
  return Array.from({ length: count }, (_, part) => vector.subarray(part * length, (part + 1) * length));
}

export function range(length: number, from = 0): Int32Array {
  const numbers = new Int32Array(length);
  for (let at = 0; at < length; at++) numbers[at] = from + at;
  return numbers;
}

/** Lends `work` a workspace across its awaits. What it returns must not be in there. */
export async function inWorkspace<T>(work: (space: Workspace) => Promise<T>): Promise<T> {
  const space = new Workspace();
  try {
    return await work(space);
  } finally {
    space.release();
  }
}
