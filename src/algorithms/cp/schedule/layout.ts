// The slices of each mode, and the sub-blocks into which SGD cuts a large block.
//
// A block is cut in two along the mode whose slice has just arrived, and along the mode whose slice leaves next.
// A rank can then work on one half of a slice while the other half is being sent.

import { Slicing } from './slicing.ts';
import { Schedule } from './strata.ts';

/** A block has at most this many sub-blocks. */
export const QUARTERS = 4;
/** A smaller block takes less time than the messages that cutting it would add. */
export const MIN_NONZEROS_TO_HALVE = 16_384;

/** The first half of a slice, the second, or all of it. */
export type Part = 0 | 1 | 'whole';

export interface Span {
  from: number;
  to: number;
}

export class Layout {
  readonly schedule: Schedule;
  readonly slicings: readonly Slicing[];
  /** The rows of each mode that this rank holds between epochs. */
  readonly ownedRows: readonly Int32Array[];
  /** For each mode, the first place of a slice's second half. */
  readonly middles: Int32Array;
  /** For each stratum, the mode that leaves after it and then the one that has arrived before it. */
  readonly turns: Uint8Array;

  constructor(
    readonly shape: readonly number[],
    nonzerosByBin: readonly ArrayLike<number>[],
    readonly slices: number,
    readonly rank: number,
    readonly halved: boolean,
  ) {
    this.schedule = new Schedule(shape, slices);
    this.slicings = shape.map((size, mode) => new Slicing(size, nonzerosByBin[mode], slices));
    this.ownedRows = this.slicings.map((slicing) => slicing.rowsOf(rank));
    this.middles = Int32Array.from(this.slicings, ({ capacity }) => Math.ceil(capacity / 2));
    this.turns = Uint8Array.from({ length: 2 * this.schedule.strata }, (_, k) =>
      k % 2 === 0 ? this.schedule.leaving(k / 2) : this.schedule.arriving((k - 1) / 2),
    );
  }

  /** A stratum's sub-blocks in the order of work, each with the part of every mode that it touches. */
  subBlocksOf(stratum: number): { id: number; parts: Part[] }[] {
    const [leaving, arriving] = this.turns.subarray(2 * stratum, 2 * stratum + 2);
    const quarters = !this.halved ? [0] : leaving === arriving ? [0, 3] : [0, 1, 2, 3];
    return quarters.map((quarter) => {
      const parts = this.shape.map((): Part => 'whole');
      if (this.halved) {
        parts[leaving] = quarter < 2 ? 0 : 1;
        parts[arriving] = quarter % 2 === 0 ? 0 : 1;
      }
      return { id: stratum * QUARTERS + quarter, parts };
    });
  }

  /** The places that a part of a slice takes up. */
  span(mode: number, slice: number, part: Part): Span {
    const length = this.slicings[mode].lengths[slice];
    const middle = Math.min(this.middles[mode], length);
    return { from: part === 1 ? middle : 0, to: part === 0 ? middle : length };
  }
}
