// How the data and the solves are spread over the ranks.
import type { Communicator } from '../../../communicator.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import type { FitMatrix, Transform } from '../matrix/fit-matrix.ts';
import type { RowData } from '../problem/data.ts';

/** A working set's columns. `old` is its matrix so far, whose first `kept` columns stay; it is released. */
export interface Selection {
  columns: Int32Array;
  old?: FitMatrix;
  kept: number;
}

/** Every rank makes the same calls, in the same order, though with lists of its own that may be empty. */
export interface Partition {
  /** The ranks that share the rows of a solve: all of them, or this one alone. */
  comm: Communicator;
  /** This rank's rows of its solves. */
  rows: RowData;
  /** Xᵀ·input for every column. The inputs are on the heap, and the results last as long as `space`. */
  products(space: Workspace, inputs: Float64Array[], transform?: Transform): Promise<Float64Array[]>;
  /** This rank's rows of some columns. */
  select(selections: Selection[]): Promise<FitMatrix[]>;
  /** Whether any rank that must make these calls together with this one says so. */
  any(says: boolean): Promise<boolean>;
  release(): Promise<void>;
}

/** Collective: the rows of all ranks. */
export async function allgatherRows(comm: Communicator, { y, weights, offset, foldOfRow }: RowData): Promise<RowData> {
  const parts = await comm.allgather({ y, weights, offset, foldOfRow });
  const joined = (name: keyof RowData): Float64Array => {
    const all = new Float64Array(parts.reduce((rows, part) => rows + part.y.length, 0));
    let first = 0;
    for (const part of parts) {
      all.set(part[name] ?? [], first);
      first += part.y.length;
    }
    return all;
  };
  return {
    y: joined('y'),
    weights: joined('weights'),
    offset: offset && joined('offset'),
    foldOfRow: foldOfRow && Int32Array.from(joined('foldOfRow')),
  };
}
