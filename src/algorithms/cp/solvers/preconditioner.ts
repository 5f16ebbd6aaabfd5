// L-BFGS's first guess at the inverse Hessian.
//
// For signed factors it is D^−½·C⁻¹·D^−½ in each row, where D is the Hessian's diagonal and C the correlations of the
// other modes' Khatri–Rao product. With no missing cell that is the exact block, so one mode's step is that of ALS.
// Non-negative factors are the squares of the variables u, and it is the inverse of a bound on the diagonal in u.
import { cholesky, choleskyInverse } from '../../../linalg/dense/cholesky.ts';
import { matrixOf } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { curvatureAt, type Gradient } from '../objective/derivatives.ts';
import { multiplyMoments } from '../objective/loss.ts';
import type { Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';

/** Added to the diagonal of C, which is singular where a mode has fewer rows than there are components. */
const DAMPING = 1e-7;

export class Preconditioner {
  /** The Hessian's diagonal in the factors' entries. */
  private readonly curvature: Factors;
  /** D^−½ */
  private readonly scales: Factors;
  private readonly scaled: Factors;
  private readonly inverses: Float64Array[];

  constructor(private readonly problem: Problem) {
    const { factors } = problem;
    [this.curvature, this.scales] = [factors.allocate(), factors.allocate()];
    this.scaled = factors.signed ? factors.allocate() : [];
    this.inverses = this.scaled.map(() => factors.space.allocate(Float64Array, factors.width ** 2));
  }

  /** Measures the curvature at the variables `u`, whose normalised factors `point` have just been evaluated. */
  async measure(u: Factors, point: Factors, evaluation: Gradient): Promise<void> {
    const { factors } = this.problem;
    await curvatureAt(this.problem, point, evaluation, this.curvature);
    for (const [mode, curvature] of this.curvature.entries()) {
      const values = factors.owned(u, mode);
      for (let k = 0; k < values.length; k++) {
        const entry = factors.signed ? values[k] : values[k] * values[k];
        curvature[k] = entry === 0 ? 0 : curvature[k] / entry / entry;
      }
    }
  }

  moveTo(u: Factors, gradient: Factors, { moments }: Gradient): void {
    const { factors } = this.problem;
    const { signed } = factors;
    for (const [mode, scales] of this.scales.entries()) {
      const [values, slopes, curvature] = [factors.owned(u, mode), gradient[mode], this.curvature[mode]];
      for (let k = 0; k < values.length; k++) {
        const diagonal = signed
          ? curvature[k]
          : 4 * values[k] * values[k] * curvature[k] + 2 * Math.abs(slopes[k] / values[k]);
        scales[k] = diagonal > 0 ? 1 / Math.sqrt(diagonal) : 0;
      }
      if (signed) this.invertCorrelations(moments, mode);
    }
  }

  /** Multiplies one mode's rows by it, in place. */
  apply(vector: Factors, mode: number): void {
    const { factors } = this.problem;
    const { width, signed } = factors;
    const [values, scales] = [factors.owned(vector, mode), this.scales[mode]];
    const scaled = signed ? this.scaled[mode] : values;
    for (let k = 0; k < values.length; k++) scaled[k] = values[k] * scales[k];
    const rows = values.length / width;
    if (signed)
      multiply(
        matrixOf(values, rows, width),
        matrixOf(scaled, rows, width),
        matrixOf(this.inverses[mode], width, width),
      );
    for (let k = 0; k < values.length; k++) values[k] *= scales[k];
  }

  private invertCorrelations(moments: readonly Float64Array[], mode: number): void {
    const { width } = this.problem.factors;
    withScratch((space) => {
      const gram = multiplyMoments(moments, space.allocate(Float64Array, width * width), mode);
      const lengths = Array.from({ length: width }, (_, r) => Math.sqrt(gram[r * (width + 1)]) || 1);
      for (let p = 0; p < width; p++) {
        for (let r = 0; r < width; r++)
          gram[p * width + r] = p === r ? 1 + DAMPING : gram[p * width + r] / (lengths[p] * lengths[r]);
      }
      const lower = matrixOf(gram, width, width);
      cholesky(lower);
      this.inverses[mode].set(choleskyInverse(space, lower).data);
    });
  }
}
