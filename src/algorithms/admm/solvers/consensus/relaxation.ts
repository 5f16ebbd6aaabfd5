// Over-relaxation (Boyd et al., section 3.4.3) with an inexact x-update (section 3.4.4).
const MAX_ALPHA = 1.7;
const MAX_PASSES = 8;

/**
 * With exact x-updates in a fixed metric, the primal residual does not grow. If it does, the updates are too rough:
 * the relaxation parameter α is lowered first, and then each update makes more passes.
 */
export class Relaxation {
  alpha: number;
  /** The fewest passes over its rows that a rank makes in a round, before rounding down. */
  passes = 1;
  private primal = Number.POSITIVE_INFINITY;

  constructor(
    overRelaxes: boolean,
    private readonly maxAlpha = overRelaxes ? MAX_ALPHA : 1,
  ) {
    this.alpha = maxAlpha;
  }

  /** `isComparable` says that this residual and the one before are in the same metric. */
  observe(primal: number, isComparable: boolean): void {
    if (isComparable && primal > this.primal) {
      if (this.alpha < 1.1) this.passes = Math.min(this.passes + 0.5, MAX_PASSES);
      this.alpha = (1 + this.alpha) / 2;
    } else if (isComparable) {
      this.passes = Math.max(this.passes - 0.1, 1);
      this.alpha = Math.min(this.alpha + 0.05, this.maxAlpha);
    }
    this.primal = primal;
  }
}
