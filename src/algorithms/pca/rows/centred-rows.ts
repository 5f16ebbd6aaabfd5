// The rows as the solvers see them: scaled, with missing cells at the mean, and centred without being made dense.
// A column that every row stores has its mean subtracted block by block, which keeps a huge mean from swamping a
// small variance. Of any other column the mean stays apart, as `offset`, and is carried through the products.
import { type Centring, centreColumn, centreEntries } from '../../../linalg/columns/centring.ts';
import { findLarger } from '../../../linalg/dense/long-vectors.ts';
import { addressOf, type Matrix, matrixOf, transposed } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import { allocate, release, type Workspace } from '../../../linalg/memory/heap.ts';
import {
  addProduct,
  addTransposedProduct,
  type LineTable,
  linesOf,
  tableAsMatrix,
} from '../../../linalg/sparse/sparse-products.ts';
import { entryCount, type SparseRows } from '../../../linalg/sparse/sparse-rows.ts';
import type { Moments } from './moments.ts';
import { type DenseRows, isDense, type RowSource } from './row-source.ts';

/** The most rows that a dense tile has, and that a tile of any kind has when scores are to be kept for them. */
export const TILE_ROWS = 2048;
const TILE_CELLS = 2 ** 17;
const MIN_TILE_ROWS = 64;

/** Some consecutive rows, valid until the next are asked for. The centred rows are `values` less the offset. */
export type Tile = { rows: number } & (
  | { kind: 'sparse'; values: SparseRows; raw: SparseRows }
  | { kind: 'dense'; values: Matrix; raw: DenseRows; firstRawRow: number }
);

export class CentredRows {
  readonly columns: number;
  readonly offset: Float64Array;
  private readonly centring: Centring;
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
    let scratch: Float64Array = allocate(Float64Array, 0);
    const room = (length: number): Float64Array => {
      if (length <= scratch.length) return scratch;
      const larger = allocate(Float64Array, length);
      release(scratch);
      scratch = larger;
      return scratch;
    };
    try {
      for (const raw of this.source.blocks()) {
        if (isDense(raw)) yield* this.denseTiles(raw, first, end, room);
        else yield { kind: 'sparse', rows: raw.rows, raw, values: this.centreSparse(raw, room) };
      }
    } finally {
      release(scratch);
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

  private centreSparse(raw: SparseRows, room: (length: number) => Float64Array): SparseRows {
    if (this.isUnchanged) return raw;
    const values = room(entryCount(raw));
    centreEntries(values, raw, this.centring);
    return { rows: raw.rows, columns: raw.columns, starts: raw.starts, indices: raw.indices, values };
  }

  private *denseTiles(
    raw: DenseRows,
    first: number,
    end: number,
    room: (length: number) => Float64Array,
  ): Generator<Tile> {
    const width = end - first;
    const height = Math.min(TILE_ROWS, Math.max(MIN_TILE_ROWS, Math.floor(TILE_CELLS / width)));
    for (let firstRawRow = 0; firstRawRow < raw.rows; firstRawRow += height) {
      const rows = Math.min(height, raw.rows - firstRawRow);
      const columns = matrixOf(room(width * rows), width, rows);
      const address = addressOf(columns);
      for (let j = first; j < end; j++) {
        centreColumn(address + 8 * rows * (j - first), raw.cells[j], firstRawRow, rows, j, this.centring);
      }
      yield { kind: 'dense', rows, values: transposed(columns), raw, firstRawRow };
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
    const { cells } = tile.raw;
    for (let j = 0; j < cells.length; j++) visit(j, cells[j][tile.firstRawRow + row]);
    return;
  }
  const { starts, indices, values } = tile.raw;
  for (let entry = starts[row]; entry < starts[row + 1]; entry++) visit(indices[entry], values[entry]);
}
