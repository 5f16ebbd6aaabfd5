import { RankwiseError } from '../../../errors.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import type { FactorSlice, ProximalRegulariser } from './regulariser.ts';

export interface RankedEntry {
  /** Counted from 0. */
  row: number;
  value: number;
}

/** Largest first. Ties go to the lower row, so that the choice is the same on any number of ranks. */
function byRank(a: RankedEntry, b: RankedEntry): number {
  return b.value - a.value || a.row - b.row;
}

/** The k largest positive entries of a column. `rows` numbers the matrix's rows, if it is only a slice. */
export function largestEntries(
  { data, offset, shape, stride }: Matrix,
  column: number,
  k: number,
  rows?: Int32Array,
): RankedEntry[] {
  let kept: RankedEntry[] = [];
  let bar = Number.MIN_VALUE;
  for (let place = 0, at = offset + column; place < shape[0]; place++, at += stride[0]) {
    if (data[at] < bar || kept.push({ row: rows ? rows[place] : place, value: data[at] }) < 2 * k) continue;
    kept = kept.sort(byRank).slice(0, k);
    bar = kept[k - 1].value;
  }
  return kept.sort(byRank).slice(0, k);
}

/** Each whole column's k largest positive entries. Every rank puts forward its own k. */
async function topOfColumns({ comm, values, rows }: FactorSlice, k: number): Promise<RankedEntry[][]> {
  const own = Array.from({ length: values.shape[1] }, (_, r) => largestEntries(values, r, k, rows));
  const candidates = await comm.allgather(own);
  return own.map((_, r) =>
    candidates
      .flatMap((columns) => columns[r])
      .sort(byRank)
      .slice(0, k),
  );
}

/** Keeps each column's k largest entries, and refits those. */
export function topK(mode: number, k: number): ProximalRegulariser {
  if (!Number.isInteger(k) || k < 1) throw new RankwiseError('usage', `top-k has k = ${k}; give 1 or more`);
  return {
    mode,
    once: true,
    async proximal(slice) {
      if (k >= slice.size) return;
      for (const [r, top] of (await topOfColumns(slice, k)).entries()) {
        const kept = new Set(top.map((entry) => entry.row));
        for (const [i, row] of slice.rows.entries()) if (!kept.has(row)) slice.values.set(i, r, 0);
      }
    },
  };
}
