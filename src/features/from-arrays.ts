// A design from a script's own arrays.
import type { NdArray } from 'ndarray';
import type { Communicator } from '../communicator.ts';
import { onEveryRank } from '../data/files/first-fault.ts';
import { MemoryBudget } from '../data/store/block-store.ts';
import { RankwiseError, refuse } from '../errors.ts';
import { countMissing } from '../linalg/columns/column-passes.ts';
import { DEFAULT_SEED } from '../linalg/random.ts';
import type { Design } from './design.ts';
import { DesignStore } from './design-store.ts';
import { columnBlocks, type DataMatrix, matrixLayout, matrixShape } from './matrix.ts';
import type { SplitOptions } from './options.ts';
import { checkFolds, foldOf, stratifiedFolds } from './split/splits.ts';

/** One rank's rows. The ranks' rows follow each other in rank order, and a rank may have none. */
export interface LocalArrays<X extends DataMatrix = NdArray> {
  /** Rows × columns. */
  x: X;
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

/** Collective: a fault on one rank is thrown on all, and says which. */
function checked<T>(comm: Communicator, work: () => T): Promise<T> {
  return onEveryRank(comm, () => {
    try {
      return work();
    } catch (error) {
      if (comm.size === 1 || !(error instanceof RankwiseError)) throw error;
      throw new RankwiseError(error.code, `on rank ${comm.rank}, ${error.message}`);
    }
  });
}

function checkedVectors(data: LocalArrays<DataMatrix>): Vectors {
  const { rows, columns } = matrixShape(data.x);
  if (data.names && data.names.length !== columns && rows + columns > 0) {
    refuse(`there are ${data.names.length} names for the ${columns} columns of x`);
  }
  const vectors: Vectors = {};
  for (const name of ['y', 'weights', 'offset'] as const) {
    const given = data[name];
    if (given === undefined) continue;
    const length = 'shape' in given ? given.size : given.length;
    if (length !== rows || ('shape' in given && given.shape[0] !== rows)) {
      refuse(`${name} must have one value for each of the ${rows} rows of x, but has ${length}`);
    }
    const values = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      const value = 'shape' in given ? given.get(row, 0) : given[row];
      values[row] = value ?? Number.NaN;
      if (!Number.isFinite(values[row])) refuse(`${name}[${row}] is ${value}; every value must be finite`);
      if (name === 'weights' && value < 0) refuse(`weights[${row}] is ${value}; no weight may be negative`);
    }
    vectors[name] = values;
  }
  return vectors;
}

/** Collective: the rows on each rank, and the columns, once it is sure that all ranks give the same kind of data. */
async function agreeOnShape(comm: Communicator, x: DataMatrix, vectors: Vectors): Promise<[number[], number]> {
  const all = await comm.allgather({ ...matrixShape(x), given: Object.keys(vectors) });
  const width = Math.max(...all.map(({ columns }) => columns));
  const kinds = all.map(({ rows, columns, given }) =>
    [`${rows + columns ? columns : width} columns`, ...given].join(', '),
  );
  const odd = kinds.findIndex((kind) => kind !== kinds[0]);
  if (odd > 0) {
    const difference = `rank 0 gives ${kinds[0]}, but rank ${odd} gives ${kinds[odd]}`;
    throw new RankwiseError('mismatch', `${difference}; all must give the same, even with no rows`);
  }
  return [all.map(({ rows }) => rows), width];
}

/** Collective: a design that holds a copy of each rank's arrays. */
export async function designFromArrays(
  comm: Communicator,
  data: LocalArrays<DataMatrix>,
  options: ArrayDesignOptions = {},
): Promise<Design> {
  const { x } = data;
  const { folds = 0, seed = DEFAULT_SEED, keepMissing = false } = options;
  const vectors = await checked(comm, () => checkedVectors(data));
  const [counts, width] = await agreeOnShape(comm, x, vectors);
  const rows = counts.reduce((sum, count) => sum + count, 0);
  const firstRow = counts.slice(0, comm.rank).reduce((sum, count) => sum + count, 0);
  if (rows === 0) refuse('no rank has any rows');

  let fold: Int32Array | undefined;
  if (folds !== 0) {
    checkFolds(folds, rows);
    if (options.stratify && vectors.y) fold = await stratifiedFolds(comm, vectors.y, folds, seed);
    else fold = new Int32Array(counts[comm.rank]).map((_, row) => foldOf(seed, firstRow + row, folds));
  }

  const store = new DesignStore(new MemoryBudget(options.memory));
  let hasMissing = false;
  try {
    await checked(comm, () => {
      for (const { rows, numeric, codes, multipliers } of columnBlocks(x, { keepMissing })) {
        const [start, end] = [store.rows, store.rows + rows];
        const [target, weights, offset] = [vectors.y, vectors.weights, vectors.offset].map((v) =>
          v?.subarray(start, end),
        );
        const perRow = { target, weights, offset, fold: fold?.subarray(start, end) };
        store.append({ rows, firstRow: firstRow + start, numeric, codes, multipliers, ...perRow });
        hasMissing ||= numeric.some((cells) => countMissing(cells) > 0);
      }
    });
  } catch (error) {
    store.release();
    throw error;
  }
  hasMissing = (await comm.allreduce(Number(hasMissing), 'max')) > 0;
  return store.asDesign({ ...matrixLayout(x, data.names ?? width), rows, folds, hasMissing });
}
