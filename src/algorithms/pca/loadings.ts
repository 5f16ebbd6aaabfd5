// The components as a solver leaves them, each rank with its share of the columns. Their signs and their largest
// loadings are settled on the shares, so the whole K × D matrix travels only if it is asked for.
import { findLarger, negate, placesOfLargest } from '../../linalg/long-vectors.ts';
import { type Matrix, rowOf } from '../../linalg/matrix.ts';
import type { ColumnShares } from './column-shares.ts';

/** Loadings this close in size are tied for largest, since rounding must not choose between them. */
const TIE = 1e-6;
/** A loading this small is rounding error. */
const LEAST_LOADING = 1e-9;

export interface Loading {
  column: number;
  loading: number;
}

/** Every method is collective. */
export class SharedLoadings {
  private readonly own: Float64Array[];
  private gathered?: Promise<Float64Array>;

  constructor(
    private readonly shares: ColumnShares,
    private readonly vectors: Matrix,
  ) {
    this.own = Array.from({ length: vectors.shape[0] }, (_, i) => rowOf(vectors, i));
  }

  /** Turns each component so that the first of its largest loadings is positive. */
  async makeLargestPositive(): Promise<void> {
    const { comm } = this.shares;
    const sizes = Float64Array.from(this.own, (share) => Math.abs(share[placesOfLargest(share, 1, 0)[0]] ?? 0));
    await comm.allreduceInto(sizes, 'max');
    const found = Float64Array.from(this.own, (share, i) => share[findLarger(share, (1 - TIE) * sizes[i])] ?? 0);
    const leading = await comm.allreduce(found, (lower, higher) => lower.map((loading, i) => loading || higher[i]));
    for (const [i, share] of this.own.entries()) if (leading[i] < 0) negate(share);
  }

  /** On rank 0, up to `count` loadings of each component, largest first. */
  largest(count: number): Promise<Loading[][] | undefined> {
    const { comm, first } = this.shares;
    const found = this.own.map((share) =>
      placesOfLargest(share, count, LEAST_LOADING).map((place) => ({ column: first + place, loading: share[place] })),
    );
    const bySize = (a: Loading, b: Loading): number => Math.abs(b.loading) - Math.abs(a.loading);
    return comm.reduce(found, (lower, higher) =>
      lower.map((loadings, i) => [...loadings, ...higher[i]].sort(bySize).slice(0, count)),
    );
  }

  /** The components, one after another. */
  whole(): Promise<Float64Array> {
    this.gathered ??= this.shares.gather(this.vectors);
    return this.gathered;
  }
}
