// A fifth of a tensor's cells, zeros included, to hold out.
//
// Each row of each mode has a class from 0 to 4, and a cell's fold is the sum of its rows' classes modulo 5. Every row
// thus has cells in every fold. A fold's part of Σm or Σm² follows from each class's moments by a cyclic convolution
// over the modes, so its zeros are never listed.
import { deriveSeed } from '../../../linalg/random.ts';
import { type DistributedTensor, LocalBlocks, newEntries } from '../distribute/local-blocks.ts';
import type { Operands } from '../schedule/exchange.ts';
import type { FactorSpace } from '../schedule/factors.ts';
import type { Loss } from './loss.ts';

export const FOLDS = 5;

/** The cells of one fold, or all but those. */
export interface FoldChoice {
  seed: number;
  fold: number;
  inside: boolean;
}

/** Five consecutive rows have all five classes, so that a short mode has them evenly too. */
function classesOf(rows: Int32Array, mode: number, seed: number): Uint8Array {
  const draws = deriveSeed(seed, mode);
  return Uint8Array.from(rows, (row) => (row + deriveSeed(draws, Math.floor(row / FOLDS))) % FOLDS);
}

/** Does `work` on the tensor of the chosen cells' entries, and frees that. */
export async function withEntriesOf<T>(
  tensor: DistributedTensor,
  { seed, fold, inside }: FoldChoice,
  work: (part: DistributedTensor) => Promise<T>,
): Promise<T> {
  const { layout, comm } = tensor;
  const modes = layout.shape.length;
  const blocks = new LocalBlocks(tensor.blocks.budget);
  try {
    for (const id of tensor.blocks.ids()) {
      const classes = layout.slicesOf(id).map((slice, mode) => classesOf(layout.rowsOf(mode, slice), mode, seed));
      for (const { rows, values } of tensor.blocks.between(id)) {
        const chosen = new Int32Array(values.length);
        let count = 0;
        for (let k = 0; k < values.length; k++) {
          let sum = 0;
          for (let mode = 0; mode < modes; mode++) sum += classes[mode][rows[k * modes + mode]];
          if ((sum % FOLDS === fold) === inside) chosen[count++] = k;
        }
        if (count === 0) continue;
        const entries = newEntries(count, modes);
        for (let k = 0; k < count; k++) {
          entries.values[k] = values[chosen[k]];
          for (let mode = 0; mode < modes; mode++) entries.rows[k * modes + mode] = rows[chosen[k] * modes + mode];
        }
        blocks.adopt(id, entries);
      }
    }
    return await work({ ...tensor, blocks, totals: await blocks.totals(comm) });
  } finally {
    blocks.release();
  }
}

/** For each sum of classes, the product of the modes' moments over all the classes that have that sum. */
function convolve([first, ...rest]: Float64Array[][]): Float64Array[] {
  return rest.reduce(
    (sums, moments) =>
      sums.map((_, total) => {
        const product = new Float64Array(moments[0].length);
        for (const [c, moment] of moments.entries()) {
          const other = sums[(total - c + FOLDS) % FOLDS];
          for (let k = 0; k < product.length; k++) product[k] += moment[k] * other[k];
        }
        return product;
      }),
    first,
  );
}

export class Fold {
  /** By mode and class, the offsets of the rows that this rank owns. */
  private readonly offsets: Int32Array[][];
  private readonly moments: Float64Array;
  private readonly rows: Float64Array;
  private readonly slopes: Float64Array;
  private readonly others: Float64Array;

  constructor(
    private readonly factors: FactorSpace,
    private readonly loss: Loss,
    private readonly choice: FoldChoice,
  ) {
    const { ownedRows, width, space } = factors;
    this.offsets = ownedRows.map((rows, mode) => {
      const classes = classesOf(rows, mode, choice.seed);
      const all = rows.map((_, place) => place * width);
      return Array.from({ length: FOLDS }, (_, c) => all.filter((_, place) => classes[place] === c));
    });
    const longest = width * Math.max(...this.offsets.flat().map(({ length }) => length));
    [this.rows, this.slopes] = [space.allocate(Float64Array, longest), space.allocate(Float64Array, longest)];
    this.others = space.allocate(Float64Array, loss.momentCount(width));
    this.moments = space.allocate(Float64Array, ownedRows.length * FOLDS * this.others.length);
  }

  /**
   * From the sum over all cells, that over the chosen ones. Held-out cells are added to the MTTKRP as if the model's
   * values were the data, which cancels their part of the gradient.
   */
  async correct(
    { point, mttkrp, mttkrpSums }: Operands & { mttkrpSums: Float64Array },
    overAll: number,
  ): Promise<number> {
    const { loss, offsets, others } = this;
    const { comm, width } = this.factors;
    const { fold, inside } = this.choice;
    const moments = offsets.map((classes, mode) =>
      classes.map((rows, c) => {
        const moment = this.moments.subarray((mode * FOLDS + c) * others.length).subarray(0, others.length);
        loss.measure(this.gather(point[mode], rows), width, moment);
        return moment;
      }),
    );
    await comm.allreduceInto(this.moments, 'sum');
    const terms = convolve(moments)[fold];
    const overFold = terms.reduce((sum, term) => sum + term);
    if (inside) return overFold;

    for (const [k, term] of terms.entries()) mttkrpSums[k % width] += term;
    for (const [mode, classes] of offsets.entries()) {
      const bySum = convolve(moments.toSpliced(mode, 1));
      for (const [c, rows] of classes.entries()) {
        others.set(bySum[(fold - c + FOLDS) % FOLDS]);
        const values = loss.poisson ? this.rows : this.gather(point[mode], rows);
        addToRows(
          mttkrp[mode],
          point[mode],
          rows,
          loss.slopes(values, width, others, () => this.slopes),
          width,
        );
      }
    }
    return overAll - overFold;
  }

  private gather(values: Float64Array, offsets: Int32Array): Float64Array {
    const { rows } = this;
    const { width } = this.factors;
    for (let i = 0; i < offsets.length; i++)
      for (let r = 0; r < width; r++) rows[i * width + r] = values[offsets[i] + r];
    return rows.subarray(0, offsets.length * width);
  }
}

function addToRows(
  sums: Float64Array,
  values: Float64Array,
  offsets: Int32Array,
  slopes: Float64Array,
  width: number,
): void {
  const stride = slopes.length === width ? 0 : width;
  for (let i = 0; i < offsets.length; i++) {
    for (let r = 0, k = offsets[i]; r < width; r++, k++) sums[k] += values[k] * slopes[i * stride + r];
  }
}
