// A design from a script's own arrays.
import type { NdArray } from 'ndarray';
import type { Communicator } from '../communicator.ts';
import { onEveryRank } from '../data/files/first-fault.ts';
import { MemoryBudget } from '../data/store/block-store.ts';
import { RankwiseError } from '../errors.ts';
import { DEFAULT_SEED } from '../linalg/random.ts';
import type { Design } from './design.ts';
import { DesignStore } from './design-store.ts';
import type { SplitOptions } from './options.ts';
import { checkFolds, foldOf, stratifiedFolds } from './split/splits.ts';

const BLOCK_CELLS = 128 * 1024;
const LEAST_BLOCK_ROWS = 64;

/** One rank's rows. The ranks' rows follow each other in rank order, and a rank may have none. */
export interface LocalArrays {
  /** Rows × columns, with any strides. */
  x: NdArray;
  y?: ArrayLike<number> | NdArray;
  weights?: ArrayLike<number> | NdArray;
  offset?: ArrayLike<number> | NdArray;
  /** The columns' names: by default x1, x2 and so on. */
  names?: readonly string[];
}

export interface ArrayDesignOptions extends SplitOptions {
  /** Whether NaN in `x` is a missing cell rather than an error. */
  keepMissing?: boolean;
  /** The bytes of the design's copy that each rank keeps in memory. The rest goes to its local disk. */
  memory?: number;
}

interface Vectors {
  y?: Float64Array;
  weights?: Float64Array;
  offset?: Float64Array;
}

function refuse(comm: Communicator, fault: string): never {
  throw new RankwiseError('usage', comm.size > 1 ? `on rank ${comm.rank}, ${fault}` : fault);
}

function checkedVectors(comm: Communicator, data: LocalArrays): Vectors {
  if (data.x?.shape?.length !== 2) refuse(comm, 'x must be an ndarray of rows × columns');
  const [rows, columns] = data.x.shape;
  if (data.names && data.names.length !== columns) {
    refuse(comm, `there are ${data.names.length} names for the ${columns} columns of x`);
  }
  const vectors: Vectors = {};
  for (const name of ['y', 'weights', 'offset'] as const) {
    const given = data[name];
    if (given === undefined) continue;
    const length = 'shape' in given ? given.size : given.length;
    if (length !== rows || ('shape' in given && given.shape[0] !== rows)) {
      refuse(comm, `${name} must have one value for each of the ${rows} rows of x, but has ${length}`);
    }
    const values = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      const value = 'shape' in given ? given.get(row, 0) : given[row];
      values[row] = value ?? Number.NaN;
      if (!Number.isFinite(values[row])) refuse(comm, `${name}[${row}] is ${value}; every value must be finite`);
      if (name === 'weights' && value < 0) refuse(comm, `weights[${row}] is ${value}; no weight may be negative`);
    }
    vectors[name] = values;
  }
  return vectors;
}

/** Collective: the rows on each rank, once it is sure that all ranks give the same kind of data. */
async function countRows(comm: Communicator, x: NdArray, vectors: Vectors): Promise<number[]> {
  const kind = [`${x.shape[1]} columns`, ...Object.keys(vectors)].join(', ');
  const all = await comm.allgather({ rows: x.shape[0], kind });
  const odd = all.findIndex((other) => other.kind !== all[0].kind);
  if (odd > 0) {
    const difference = `rank 0 gives ${all[0].kind}, but rank ${odd} gives ${all[odd].kind}`;
    throw new RankwiseError('mismatch', `${difference}; all must give the same, even with no rows`);
  }
  return all.map(({ rows }) => rows);
}

/** Collective: a design that holds a copy of each rank's arrays. */
export async function designFromArrays(
  comm: Communicator,
  data: LocalArrays,
  options: ArrayDesignOptions = {},
): Promise<Design> {
  const { x } = data;
  const { folds = 0, seed = DEFAULT_SEED, keepMissing = false } = options;
  const vectors = await onEveryRank(comm, () => checkedVectors(comm, data));
  const counts = await countRows(comm, x, vectors);
  const [localRows, width] = x.shape;
  const rows = counts.reduce((sum, count) => sum + count, 0);
  const firstRow = counts.slice(0, comm.rank).reduce((sum, count) => sum + count, 0);
  if (rows === 0) throw new RankwiseError('usage', 'no rank has any rows');

  let fold: Int32Array | undefined;
  if (folds !== 0) {
    checkFolds(folds, rows);
    if (options.stratify && vectors.y) fold = await stratifiedFolds(comm, vectors.y, folds, seed);
    else fold = new Int32Array(localRows).map((_, row) => foldOf(seed, firstRow + row, folds));
  }

  const store = new DesignStore(new MemoryBudget(options.memory));
  const blockRows = Math.max(LEAST_BLOCK_ROWS, Math.floor(BLOCK_CELLS / Math.max(width, 8)));
  const columns = Array.from({ length: width }, () => new Float64Array(Math.min(blockRows, localRows)));
  let hasMissing = false;
  const copyRows = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      for (let column = 0; column < width; column++) {
        const value = x.get(row, column);
        columns[column][row - start] = value;
        if (Number.isFinite(value)) continue;
        hasMissing = keepMissing && Number.isNaN(value);
        if (!hasMissing) refuse(comm, `x holds ${value} in row ${row}, column ${column}; every value must be finite`);
      }
    }
    const [target, weights, offset] = [vectors.y, vectors.weights, vectors.offset].map((v) => v?.subarray(start, end));
    const numeric = columns.map((cells) => cells.subarray(0, end - start));
    const place = { rows: end - start, firstRow: firstRow + start };
    store.append({ ...place, numeric, codes: [], target, weights, offset, fold: fold?.subarray(start, end) });
  };
  try {
    await onEveryRank(comm, () => {
      for (let start = 0; start < localRows; start += blockRows)
        copyRows(start, Math.min(start + blockRows, localRows));
    });
  } catch (error) {
    store.release();
    throw error;
  }

  const terms = columns.map((_, column) => data.names?.[column] ?? `x${column + 1}`);
  return store.asDesign({
    terms,
    numeric: terms.map((name, term) => ({ name, term })),
    categorical: [],
    rows,
    folds,
    hasMissing: (await comm.allreduce(Number(hasMissing), 'max')) > 0,
  });
}
