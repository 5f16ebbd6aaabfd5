// The kinds of matrix that every fit takes, and the two forms in which fits read them: by columns, or as sparse rows.
import type { NdArray } from 'ndarray';
import { MemoryBudget } from '../data/store/block-store.ts';
import { SparseStore } from '../data/store/sparse-store.ts';
import { refuse } from '../errors.ts';
import { isOnHeap, Workspace } from '../linalg/memory/heap.ts';
import type { SparseBlocks } from '../linalg/sparse/sparse-blocks.ts';
import { checkSparseRows, type SparseRows, sliceSparseRows } from '../linalg/sparse/sparse-rows.ts';
import type { Design, DesignBlock, DesignLayout } from './design.ts';
import { layoutOf, pipelineOfColumns } from './pipeline.ts';
import { sparseBlocks } from './sparse-blocks.ts';

type DenseMatrix = NdArray | readonly ArrayLike<number>[];

/**
 * One rank's rows: a two-dimensional ndarray or a list of rows; sparse rows; the `x` of `readMatrixMarket` or
 * `readLibsvm`; or a design.
 */
export type DataMatrix = DenseMatrix | SparseRows | SparseBlocks | Design;

export interface MatrixOptions {
  /** Whether NaN in a dense matrix is a missing cell rather than an error. */
  keepMissing?: boolean;
  /** About how many cells, or entries, a block holds. */
  blockCells?: number;
}

const BLOCK_CELLS = 2 ** 17;
const MIN_BLOCK_ROWS = 64;

export function isDesign(x: unknown): x is Design {
  return typeof x === 'object' && x !== null && 'terms' in x && 'blocks' in x;
}

export function isDense(x: DataMatrix): x is DenseMatrix {
  return Array.isArray(x) || 'shape' in x;
}

/** This rank's rows, and the columns: 0 for an empty list, which cannot tell. It refuses what is no matrix. */
export function matrixShape(x: DataMatrix): { rows: number; columns: number } {
  if (isDesign(x)) return { rows: x.localRows, columns: x.terms.length };
  if (Array.isArray(x) && x.every((row) => typeof row === 'object' && row?.length >= 0)) {
    const columns = x[0]?.length ?? 0;
    const odd = x.findIndex((row) => row.length !== columns);
    if (odd >= 0) refuse(`row ${odd} has ${x[odd].length} values, but row 0 has ${columns}`);
    return { rows: x.length, columns };
  }
  if (typeof x === 'object' && x !== null) {
    if ('shape' in x && x.shape.length === 2) return { rows: x.shape[0], columns: x.shape[1] };
    if ('starts' in x || 'blocks' in x) return { rows: x.rows, columns: x.columns };
  }
  return refuse('x must be an ndarray of rows × columns, a list of rows, sparse rows or a design');
}

/** A design's own terms, or else one for each column, called x1, x2 and so on unless they have `names`. */
export function matrixLayout(x: DataMatrix, names?: readonly string[] | number): DesignLayout {
  if (!isDesign(x)) return layoutOf(pipelineOfColumns(names ?? matrixShape(x).columns));
  const { terms, numeric, categorical, intercept, groups } = x;
  return { terms, numeric, categorical, ...(intercept === false && { intercept }), ...(groups && { groups }) };
}

/** Writes the rows from `first` on into zeroed columns. */
function copyRows(x: DenseMatrix | SparseRows, first: number, columns: Float64Array[], keepMissing: boolean): void {
  for (let i = 0, row = first; i < (columns[0]?.length ?? 0); i++, row++) {
    if ('starts' in x) {
      for (let at = x.starts[row]; at < x.starts[row + 1]; at++) columns[x.indices[at]][i] = x.values[at];
      continue;
    }
    for (let column = 0; column < columns.length; column++) {
      const value = ('shape' in x ? x.get(row, column) : x[row][column]) ?? Number.NaN;
      columns[column][i] = value;
      if (Number.isFinite(value) || (keepMissing && Number.isNaN(value))) continue;
      refuse(`x holds ${value} in row ${row}, column ${column}; every value must be finite`);
    }
  }
}

/** One pass by columns, as `matrixLayout` lists them. Each block is on the heap, and valid until the next is asked for. */
export function* columnBlocks(x: DataMatrix, options: MatrixOptions = {}): Generator<DesignBlock> {
  if (isDesign(x)) return yield* x.blocks();
  const { keepMissing = false, blockCells = BLOCK_CELLS } = options;
  const { columns } = matrixShape(x);
  const height = Math.max(MIN_BLOCK_ROWS, Math.floor(blockCells / Math.max(columns, 8)));
  const space = new Workspace();
  let firstRow = 0;
  for (const part of isDense(x) ? [x] : toSparseBlocks(x).blocks()) {
    const partRows = matrixShape(part).rows;
    for (let first = 0; first < partRows; first += height) {
      const rows = Math.min(height, partRows - first);
      try {
        const numeric = Array.from({ length: columns }, () => space.allocate(Float64Array, rows));
        copyRows(part, first, numeric, keepMissing);
        yield { rows, firstRow, numeric, codes: [] };
      } finally {
        space.release();
      }
      firstRow += rows;
    }
  }
}

/** A script's sparse rows, checked, and cut into blocks on the heap. */
function* cutRows(x: SparseRows, entries: number): Generator<SparseRows> {
  checkSparseRows(x);
  const space = new Workspace();
  for (let first = 0, end = 1; first < x.rows; first = end++) {
    while (end < x.rows && x.starts[end] - x.starts[first] < entries) end++;
    const { starts, indices, values, ...shape } = sliceSparseRows(x, first, end);
    try {
      yield { ...shape, starts: space.hold(starts), indices: space.hold(indices), values: space.hold(values) };
    } finally {
      space.release();
    }
  }
}

/** A view of a matrix as sparse rows. It holds no memory, and converts again on each pass. */
export function toSparseBlocks(x: DataMatrix, options: MatrixOptions = {}): SparseBlocks {
  if (x instanceof SparseStore) return x;
  const shape = matrixShape(x);
  const { blockCells = BLOCK_CELLS } = options;
  function* blocks(): Generator<SparseRows> {
    if (isDesign(x) || isDense(x)) {
      const design = { ...matrixLayout(x), blocks: () => columnBlocks(x, options) };
      for (const { matrix } of sparseBlocks(design)) yield matrix;
      return;
    }
    if ('starts' in x) return yield* cutRows(x, blockCells);
    for (const block of x.blocks()) {
      if ([block.starts, block.indices, block.values].every(isOnHeap)) yield block;
      else yield* cutRows(block, blockCells);
    }
  }
  return { ...shape, blocks };
}

/** A matrix as sparse rows, for many passes. Rows that are stored already are used where they are, and not released. */
export function storeMatrix(
  x: DataMatrix,
  budget = new MemoryBudget(),
  options: MatrixOptions = {},
): { x: SparseStore; release(): void } {
  if (x instanceof SparseStore) return { x, release() {} };
  const view = toSparseBlocks(x, options);
  const store = new SparseStore(budget, view.columns);
  try {
    for (const block of view.blocks()) store.append(block);
  } catch (error) {
    store.release();
    throw error;
  }
  return { x: store, release: () => store.release() };
}
