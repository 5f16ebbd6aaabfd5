// The E step of em-missing.ts: one pass, in which each row's latent vector and missing cells are inferred from the
// cells that it has. Products over all cells are left to the kernels, with missing ones at zero, and then corrected.

import { type Matrix, matrixOf, zeros } from '../../../linalg/dense/matrix.ts';
import { gram, multiply } from '../../../linalg/dense/products.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { allocateTable, type LineTable, linesOf, tableAsMatrix } from '../../../linalg/sparse/sparse-products.ts';
import { rowsOf } from '../basis/steps.ts';
import { addTransposedTile, multiplyTile, TILE_ROWS, type Tile } from '../rows/centred-rows.ts';
import { RowPosterior } from '../rows/row-posterior.ts';
import type { Problem } from './problem.ts';

/** Sums over all rows, for centred y, and x with its last element of 1. */
export interface Expectations {
  /** Σ E[y·xᵀ], of which only this rank's slice of the lines is complete. */
  yx: LineTable;
  xx: Matrix;
  yy: number;
}

/** A line of `w` holds a column's `dimensions` loadings, and then its μ. */
export async function expectations(
  space: Workspace,
  problem: Problem,
  w: LineTable,
  dimensions: number,
  ss: number,
): Promise<Expectations> {
  const { partition, rows } = problem;
  const size = dimensions + 1;
  const [yx, x, origin] = [rows.columns, TILE_ROWS, 1].map((lines) => allocateTable(space, lines, size, 'double'));
  const mean = space.copy(rows.offset.map((offset, j) => offset + w.data[j * w.width + dimensions]));
  multiply(tableAsMatrix(origin, dimensions), matrixOf(mean, 1, rows.columns), tableAsMatrix(w, dimensions), {
    alpha: -1,
  });

  const inference = new TileInference(w, dimensions, ss, yx);
  const xx = zeros(space, size, size);
  for (const tile of rows.shortTiles()) {
    multiplyTile(x, tile, w, origin);
    inference.inferRows(tile, x.data as Float64Array);
    addTransposedTile(yx, tile, x);
    gram(xx, tableAsMatrix(linesOf(x, 0, tile.rows), size), { beta: 1 });
  }
  multiply(tableAsMatrix(yx, size), matrixOf(rows.offset, rows.columns, 1), rowsOf(xx, dimensions, 1), {
    alpha: -1,
    beta: 1,
  });
  for (let a = 0; a < dimensions; a++) {
    for (let b = 0; b < dimensions; b++) xx.data[a * size + b] += ss * inference.inverses[a * dimensions + b];
  }

  await partition.reduceScatter(yx);
  await partition.comm.allreduceInto(xx.data, 'sum');
  return { yx, xx, yy: sumOf(problem.squares) + (await partition.comm.allreduce(inference.missingSquares, 'sum')) };
}

class TileInference {
  /** Σ M⁻¹ over the rows. */
  readonly inverses: Float64Array;
  /** Σ E[y²] over the missing cells. */
  missingSquares = 0;
  private readonly posterior: RowPosterior;

  constructor(
    private readonly w: LineTable,
    private readonly dimensions: number,
    private readonly ss: number,
    private readonly yx: LineTable,
  ) {
    this.posterior = new RowPosterior(tableAsMatrix(w, dimensions), ss);
    this.inverses = new Float64Array(dimensions * dimensions);
  }

  /** Replaces each line of `x`, which holds Cᵀ·(y − μ), with E[x]. */
  inferRows(tile: Tile, x: Float64Array): void {
    const { posterior, dimensions, inverses } = this;
    const { data: w, width } = this.w;
    for (let row = 0, line = 0; row < tile.rows; row++, line += width) {
      posterior.visit(tile, row);
      // The tile has a missing cell at the observed mean, and so at −μ_j from the fitted one: that is taken back.
      for (const j of posterior.missing) {
        for (let a = 0; a < dimensions; a++) x[line + a] += w[j * width + a] * w[j * width + dimensions];
      }
      posterior.infer(x, line);
      const { mean, inverse } = posterior;
      for (let a = 0; a < dimensions; a++) x[line + a] = mean[a];
      x[line + dimensions] = 1;
      for (let at = 0; at < inverses.length; at++) inverses[at] += inverse[at];
      for (const j of posterior.missing) this.addMissingCell(j * width);
    }
  }

  /** The cell is y = c·x + μ + noise, so E[y·x] = E[y]·E[x] + ss·M⁻¹·c, and E[y²] = E[y]² + ss·(c·M⁻¹·c + 1). */
  private addMissingCell(line: number): void {
    const { dimensions, ss } = this;
    const { mean, inverse } = this.posterior;
    const [w, yx] = [this.w.data, this.yx.data];
    let expected = w[line + dimensions];
    for (let a = 0; a < dimensions; a++) expected += w[line + a] * mean[a];
    let spread = 1;
    for (let a = 0; a < dimensions; a++) {
      let sum = 0;
      for (let b = 0; b < dimensions; b++) sum += inverse[a * dimensions + b] * w[line + b];
      yx[line + a] += expected * mean[a] + ss * sum;
      spread += sum * w[line + a];
    }
    yx[line + dimensions] += expected;
    this.missingSquares += expected * expected + ss * spread;
  }
}
