// Anderson acceleration of coordinate descent (Bertrand and Massias, 2021): the affine combination of the last few
// iterates whose changes most nearly cancel. The gradient is affine in x, so it is combined in the same way.
import { addMultiple, dot } from '../../../../linalg/columns/columns.ts';
import { SubsetCholesky } from '../../../../linalg/dense/subset-cholesky.ts';
import type { Workspace } from '../../../../linalg/memory/heap.ts';

const DEPTH = 5;

export class Anderson {
  private readonly points: Float64Array[];
  private readonly gradients: Float64Array[];
  private readonly changes: Float64Array[];
  private count = 0;

  /** `scales` makes the coordinates' changes comparable. */
  constructor(
    space: Workspace,
    private readonly scales: Float64Array,
  ) {
    const vectors = (): Float64Array[] =>
      Array.from({ length: DEPTH + 1 }, () => space.allocate(Float64Array, scales.length));
    [this.points, this.gradients, this.changes] = [vectors(), vectors(), vectors()];
  }

  /** Notes an iterate. Every few, it gives an extrapolated point and its gradient, valid until the next call. */
  next(x: Float64Array, gradient: Float64Array): Float64Array[] | undefined {
    const { points, gradients, changes, scales, count } = this;
    points[count].set(x);
    gradients[count].set(gradient);
    for (let j = 0; count > 0 && j < x.length; j++) changes[count - 1][j] = scales[j] * (x[j] - points[count - 1][j]);
    this.count = count < DEPTH ? count + 1 : 0;
    if (count < DEPTH) return undefined;

    const products = new Float64Array(DEPTH * DEPTH).map((_, at) =>
      dot(changes[at % DEPTH], changes[Math.floor(at / DEPTH)]),
    );
    const factor = new SubsetCholesky(products, DEPTH);
    for (let member = 0; member < DEPTH; member++) factor.add(member);
    const shares = new Float64Array(DEPTH).fill(1);
    factor.solve(shares);
    const total = shares.reduce((sum, share) => sum + share);
    // Large shares of both signs would leave the gradient mostly rounding.
    if (!shares.every((share) => Math.abs(share / total) < 1e4)) return undefined;
    return [points, gradients].map(([combined, ...vectors]) => {
      combined.fill(0);
      for (const [at, vector] of vectors.entries()) addMultiple(combined, shares[at] / total, vector);
      return combined;
    });
  }
}
