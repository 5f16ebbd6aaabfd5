// When to stop. The duals give a lower bound on the objective of every model within some radius of z; see
// `SharedModel.lowerBound`. Without the radius there would be no bound for a fit with no penalty.
import type { Metric } from '../../linalg/row-walker.ts';
import { K } from './loss.ts';
import { squaredDistance } from './metric.ts';

/** Bounds the way that z has yet to go by the way that it has come. */
export class Trail {
  /** z at a few of the rounds so far, the oldest first. */
  private readonly marks: { round: number; z: Float64Array }[];

  /** `origin` is the model with no features. */
  constructor(
    private readonly origin: Float64Array,
    start: Float64Array,
  ) {
    this.marks = [{ round: 0, z: start.slice() }];
  }

  /** Notes z after a round, counted from the start of this trail. */
  note(round: number, z: Float64Array): void {
    const { marks } = this;
    if (round >= 1.2 * marks[marks.length - 1].round) marks.push({ round, z: z.slice() });
    while (marks.length > 1 && marks[1].round <= K.back * round) marks.shift();
  }

  /** As far as z has moved in the later part of the rounds, and at least a share of its whole length. */
  radius(metric: Metric, z: Float64Array): number {
    const recent = Math.sqrt(squaredDistance(metric, z, this.marks[0].z));
    return Math.max(recent, K.Rf * Math.sqrt(squaredDistance(metric, z, this.origin)));
  }
}
