// The arithmetic of a Cartesian grid of ranks, last axis fastest.
import { PROC_NULL } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';

function product(values: readonly number[]): number {
  return values.reduce((total, value) => total * value, 1);
}

/** `count` whole factors of `size`, descending, with the largest as small as it can be. */
function balancedFactors(size: number, count: number, largest: number = size): number[] | undefined {
  if (count === 0) return size === 1 ? [] : undefined;
  for (let factor = 1; factor <= Math.min(size, largest); factor++) {
    const rest = size % factor === 0 ? balancedFactors(size / factor, count - 1, factor) : undefined;
    if (rest) return [factor, ...rest];
  }
  return undefined;
}

export class GridLayout {
  readonly shape: readonly number[];
  readonly periodic: readonly boolean[];

  constructor(size: number, shape: readonly number[], periodic: boolean | readonly boolean[] = false) {
    const given = shape.filter((length) => length !== 0);
    const valid = shape.length > 0 && given.every((length) => Number.isInteger(length) && length > 0);
    const chosen = valid ? balancedFactors(size / product(given), shape.length - given.length) : undefined;
    if (!chosen) throw new RankwiseError('usage', `${size} ranks do not fill a grid of shape [${shape.join(', ')}]`);
    this.shape = shape.map((length) => length || (chosen.shift() as number));
    this.periodic = typeof periodic === 'boolean' ? shape.map(() => periodic) : [...periodic];
    this.checkLength(this.periodic, 'periodic');
  }

  coordinatesOf(rank: number): number[] {
    return this.shape.map((length, axis) => Math.floor(rank / product(this.shape.slice(axis + 1))) % length);
  }

  rankAt(coordinates: readonly number[]): number {
    this.checkLength(coordinates, 'the coordinates');
    let rank = 0;
    for (const [axis, length] of this.shape.entries()) {
      const wrapped = ((coordinates[axis] % length) + length) % length;
      if (wrapped !== coordinates[axis] && !this.periodic[axis]) return PROC_NULL;
      rank = rank * length + wrapped;
    }
    return rank;
  }

  /** The rank `by` places from `rank` along an axis. */
  moved(rank: number, axis: number, by: number): number {
    if (this.shape[axis] === undefined) {
      throw new RankwiseError('usage', `the axis must be from 0 to ${this.shape.length - 1}, not ${axis}`);
    }
    const coordinates = this.coordinatesOf(rank);
    coordinates[axis] += by;
    return this.rankAt(coordinates);
  }

  private checkLength(values: readonly unknown[], what: string): void {
    if (values.length === this.shape.length) return;
    throw new RankwiseError('usage', `${what} must have one value for each of the ${this.shape.length} axes`);
  }
}
