// The pass that the iterative solvers share: the covariance matrix S times some vectors, without forming S.
//
//   (N − 1)·S·V = Σ yᵀ·(y·V − μ·V) over the rows y
//
// The mean μ costs one short vector, and each row's scores are used at once and dropped. A pass sends an allgather
// and a reduce-scatter of columns × vectors numbers, whatever the number of rows.

import { type Matrix, matrixOf, rowOf } from '../../linalg/dense/matrix.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import {
  addNormalProduct,
  addSquares,
  allocateTable,
  type LineTable,
  linesOf,
  moveSums,
  type Precision,
  packTable,
  unpackTable,
} from '../../linalg/sparse/sparse-products.ts';
import { entryCount } from '../../linalg/sparse/sparse-rows.ts';
import { withSpace } from './basis.ts';
import { addTransposedTile, type CentredRows, multiplyTile, TILE_ROWS } from './centred-rows.ts';
import type { ColumnShares } from './column-shares.ts';

/** Sums in single precision are set aside after this many entries per column, so that their rounding stays small. */
const ENTRIES_PER_PARTIAL_SUM = 32;

/** Sets `images` to (N − 1)·S times `vectors`. Both are shares of the columns, with a row per vector. Collective. */
export type ScatterProduct = (images: Matrix, vectors: Matrix) => Promise<void>;

/** A product for `count` vectors at a time. Single precision is for sparse rows only. */
export function passOver(
  space: Workspace,
  shares: ColumnShares,
  rows: CentredRows,
  count: number,
  precision: Precision = 'double',
): ScatterProduct {
  const table = (lines: number): LineTable => allocateTable(space, lines, count, precision);
  const [v, z, origin, scores] = [table(rows.columns), table(rows.columns), table(1), table(TILE_ROWS)];
  const partial = precision === 'single' ? table(rows.columns) : z;
  const [first, end] = [shares.first, shares.first + shares.length];

  function sumLocalRows(): void {
    z.data.fill(0);
    let entries = 0;
    for (const tile of rows.tiles()) {
      if (tile.kind === 'dense') {
        multiplyTile(scores, tile, v, origin);
        addTransposedTile(z, tile, scores);
        continue;
      }
      addNormalProduct(partial, tile.values, v, origin);
      entries += entryCount(tile.values);
      if (partial === z || entries < ENTRIES_PER_PARTIAL_SUM * rows.columns) continue;
      moveSums(z, partial);
      entries = 0;
    }
    if (partial !== z) moveSums(z, partial);
  }

  return async (images, vectors) => {
    await spread(shares, rows, vectors, v, origin);
    sumLocalRows();
    await shares.sumLines(z.data, z.width);
    unpackTable(images, linesOf(z, first, end));
  };
}

/** Collective: Σ (y·v − μ·v)² for each of the vectors, in doubles. It is the first half of a pass. */
export function squaredScores(shares: ColumnShares, rows: CentredRows, vectors: Matrix): Promise<Float64Array> {
  return withSpace(async (space) => {
    const [count] = vectors.shape;
    const [v, origin, scores] = [rows.columns, 1, TILE_ROWS].map((lines) =>
      allocateTable(space, lines, count, 'double'),
    );
    await spread(shares, rows, vectors, v, origin);
    const squares = space.allocate(Float64Array, v.width);
    for (const tile of rows.shortTiles()) {
      multiplyTile(scores, tile, v, origin);
      addSquares(squares, linesOf(scores, 0, tile.rows));
    }
    return shares.comm.allreduce(squares.subarray(0, count), 'sum');
  });
}

/** Collective: makes every rank's table V hold the whole vectors, and `origin` their scores of −μ. */
async function spread(
  shares: ColumnShares,
  rows: CentredRows,
  vectors: Matrix,
  v: LineTable,
  origin: LineTable,
): Promise<void> {
  const [first, end] = [shares.first, shares.first + shares.length];
  packTable(linesOf(v, first, end), vectors);
  const offset = matrixOf(rows.offset.subarray(first, end), 1, shares.length);
  await withSpace(async (space) => {
    const [meanScores] = await Promise.all([
      shares.innerProducts(space, offset, vectors),
      shares.completeLines(v.data, v.width),
    ]);
    origin.data.set(rowOf(meanScores, 0).map((score) => -score));
  });
}
