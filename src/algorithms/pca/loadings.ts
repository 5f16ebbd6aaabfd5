// The components as a solver leaves them, each rank with its share of the columns. Their signs and their largest
// loadings are settled on the shares, so the whole K × D matrix travels only if it is asked for.
import { findLarger, negate, placesOfLargest } from '../../linalg/dense/long-vectors.ts';
import { type Matrix, rowOf } from '../../linalg/dense/matrix.ts';
import type { ColumnShares } from './column-shares.ts';

/** Loadings this close in size are tied for largest, since rounding must not choose between them. */
const TIE = 1e-6;
/** A loading this small is rounding error. */
const LEAST_LOADING = 1e-9;

export interface Loading {
  column: number;
  loading: number;
}

function sharesOf(vectors: Matrix): Float64Array[] {
  return Array.from({ length: vectors.shape[0] }, (_, i) => rowOf(vectors, i));
}

/** Collective: turns each component so that the first of its largest loadings is positive. */
export async function makeLargestPositive({ comm }: ColumnShares, vectors: Matrix): Promise<void> {
  const own = sharesOf(vectors);
  const sizes = Float64Array.from(own, (share) => Math.abs(share[placesOfLargest(share, 1, 0)[0]] ?? 0));
  await comm.allreduceInto(sizes, 'max');
  const found = Float64Array.from(own, (share, i) => share[findLarger(share, (1 - TIE) * sizes[i])] ?? 0);
  const leading = await comm.allreduce(found, (lower, higher) => lower.map((loading, i) => loading || higher[i]));
  for (const [i, share] of own.entries()) if (leading[i] < 0) negate(share);
}

/** Collective: on rank 0, up to `count` loadings of each component, largest first. */
export async function largestLoadings(
  { comm, first }: ColumnShares,
  vectors: Matrix,
  count: number,
): Promise<Loading[][]> {
  const found = sharesOf(vectors).map((share) =>
    placesOfLargest(share, count, LEAST_LOADING).map((place) => ({ column: first + place, loading: share[place] })),
  );
  const bySize = (a: Loading, b: Loading): number => Math.abs(b.loading) - Math.abs(a.loading);
  const merge = (lower: Loading[][], higher: Loading[][]): Loading[][] =>
    lower.map((loadings, i) => [...loadings, ...higher[i]].sort(bySize).slice(0, count));
  return (await comm.reduce(found, merge)) ?? [];
}
