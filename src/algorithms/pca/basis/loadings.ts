// The components as a solver leaves them, each rank with its slice of the columns. Their signs and their largest
// loadings are settled on the slices, so the whole K × D matrix travels only if it is asked for.
import { findLarger, negate, placesOfLargest } from '../../../linalg/dense/long-vectors.ts';
import { type Matrix, rowOf } from '../../../linalg/dense/matrix.ts';
import type { ColumnPartition } from './column-partition.ts';

/** Loadings this close in size are tied for largest, since rounding must not choose between them. */
const TIE = 1e-6;
/** A loading this small is rounding error. */
const MIN_LOADING = 1e-9;

export interface Loading {
  column: number;
  loading: number;
}

function slicesOf(vectors: Matrix): Float64Array[] {
  return Array.from({ length: vectors.shape[0] }, (_, i) => rowOf(vectors, i));
}

/** Collective: turns each component so that the first of its largest loadings is positive. */
export async function makeLargestPositive({ comm }: ColumnPartition, vectors: Matrix): Promise<void> {
  const own = slicesOf(vectors);
  const sizes = Float64Array.from(own, (slice) => Math.abs(slice[placesOfLargest(slice, 1, 0)[0]] ?? 0));
  await comm.allreduceInto(sizes, 'max');
  const found = Float64Array.from(own, (slice, i) => slice[findLarger(slice, (1 - TIE) * sizes[i])] ?? 0);
  const leading = await comm.allreduce(found, (lower, higher) => lower.map((loading, i) => loading || higher[i]));
  for (const [i, slice] of own.entries()) if (leading[i] < 0) negate(slice);
}

/** Collective: on rank 0, up to `count` loadings of each component, largest first. */
export async function largestLoadings(
  { comm, first }: ColumnPartition,
  vectors: Matrix,
  count: number,
): Promise<Loading[][]> {
  const found = slicesOf(vectors).map((slice) =>
    placesOfLargest(slice, count, MIN_LOADING).map((place) => ({ column: first + place, loading: slice[place] })),
  );
  const bySize = (a: Loading, b: Loading): number => Math.abs(b.loading) - Math.abs(a.loading);
  const merge = (lower: Loading[][], higher: Loading[][]): Loading[][] =>
    lower.map((loadings, i) => [...loadings, ...higher[i]].sort(bySize).slice(0, count));
  return (await comm.reduce(found, merge)) ?? [];
}
