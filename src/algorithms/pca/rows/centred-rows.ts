// The rows as the solvers see them: scaled, with missing cells at the mean, and centred without being made dense.
// A column that every row stores has its mean subtracted block by block, which keeps a huge mean from swamping a
// small variance. Of any other column the mean stays apart, as `offset`, and is carried through the products.

import { ReusedSpace } from '../../../data/store/reused-space.ts';
import { type Centring, centreEntries, centreRows } from '../../../linalg/columns/centring.ts';
import type { DenseRows } from '../../../linalg/dense/dense-rows.ts';
import { sliceDenseRows } from '../../../linalg/dense/dense-rows.ts';
import { findLarger } from '../../../linalg/dense/long-vectors.ts';
import { type Matrix, matrixOf, transposed } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import {
  addProduct,
  addTransposedProduct,
  type LineTable,
  linesOf,
  tableAsMatrix,
} from '../../../linalg/sparse/sparse-products.ts';
import { entryCount, type SparseRows } from '../../../linalg/sparse/sparse-rows.ts';
import type { Moments } from './moments.ts';
import { isDense, type RowSource } from './row-source.ts';

/** The most rows that a dense tile has, and that a tile of any kind has when scores are to be kept for them. */
export const TILE_ROWS = 2048;
const TILE_CELLS = 2 ** 18;
const MIN_TILE_ROWS = 64;

/** The rows of a dense tile: enough for its products to run at full speed, and few enough to stay in cache. */
export function tileHeight(columns: number): number {
  return Math.min(TILE_ROWS, Math.max(MIN_TILE_ROWS, Math.floor(TILE_CELLS / columns)));
}

/** Some consecutive rows, valid until the next are asked for. The centred rows are `values` less the offset. */
export type Tile = { rows: number } & (
  | { kind: 'sparse'; values: SparseRows; raw: SparseRows }
  | { kind: 'dense'; values: Matrix; raw: DenseRows }
);

export class CentredRows {
  readonly columns: number;
  readonly offset: Float64Array;
  readonly centring: Centring;
  private readonly isUnchanged: boolean;

  /** `scale` is what to divide each column by. */
  constructor(
    space: Workspace,
    readonly source: RowSource,
    { shift, remainder, missingCells }: Pick<Moments, 'shift' | 'remainder'> & { missingCells?: number },
    readonly scale?: Float64Array,
  ) {
    this.columns = source.columns;
    const factor = space.allocate(Float64Array, this.columns).fill(1);
    if (scale) factor.set(scale.map((deviation) => 1 / deviation));
    this.offset = space.hold(scale ? remainder.map((mean, j) => mean * factor[j]) : remainder);
    this.centring = { shift: space.hold(shift), factor, fill: this.offset };
    this.isUnchanged = !scale && missingCells === 0 && findLarger(this.centring.shift, 0) === this.columns;
  }

  /** One pass. Dense tiles hold only the columns from `first` up to `end`. */
  *tiles(first = 0, end: number = this.columns): Generator<Tile> {
    const scratch = new ReusedSpace();
    try {
      for (const raw of this.source.blocks()) {
        if (isDense(raw)) yield* this.denseTiles(raw, first, end, scratch);
        else yield { kind: 'sparse', rows: raw.rows, raw, values: this.centreSparse(raw, scratch) };
      }
    } finally {
      scratch.release();
    }
  }

  /** One pass in tiles of at most `TILE_ROWS` rows. */
  *shortTiles(): Generator<Tile> {
    for (const tile of this.tiles()) {
      if (tile.kind === 'dense') {
        yield tile;
        continue;
      }
      for (let first = 0; first < tile.rows; first += TILE_ROWS) {
        // The offsets of these views do not start at 0, which the product kernels allow.
        const rows = Math.min(TILE_ROWS, tile.rows - first);
        const starts = tile.raw.starts.subarray(first, first + rows + 1);
        yield { kind: 'sparse', rows, values: { ...tile.values, rows, starts }, raw: { ...tile.raw, rows, starts } };
      }
    }
  }

  private centreSparse(raw: SparseRows, scratch: ReusedSpace): SparseRows {
    if (this.isUnchanged) return raw;
    const values = scratch.take(Float64Array, entryCount(raw));
    centreEntries(values, raw, this.centring);
    return { rows: raw.rows, columns: raw.columns, starts: raw.starts, indices: raw.indices, values };
  }

  private *denseTiles(block: DenseRows, first: number, end: number, scratch: ReusedSpace): Generator<Tile> {
    const width = end - first;
    // Tiles of one height, so that the last is no sliver.
    const height = Math.ceil(block.rows / Math.ceil(block.rows / tileHeight(width)));
    for (let row = 0; row < block.rows; row += height) {
      const raw = sliceDenseRows(block, row, Math.min(block.rows, row + height));
      const values = scratch.take(Float64Array, width * raw.rows);
      centreRows(values, raw, first, end, this.centring);
      yield { kind: 'dense', rows: raw.rows, values: matrixOf(values, raw.rows, width), raw };
    }
  }
}

/** Sets the first lines of T to (the tile's values)·V + origin, where `origin` is one line. */
export function multiplyTile(t: LineTable, tile: Tile, v: LineTable, origin: LineTable): void {
  const lines = linesOf(t, 0, tile.rows);
  lines.data.set(origin.data);
  for (let filled = t.width; filled < lines.data.length; filled *= 2) lines.data.copyWithin(filled, 0, filled);
  if (tile.kind === 'sparse') addProduct(lines, tile.values, v);
  else multiply(tableAsMatrix(lines), tile.values, tableAsMatrix(v), { beta: 1 });
}

/** Z += (the tile's values)ᵀ·(the first lines of T). */
export function addTransposedTile(z: LineTable, tile: Tile, t: LineTable): void {
  if (tile.kind === 'sparse') addTransposedProduct(z, tile.values, t);
  else multiply(tableAsMatrix(z), transposed(tile.values), tableAsMatrix(linesOf(t, 0, tile.rows)), { beta: 1 });
}

/** Calls `visit` with each stored cell of a tile's row, as it is in the data. */
export function visitRawRow(tile: Tile, row: number, visit: (column: number, value: number) => void): void {
  if (tile.kind === 'dense') {
    const { columns, values } = tile.raw;
    for (let j = 0; j < columns; j++) visit(j, values[row * columns + j]);
    return;
  }
  const { starts, indices, values } = tile.raw;
  for (let entry = starts[row]; entry < starts[row + 1]; entry++) visit(indices[entry], values[entry]);
}
