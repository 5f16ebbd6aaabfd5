// Reads the matrices of binary files, stacked, so that each rank has a run of rows. From CSR and dense files a rank
// reads just those rows. From the others it reads a share of the entries, which are then sorted across the ranks.

import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { allocateSparseRows, releaseSparseRows } from '../../linalg/sparse/sparse-rows.ts';
import { onEveryRank } from '../files/first-fault.ts';
import { reportReading } from '../files/progress.ts';
import { numberRows } from '../files/share.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import { SparseStore } from '../store/sparse-store.ts';
import type { MatrixRows } from './collect-entries.ts';
import { collectEntries, stackedSize } from './collect-entries.ts';
import { DenseStore, evenParts, sparseView } from './dense-store.ts';
import { sliceEntries, tidyRows } from './entries.ts';
import type { EntryList } from './entry-list.ts';
import type { StoredMatrix } from './stored-matrix.ts';
import { checkArrays, readIndices, readInto, readPointers, readValues, transposeOf } from './stored-matrix.ts';

const BLOCK_ENTRIES = 2 ** 19;

type Compressed = StoredMatrix & { layout: 'csr' | 'csc' };

/** Collective. Every rank gives the same matrices. */
export async function readStored(
  comm: Communicator,
  given: readonly StoredMatrix[],
  budget: MemoryBudget,
  transpose = false,
): Promise<MatrixRows & { isTransposed: boolean }> {
  const dense = given.find(({ layout }) => layout === 'dense');
  const sparse = given.find(({ layout }) => layout !== 'dense');
  if (dense && sparse)
    throw new RankwiseError('input', `${dense.path} is dense, but ${sparse.path} is sparse; store them alike`);
  const matrices = given.map((matrix) => (transpose && matrix.layout !== 'dense' ? transposeOf(matrix) : matrix));
  matrices.forEach(checkArrays);
  const size = stackedSize(matrices.map((matrix) => ({ ...matrix, entries: matrix.values.length })));
  const isTransposed = transpose && !dense;
  if (!dense && matrices.some(({ layout }) => layout !== 'csr')) {
    const fill = (list: EntryList): Promise<void> => onEveryRank(comm, () => readEntries(comm, matrices, list));
    return { ...(await collectEntries(comm, size, budget, fill)), isTransposed };
  }

  const store = new (dense ? DenseStore : SparseStore)(budget, size.columns);
  try {
    await onEveryRank(comm, () =>
      store instanceof DenseStore
        ? readDenseRows(comm, matrices, store)
        : readSparseRows(comm, matrices as Compressed[], store),
    );
  } catch (error) {
    store.release();
    throw error;
  }
  const rows = store instanceof DenseStore ? { x: sparseView(store), dense: store } : { x: store };
  return {
    ...rows,
    ...(await numberRows(comm, store.rows)),
    columns: size.columns,
    isTransposed,
    release: () => store.release(),
  };
}

async function readDenseRows(comm: Communicator, matrices: StoredMatrix[], store: DenseStore): Promise<void> {
  const parts = evenParts(
    comm,
    matrices.map(({ rows }) => rows),
  );
  for (const [file, { values, columns }] of matrices.entries()) {
    const type = values.type === Float32Array ? Float32Array : Float64Array;
    await store.load(type, parts[file], (target, row) => readInto(target, values, row * columns));
  }
}

/** The first row that has at least `work` rows and entries before it. */
function rowAt(pointers: Float64Array, work: number): number {
  let [low, high] = [0, pointers.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (pointers[middle] + middle < work) low = middle + 1;
    else high = middle;
  }
  return low;
}

async function readSparseRows(comm: Communicator, matrices: Compressed[], store: SparseStore): Promise<void> {
  const parts = evenParts(
    comm,
    matrices.map(({ rows, values }) => rows + values.length),
  );
  for (const [file, matrix] of matrices.entries()) {
    if (parts[file][0] === parts[file][1]) continue;
    const pointers = await readPointers(matrix);
    const [first, last] = parts[file].map((work) => rowAt(pointers, work));
    for (let row = first, end: number; row < last; row = end) {
      const start = pointers[row];
      end = Math.min(last, rowAt(pointers, start + row + BLOCK_ENTRIES));
      const block = allocateSparseRows(end - row, matrix.columns, pointers[end] - start);
      try {
        for (let i = 0; i <= block.rows; i++) block.starts[i] = pointers[row + i] - start;
        await readIndices(matrix.path, block.indices, matrix.indices, start, matrix.columns);
        await readValues(matrix, block.values, start);
      } catch (error) {
        releaseSparseRows(block);
        throw error;
      }
      tidyRows(block);
      store.adopt(block);
      reportReading(8 * (pointers[end] - pointers[first]), 8 * (pointers[last] - pointers[first]));
    }
  }
}

async function readEntries(comm: Communicator, matrices: StoredMatrix[], list: EntryList): Promise<void> {
  const parts = evenParts(
    comm,
    matrices.map(({ values }) => values.length),
  );
  let rowsAbove = 0;
  for (const [file, matrix] of matrices.entries()) {
    const [first, end] = parts[file];
    const readPlaces = first < end && (await placesOf(matrix));
    for (let entry = first; readPlaces && entry < end; ) {
      const [rows, columns, values] = sliceEntries(list.room(), 0, end - entry);
      await readPlaces(rows, columns, entry);
      await readValues(matrix, values, entry);
      if (rowsAbove > 0) for (let i = 0; i < rows.length; i++) rows[i] += rowsAbove;
      entry += values.length;
      list.commit(values.length);
      reportReading(8 * (entry - first), 8 * (end - first));
    }
    rowsAbove += matrix.rows;
  }
}

/** A function that fills in the rows and the columns of the entries from `first` on. */
async function placesOf(
  matrix: StoredMatrix,
): Promise<(rows: Int32Array, columns: Int32Array, first: number) => Promise<void>> {
  const { path } = matrix;
  if (matrix.layout === 'coo') {
    return async (rows, columns, first) => {
      await readIndices(path, rows, matrix.rowIndices, first, matrix.rows);
      await readIndices(path, columns, matrix.columnIndices, first, matrix.columns);
    };
  }
  const { layout, indices } = matrix as Compressed;
  const pointers = await readPointers(matrix as Compressed);
  let line = 0;
  return async (rows, columns, first) => {
    const [major, minor, limit] = layout === 'csr' ? [rows, columns, matrix.columns] : [columns, rows, matrix.rows];
    await readIndices(path, minor, indices, first, limit);
    for (let at = 0; at < major.length; ) {
      while (pointers[line + 1] <= first + at) line++;
      major.fill(line, at, pointers[line + 1] - first);
      at = pointers[line + 1] - first;
    }
  };
}
