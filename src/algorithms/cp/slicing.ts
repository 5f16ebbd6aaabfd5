// How a mode's rows are cut into slices with about the same number of nonzeros.
//
// Row i belongs to bin i mod B, and whole bins go to slices, the heaviest first. That scatters neighbouring rows,
// which are often alike, so blocks come out even too; and it takes a table of B entries however long the mode is.

const BIN_BITS = 12;
export const MOST_BINS = 2 ** BIN_BITS;
/** Steps of this length, an odd number near the golden section, visit every bin once in a scattered order. */
const SCATTERING_STEP = 2531;

export function binCount(size: number): number {
  return Math.min(size, MOST_BINS);
}

export class Slicing {
  /** The number of rows in each slice. */
  readonly lengths: number[];
  /** The number of nonzeros in each slice. */
  readonly loads: number[];
  /** The length of the longest slice. */
  readonly capacity: number;
  /** For each bin, its slice and then the place of its first row. */
  readonly bins: Int32Array;

  constructor(
    readonly size: number,
    nonzerosByBin: ArrayLike<number>,
    slices: number,
  ) {
    const count = binCount(size);
    this.lengths = new Array<number>(slices).fill(0);
    this.loads = new Array<number>(slices).fill(0);
    this.bins = new Int32Array(2 * count);

    // A bin's weight and number as one key, which sorts far sooner than by a comparison of our own.
    const keys = new Float64Array(count);
    for (let bin = 0; bin < count; bin++) keys[bin] = bin - nonzerosByBin[bin] * MOST_BINS;
    keys.sort();
    // A row costs about as much to update as a nonzero does to sweep, so empty rows are spread out as well.
    const work = new Float64Array(slices);
    for (let turn = 0; turn < count; turn++) {
      const bin = keys[turn] & (MOST_BINS - 1);
      let lightest = 0;
      for (let slice = 1; slice < slices; slice++) if (work[slice] < work[lightest]) lightest = slice;
      this.bins[2 * bin] = lightest;
      this.loads[lightest] += nonzerosByBin[bin];
      work[lightest] += nonzerosByBin[bin] + this.rowsInBin(bin);
    }
    // Slices may travel in halves, which a scattered order makes about equally heavy.
    const mask = 2 ** Math.ceil(Math.log2(count)) - 1;
    const step = ((SCATTERING_STEP * (mask + 1)) / MOST_BINS) | 1;
    for (let turn = 0; turn <= mask; turn++) {
      const bin = (turn * step) & mask;
      if (bin >= count) continue;
      this.bins[2 * bin + 1] = this.lengths[this.bins[2 * bin]];
      this.lengths[this.bins[2 * bin]] += this.rowsInBin(bin);
    }
    this.capacity = Math.max(...this.lengths);
  }

  sliceOf(row: number): number {
    return this.bins[2 * (row & (MOST_BINS - 1))];
  }

  /** A slice's rows, by place. A slice beyond the last has none. */
  rowsOf(slice: number): Int32Array {
    const { bins, size } = this;
    const rows = new Int32Array(this.lengths[slice] ?? 0);
    for (let bin = 0; 2 * bin < bins.length; bin++) {
      if (bins[2 * bin] !== slice) continue;
      for (let row = bin, place = bins[2 * bin + 1]; row < size; row += MOST_BINS) rows[place++] = row;
    }
    return rows;
  }

  private rowsInBin(bin: number): number {
    return (this.size - bin + MOST_BINS - 1) >> BIN_BITS;
  }
}
