// How a mode's rows are cut into slices with about the same number of nonzeros.
//
// Row i belongs to bin i mod B, and whole bins go to slices, the heaviest first. That scatters neighbouring rows,
// which are often alike, so blocks come out even too; and it takes a table of B entries however long the mode is.
import { deriveSeed } from '../../linalg/random.ts';

const BIN_BITS = 12;
const MOST_BINS = 2 ** BIN_BITS;

export function binCount(size: number): number {
  return Math.min(size, MOST_BINS);
}

export function binOf(row: number): number {
  return row & (MOST_BINS - 1);
}

export class Slicing {
  /** The number of rows in each slice. */
  readonly lengths: number[];
  /** The number of nonzeros in each slice. */
  readonly loads: number[];
  /** The length of the longest slice. */
  readonly capacity: number;
  private readonly sliceOfBin: Int32Array;
  private readonly startOfBin: Int32Array;

  constructor(
    readonly size: number,
    nonzerosByBin: ArrayLike<number>,
    slices: number,
  ) {
    const bins = Array.from({ length: binCount(size) }, (_, bin) => bin);
    this.lengths = new Array<number>(slices).fill(0);
    this.loads = new Array<number>(slices).fill(0);
    this.sliceOfBin = new Int32Array(bins.length);
    this.startOfBin = new Int32Array(bins.length);

    // A row costs about as much to update as a nonzero does to sweep, so empty rows are spread out as well.
    const work = new Float64Array(slices);
    for (const bin of bins.sort((a, b) => nonzerosByBin[b] - nonzerosByBin[a])) {
      let lightest = 0;
      for (let slice = 1; slice < slices; slice++) if (work[slice] < work[lightest]) lightest = slice;
      this.sliceOfBin[bin] = lightest;
      this.loads[lightest] += nonzerosByBin[bin];
      work[lightest] += nonzerosByBin[bin] + this.rowsInBin(bin);
    }
    // Slices travel in halves, which a shuffled order makes about equally heavy.
    const lots = Float64Array.from(bins.keys(), (bin) => deriveSeed(0, bin));
    for (const bin of bins.sort((a, b) => lots[a] - lots[b])) {
      this.startOfBin[bin] = this.lengths[this.sliceOfBin[bin]];
      this.lengths[this.sliceOfBin[bin]] += this.rowsInBin(bin);
    }
    this.capacity = Math.max(...this.lengths);
  }

  sliceOf(row: number): number {
    return this.sliceOfBin[binOf(row)];
  }

  /** Where a row is within its slice. */
  placeOf(row: number): number {
    return this.startOfBin[binOf(row)] + (row >>> BIN_BITS);
  }

  /** A slice's rows, by place. A slice beyond the last has none. */
  rowsOf(slice: number): Int32Array {
    const rows = new Int32Array(this.lengths[slice] ?? 0);
    for (let bin = 0; bin < this.sliceOfBin.length; bin++) {
      if (this.sliceOfBin[bin] !== slice) continue;
      for (let row = bin; row < this.size; row += MOST_BINS) rows[this.placeOf(row)] = row;
    }
    return rows;
  }

  private rowsInBin(bin: number): number {
    return Math.ceil((this.size - bin) / MOST_BINS);
  }
}
