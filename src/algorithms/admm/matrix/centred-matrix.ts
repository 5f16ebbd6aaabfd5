// The matrix that a fit works on: dense or sparse, whichever is quicker, with its columns centred. Centring changes
// only the intercept, and keeps a column such as a timestamp from losing its digits.
import type { Communicator } from '../../../communicator.ts';
import { onEveryRank } from '../../../data/files/first-fault.ts';
import { BlockStore, type MemoryBudget } from '../../../data/store/block-store.ts';
import { RankwiseError } from '../../../errors.ts';
import { type DataMatrix, isDense, isDesign, matrixShape, storeMatrix } from '../../../features/matrix.ts';
import { distinct, firstOutside, gather, positionsIn, sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { summariseColumns } from '../../../linalg/sparse/sparse-blocks.ts';
import { type DenseMatrix, denseMatrixOf, subtractShifts } from './dense-matrix.ts';
import { type FitMatrix, inWorkspace, range, type Transform, type WholeMatrix } from './fit-matrix.ts';
import { SparseMatrix } from './sparse-matrix.ts';
import { storeDense } from './store-dense.ts';

/** With this share of its cells filled, a matrix is quicker when it is dense. */
const MIN_DENSITY = 0.3;
const SAMPLE_ROWS = 9;

/** Each column's sum and sum of squares over some rows. */
export interface Moments {
  sums: Float64Array;
  squares: Float64Array;
}

export interface CentredMatrix {
  matrix: WholeMatrix;
  /** The number of the given matrix's columns. */
  width: number;
  /** Column j is the given matrix's column `columns[j]` less `shifts[j]`. These ascend. */
  columns: Int32Array;
  shifts: Float64Array;
  /** Over the fitted rows of all ranks, as are the moments: each column's stored entries. */
  counts: Float64Array;
  moments: Moments;
}

/** Collective: Xᵀ·vector over the rows of all ranks, for each vector. The results are views of one array in `space`. */
export async function columnProducts(
  comm: Communicator,
  space: Workspace,
  matrix: FitMatrix,
  inputs: Float64Array[],
  transform?: Transform,
): Promise<Float64Array[]> {
  const all = space.allocate(Float64Array, inputs.length * matrix.columns);
  const sums = inputs.map((_, v) => all.subarray(v * matrix.columns, (v + 1) * matrix.columns));
  if (inputs.length === 0) return sums;
  matrix.pass({ inputs, sums, transform });
  await comm.allreduceInto(all, 'sum');
  return sums;
}

function sumsOver(
  comm: Communicator,
  matrix: FitMatrix,
  isFitted: Float64Array,
  transform: Transform,
): Promise<Float64Array> {
  return inWorkspace(async (space) =>
    (await columnProducts(comm, space, matrix, [space.copy(isFitted)], transform))[0].slice(),
  );
}

async function momentsOf(comm: Communicator, matrix: FitMatrix, isFitted: Float64Array): Promise<Moments> {
  return {
    sums: await sumsOver(comm, matrix, isFitted, 'plain'),
    squares: await sumsOver(comm, matrix, isFitted, 'squared'),
  };
}

/**
 * Each column's mean, kept within the middle of a few rows' values. A mean that an outlier has moved would make all
 * other rows nearly equal. `head` has this rank's first rows.
 */
async function robustCentres(comm: Communicator, means: Float64Array, head: Float64Array[]): Promise<Float64Array> {
  const rows = await comm.allreduce(head, (lower, higher) => [...lower, ...higher].slice(0, SAMPLE_ROWS));
  return means.map((mean, column) => {
    let [lowest, low, high, highest] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const row of rows) {
      const cell = row[column];
      low = Math.min(low, Math.max(lowest, cell));
      high = Math.max(high, Math.min(highest, cell));
      lowest = Math.min(lowest, cell);
      highest = Math.max(highest, cell);
    }
    return rows.length < 3 ? highest : Math.min(Math.max(mean, low), high);
  });
}

function denseHead({ source, columns }: DenseMatrix): Float64Array[] {
  const [block] = source.blocks();
  return Array.from({ length: Math.min(SAMPLE_ROWS, block?.rows ?? 0) }, (_, row) =>
    new Float64Array(columns).map((_, column) => block.cells[column * block.rows + row]),
  );
}

function sparseHead(matrix: SparseMatrix, columns: Float64Array): Float64Array[] {
  const [block] = matrix.sparseRows().blocks();
  return Array.from({ length: Math.min(SAMPLE_ROWS, block?.rows ?? 0) }, (_, row) => {
    const [from, to] = block.starts.subarray(row);
    return gather(block.values.subarray(from, to), positionsIn(columns, block.indices.subarray(from, to)));
  });
}

interface Setting {
  comm: Communicator;
  width: number;
  /** 1 for each local row that has weight, and the number of those on all ranks. */
  isFitted: Float64Array;
  rows: number;
  budget: MemoryBudget;
  /** Takes what must be released with the result, or at once if making that fails. */
  keep(held: { release(): void }): void;
}

async function asDense(x: DataMatrix, { comm, width, isFitted, rows, budget, keep }: Setting): Promise<CentredMatrix> {
  const store = new BlockStore<number>(budget);
  const matrix = denseMatrixOf(store, isFitted.length, width);
  keep(matrix);
  await onEveryRank(comm, () => storeDense(x, width, store));
  const means = (await sumsOver(comm, matrix, isFitted, 'plain')).map((sum) => sum / rows);
  const shifts = await robustCentres(comm, means, denseHead(matrix));
  subtractShifts(store, shifts);
  const counts = new Float64Array(width).fill(rows);
  return { matrix, width, columns: range(width), shifts, counts, moments: await momentsOf(comm, matrix, isFitted) };
}

async function asSparse(x: DataMatrix, setting: Setting): Promise<CentredMatrix> {
  const { comm, width, isFitted, rows, budget, keep } = setting;
  const stored = await onEveryRank(comm, () => {
    const own = storeMatrix(x, budget);
    keep(own);
    return own;
  });
  const view = { rows: stored.x.rows, columns: width, blocks: () => stored.x.blocks() };
  const own = summariseColumns(view, isFitted);
  const used = await comm.allreduce(own.columns, (lower, higher) => distinct(lower, higher));
  // Where few of the columns are in use, as with hashed features, a copy without the others is worth making.
  const kept = used.length < width / 2 ? used : Float64Array.from(range(width));
  const positions = positionsIn(kept, own.columns);
  const [counts, sums, squares] = await Promise.all(
    [own.counts, own.sums, own.squares].map((field) => comm.allreduceInto(gather(field, positions), 'sum')),
  );
  if (sumOf(counts) >= MIN_DENSITY * rows * width) {
    const dense = await asDense(stored.x, setting);
    stored.release();
    return dense;
  }

  const given = new SparseMatrix(view, budget, () => {});
  const filled = range(kept.length).filter((j) => counts[j] > 0.75 * rows);
  const means = gather(sums, filled).map((sum) => sum / rows);
  const centres = await robustCentres(comm, means, sparseHead(given, gather(kept, filled)));
  const [columns, shifts] = [Int32Array.from(kept), new Float64Array(kept.length)];
  for (const [at, j] of filled.entries()) [shifts[j], counts[j]] = [centres[at], rows];
  const plain = { matrix: given, width, columns, shifts, counts, moments: { sums, squares } };
  if (filled.length === 0 && kept.length === width) return plain;
  const matrix = given.copy(columns, shifts);
  keep(matrix);
  stored.release();
  return { ...plain, matrix, moments: await momentsOf(comm, matrix, isFitted) };
}

function looksDense(x: DataMatrix): boolean {
  if (isDesign(x)) return x.numeric.length + x.categorical.length >= MIN_DENSITY * x.terms.length;
  return isDense(x) || x.rows === 0;
}

/** Collective. */
export async function centreMatrix(x: DataMatrix, setting: Omit<Setting, 'width'>): Promise<CentredMatrix> {
  const [width, isSparse] = await setting.comm.allreduce([matrixShape(x).columns, Number(!looksDense(x))], 'max');
  const centred = await (isSparse ? asSparse : asDense)(x, { ...setting, width });
  if (firstOutside(centred.moments.squares, 0, 1e280) >= 0) {
    throw new RankwiseError('input', 'a feature has values beyond 1e140, whose squares overflow; rescale it');
  }
  return centred;
}
