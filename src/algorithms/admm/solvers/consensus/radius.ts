// When to stop. The duals give a lower bound on the objective of every model within some radius of z; see
// `ZUpdate.lowerBound`. Without the radius there would be no bound for a fit with no penalty.
import type { Workspace } from '../../../../linalg/memory/heap.ts';
import type { Metric } from './dual-ascent.ts';
import { squaredDistance } from './metric.ts';

/** The rounds after this share of them count as recent. */
const RECENT_FROM = 0.6;
/** As a share of the length of z. It guards against directions in which z has not yet been seen to move. */
const MIN_RADIUS = 0.05;

/** Bounds the way that z has yet to go by the way that it has come. */
export class RadiusEstimate {
  /** z at a few of the rounds so far, the oldest first. */
  private readonly marks: { round: number; z: Float64Array }[];
  /** The vectors of the marks that were dropped. */
  private readonly spares: Float64Array[] = [];
  private readonly origin: Float64Array;

  /** `origin` is the model with no features. */
  constructor(
    private readonly space: Workspace,
    origin: Float64Array,
    start: Float64Array,
  ) {
    this.origin = space.copy(origin);
    this.marks = [{ round: 0, z: space.copy(start) }];
  }

  /** Notes z after a round, counted from the start of this travel. */
  note(round: number, z: Float64Array): void {
    const { marks, spares } = this;
    if (round >= 1.2 * marks[marks.length - 1].round) {
      const copy = spares.pop() ?? this.space.allocate(Float64Array, z.length);
      copy.set(z);
      marks.push({ round, z: copy });
    }
    while (marks.length > 1 && marks[1].round <= RECENT_FROM * round) spares.push(marks.splice(0, 1)[0].z);
  }

  /**
   * As far as z has moved in the recent rounds, and at least a share of its whole length, beyond the best z so far.
   * A loss with kinks can slope gently for a long way, so its radius covers a shift of every score by `leastShift`.
   */
  radius(metric: Metric, z: Float64Array, best: Float64Array, leastShift: number): number {
    const distanceTo = (other: Float64Array): number => Math.sqrt(squaredDistance(metric, z, other));
    const least = Math.max(MIN_RADIUS * distanceTo(this.origin), leastShift * Math.sqrt(metric.block[0]));
    return distanceTo(best) + Math.max(distanceTo(this.marks[0].z), least);
  }
}
