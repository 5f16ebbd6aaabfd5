// The order of the strata. With d ranks, every mode is cut into d slices. Rank i keeps slice i of the stationary mode, and
// in each stratum holds slice (i + offset) mod d of every other, so no two ranks hold the same rows.
//
// The offsets are the base-d digits of the stratum's number in modular Gray code: from each stratum to the next,
// and from the last to the first, one offset rises by one. So one slice moves per step, and only to a neighbour.

export class Schedule {
  /** The largest mode, whose rows never move. */
  readonly stationary: number;
  /** The other modes by digit, the lowest first. That one moves most often, so it is the smallest. */
  readonly moving: readonly number[];
  readonly strata: number;

  constructor(
    shape: readonly number[],
    readonly slices: number,
  ) {
    this.stationary = shape.indexOf(Math.max(...shape));
    this.moving = [...shape.keys()].filter((mode) => mode !== this.stationary).sort((a, b) => shape[a] - shape[b]);
    this.strata = slices ** this.moving.length;
  }

  /** For each mode, how far ahead of its own number a rank's slice is. */
  offsets(stratum: number): number[] {
    const d = this.slices;
    const offsets = new Array<number>(this.moving.length + 1).fill(0);
    let rest = stratum;
    for (const mode of this.moving) {
      const higher = Math.floor(rest / d);
      offsets[mode] = (rest - higher) % d;
      rest = higher;
    }
    return offsets;
  }

  /** The slice of each mode that a rank works on. */
  block(stratum: number, rank: number): number[] {
    return this.offsets(stratum).map((offset) => (rank + offset) % this.slices);
  }

  /** The mode whose slices move on after this stratum. */
  leaving(stratum: number): number {
    let place = 0;
    for (let next = stratum + 1; place < this.moving.length - 1 && next % this.slices === 0; place++) {
      next /= this.slices;
    }
    return this.moving[place];
  }

  /** The mode whose slices have moved just before this stratum. */
  arriving(stratum: number): number {
    return this.leaving((stratum + this.strata - 1) % this.strata);
  }
}
