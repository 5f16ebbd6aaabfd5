const MOST_RELAXATION = 1.7;
const MOST_PASSES = 8;

/**
 * How boldly the rounds go. With exact local solutions and one metric, the distance between the ranks' x and z never
 * grows. If it does, the solutions are too rough: first over-relax less, and then make more passes.
 */
export class Pace {
  relaxation: number;
  private effort = 1;
  private apart = Number.POSITIVE_INFINITY;
  private readonly boldest: number;

  constructor(overRelaxes: boolean) {
    this.boldest = overRelaxes ? MOST_RELAXATION : 1;
    this.relaxation = this.boldest;
  }

  /** The fewest passes over its rows that a rank makes in a round. */
  get passes(): number {
    return Math.floor(this.effort);
  }

  /** `isComparable` says that this distance and the one before are in the same metric. */
  observe(apart: number, isComparable: boolean): void {
    if (isComparable && apart > this.apart) {
      if (this.relaxation < 1.1) this.effort = Math.min(this.effort + 0.5, MOST_PASSES);
      this.relaxation = (1 + this.relaxation) / 2;
    } else if (isComparable) {
      this.effort = Math.max(this.effort - 0.1, 1);
      this.relaxation = Math.min(this.relaxation + 0.05, this.boldest);
    }
    this.apart = apart;
  }
}
