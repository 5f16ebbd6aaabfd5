// One rank's part of a pass: Z = Σ yᵀ·(y·V − μ·V) over its own rows y. The scatter matrix is never formed, the mean μ
// costs one short vector, and each row's scores are used at once and dropped.

import { inSeries } from '../../../linalg/blas/system-blas.ts';
import { dot } from '../../../linalg/columns/columns.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { matrixOf, rowOf } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import type { LineTable, Precision } from '../../../linalg/sparse/sparse-products.ts';
import {
  addNormalProduct,
  allocateTable,
  linesOf,
  moveSums,
  packTable,
  tableAsMatrix,
  unpackTable,
} from '../../../linalg/sparse/sparse-products.ts';
import { entryCount } from '../../../linalg/sparse/sparse-rows.ts';
import type { ColumnPartition } from '../basis/column-partition.ts';
import { addTransposedTile, type CentredRows, multiplyTile, TILE_ROWS } from '../rows/centred-rows.ts';

/** Sums in single precision are set aside after this many entries per column, so that their rounding stays small. */
const ENTRIES_PER_PARTIAL_SUM = 32;

export class LocalProduct {
  /** These two have a line for every column. */
  readonly v: LineTable;
  readonly z: LineTable;
  private readonly partial: LineTable;
  private readonly origin: LineTable;
  private readonly scores: LineTable;

  /** For up to `count` vectors at a time. Single precision is for sparse rows only. */
  constructor(
    space: Workspace,
    private readonly partition: ColumnPartition,
    private readonly rows: CentredRows,
    count: number,
    precision: Precision = 'double',
  ) {
    const table = (lines: number): LineTable => allocateTable(space, lines, count, precision, true);
    [this.v, this.z, this.origin, this.scores] = [rows.columns, rows.columns, 2, TILE_ROWS].map(table);
    this.partial = precision === 'single' ? table(rows.columns) : this.z;
  }

  /** Puts this rank's slice of the vectors into V, and gives that slice's part of μ·V. */
  load(vectors: Matrix): Float64Array {
    const { first, length } = this.partition;
    packTable(this.partition.ownLines(this.v), vectors);
    const offset = this.rows.offset.subarray(first, first + length);
    return new Float64Array(vectors.shape[0]).map((_, i) => dot(offset, rowOf(vectors, i)));
  }

  sumOverRows(meanScores: Float64Array): void {
    const { rows, v, z, partial, origin, scores } = this;
    origin.data.fill(0).set(meanScores.map((score) => -score));
    z.data.fill(0);
    let entries = 0;
    for (const tile of rows.tiles()) {
      if (tile.kind === 'dense') {
        inSeries(4 * rows.source.localRows * v.data.length, () => {
          multiplyTile(scores, tile, v, linesOf(origin, 0, 1));
          addTransposedTile(z, tile, scores);
        });
        continue;
      }
      addNormalProduct(partial, tile.values, v, origin);
      entries += entryCount(tile.values);
      if (partial === z || entries < ENTRIES_PER_PARTIAL_SUM * rows.columns) continue;
      moveSums(z, partial);
      entries = 0;
    }
    if (partial !== z) moveSums(z, partial);
    else if (!rows.source.isDense) {
      // The scores sum to 0 but for rounding, and that times the mean would swamp the smallest variances.
      const sums = tableAsMatrix(linesOf(origin, 1, 2));
      multiply(tableAsMatrix(z), matrixOf(rows.offset, rows.columns, 1), sums, { alpha: -1, beta: 1 });
    }
  }

  /** Copies out this rank's slice of Z. */
  store(images: Matrix): void {
    unpackTable(images, this.partition.ownLines(this.z));
  }
}
