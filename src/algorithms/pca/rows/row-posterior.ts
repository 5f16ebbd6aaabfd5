// What a probabilistic PCA model believes about one row's latent vector x, given the cells that the row has. With
// c_j the loadings of column j, and sums over the observed columns, M = Σ c_j·c_jᵀ + ss·I; then x has the mean
// M⁻¹·Σ c_j·(y_j − μ_j) and the covariance ss·M⁻¹.

import { type Matrix, zeros } from '../../../linalg/dense/matrix.ts';
import { gram } from '../../../linalg/dense/products.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { type Tile, visitRawRow } from './centred-rows.ts';

export class RowPosterior {
  /** The columns that the current row lacks. */
  readonly missing: number[] = [];
  readonly mean: Float64Array;
  /** M⁻¹ for the current row. */
  inverse: Float64Array;
  private lastMissing: number[] = [];
  private readonly size: number;
  private readonly wholeM: Float64Array;
  private readonly wholeInverse: Float64Array;
  private readonly scratch: Float64Array;

  /** `loadings` is row-major, with a row per column of the data. */
  constructor(
    private readonly loadings: Matrix,
    noise: number,
  ) {
    const size = loadings.shape[1];
    this.size = size;
    const space = new Workspace();
    const m = zeros(space, size, size);
    gram(m, loadings);
    this.wholeM = m.data.map((entry, at) => (at % (size + 1) === 0 ? entry + noise : entry));
    space.release();
    this.wholeInverse = invert(this.wholeM.slice(), size);
    this.inverse = this.wholeInverse;
    this.mean = new Float64Array(size);
    this.scratch = new Float64Array(size * size);
  }

  /** Moves to a row, and finds its missing columns. */
  visit(tile: Tile, row: number): void {
    this.missing.length = 0;
    visitRawRow(tile, row, this.noteIfMissing);
  }

  /** Sets `mean` and `inverse`, from the Σ c_j·(y_j − μ_j) that starts at `evidence[first]`. */
  infer(evidence: Float64Array, first = 0): void {
    const { size, mean } = this;
    this.inverse = this.missing.length === 0 ? this.wholeInverse : this.observedInverse();
    for (let a = 0; a < size; a++) {
      let sum = 0;
      for (let b = 0; b < size; b++) sum += this.inverse[a * size + b] * evidence[first + b];
      mean[a] = sum;
    }
  }

  private readonly noteIfMissing = (column: number, value: number): void => {
    if (Number.isNaN(value)) this.missing.push(column);
  };

  /** Rows tend to lack the same columns, so the last inverse is kept. */
  private observedInverse(): Float64Array {
    const { size, scratch: m, missing, lastMissing } = this;
    if (missing.length === lastMissing.length && missing.every((column, i) => column === lastMissing[i])) return m;
    this.lastMissing = missing.slice();
    const { data, offset, stride } = this.loadings;
    m.set(this.wholeM);
    for (const column of this.missing) {
      const c = offset + column * stride[0];
      for (let a = 0; a < size; a++) for (let b = 0; b < size; b++) m[a * size + b] -= data[c + a] * data[c + b];
    }
    return invert(m, size);
  }
}

/** Gauss–Jordan in place, for a small positive definite matrix. There is one for every row, so it allocates nothing. */
function invert(m: Float64Array, size: number): Float64Array {
  for (let p = 0; p < size; p++) {
    const pivotRow = p * size;
    const reciprocal = 1 / m[pivotRow + p];
    m[pivotRow + p] = 1;
    for (let b = 0; b < size; b++) m[pivotRow + b] *= reciprocal;
    for (let row = 0; row < size * size; row += size) {
      if (row === pivotRow) continue;
      const factor = m[row + p];
      m[row + p] = 0;
      for (let b = 0; b < size; b++) m[row + b] -= factor * m[pivotRow + b];
    }
  }
  return m;
}
