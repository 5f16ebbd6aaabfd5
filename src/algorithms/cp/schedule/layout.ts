// Which slices of each mode a rank works on, and which rows of the factors it owns.
//
// On rotating strata, every mode has a slice for each rank of the ring, and a rank owns the slices with its number.
// On a grid, a rank has one block. The ranks whose blocks have the same slice of a mode are a layer, and own equal
// parts of that slice.
import { Slicing } from './slicing.ts';
import { Schedule } from './strata.ts';

/** A block has at most this many sub-blocks. */
export const QUARTERS = 4;

/** The first half of a slice, the second, or all of it. */
export type Part = 0 | 1 | 'whole';

export interface Span {
  from: number;
  to: number;
}

/**
 * A ring of so many ranks, or the number of slices of each mode. A `halved` block is cut in two along the mode whose
 * slice has just arrived and along the one that leaves next, so that SGD can work on one half while the other is sent.
 */
export type Scheme = { ring: number; halved: boolean } | { grid: readonly number[] };

export class Layout {
  /** The ranks of the ring, which is 1 on a grid. */
  readonly slices: number;
  readonly halved: boolean;
  readonly grid: readonly number[] | undefined;
  readonly schedule: Schedule;
  readonly slicings: readonly Slicing[];
  /** An entry goes to the rank Σ stride × slice. */
  readonly strides: readonly number[];
  /** This rank's slice of each mode in the first stratum, and that slice's rows by place. */
  readonly ownSlices: readonly number[];
  readonly sliceRows: readonly Int32Array[];
  /** For each mode, the first place of a slice's second half. */
  readonly middles: Int32Array;
  /** For each stratum, the mode that leaves after it and then the one that has arrived before it. */
  readonly turns: Uint8Array;

  constructor(
    readonly shape: readonly number[],
    nonzerosByBin: readonly ArrayLike<number>[],
    scheme: Scheme,
    readonly rank: number,
  ) {
    const { ring, halved, grid } = { ring: 1, halved: false, grid: undefined, ...scheme };
    [this.slices, this.halved, this.grid] = [ring, halved, grid];
    this.schedule = new Schedule(shape, ring);
    this.slicings = shape.map((size, mode) => new Slicing(size, nonzerosByBin[mode], grid?.[mode] ?? ring));
    this.strides = shape.map((_, mode) =>
      grid ? grid.slice(mode + 1).reduce((product, size) => product * size, 1) : +(mode === this.schedule.stationary),
    );
    this.ownSlices = this.strides.map((stride, mode) => (grid ? Math.floor(rank / stride) % grid[mode] : rank));
    this.sliceRows = this.slicings.map((slicing, mode) => slicing.rowsOf(this.ownSlices[mode]));
    this.middles = Int32Array.from(this.slicings, ({ capacity }) => Math.ceil(capacity / 2));
    this.turns = Uint8Array.from({ length: 2 * this.schedule.strata }, (_, k) =>
      k % 2 === 0 ? this.schedule.leaving(k / 2) : this.schedule.arriving((k - 1) / 2),
    );
  }

  /** The same for a sample, in which the stationary mode has `size` rows, and this rank's slice of it has `rows`. */
  sampled(size: number, rows: Int32Array): Layout {
    const { stationary } = this.schedule;
    const changes = { shape: this.shape.with(stationary, size), sliceRows: this.sliceRows.with(stationary, rows) };
    return Object.assign(Object.create(Layout.prototype), this, changes);
  }

  /** The slice of each mode in one of this rank's blocks. */
  slicesOf(block: number): readonly number[] {
    return this.grid ? this.ownSlices : this.schedule.block(Math.floor(block / QUARTERS), this.rank);
  }

  /** The rows by place of one of the slices that this rank works on. */
  rowsOf(mode: number, slice: number): Int32Array {
    return slice === this.ownSlices[mode] ? this.sliceRows[mode] : this.slicings[mode].rowsOf(slice);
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

/** The part of a slice's places that one rank of its layer owns. */
export function ownedSpan(length: number, { rank, size }: { rank: number; size: number }): Span {
  return { from: Math.ceil((length * rank) / size), to: Math.ceil((length * (rank + 1)) / size) };
}
