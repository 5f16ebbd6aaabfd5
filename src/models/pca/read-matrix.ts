// Files as a matrix whose columns are told by their place: any sparse format, and a table that is transposed or is
// given to a model without a pipeline.

import { byRows, viewRows } from '../../algorithms/pca/rows/open-rows.ts';
import type { RowSource } from '../../algorithms/pca/rows/row-source.ts';
import type { Communicator } from '../../communicator.ts';
import type { Source } from '../../data/files/source.ts';
import type { SparseMatrix } from '../../data/formats/format.ts';
import { formatOf } from '../../data/formats/registry.ts';
import { transposeRows } from '../../data/matrix/collect-entries.ts';
import { sparseView } from '../../data/matrix/dense-store.ts';
import { checkSameNames } from '../../data/matrix/names.ts';
import type { MemoryBudget } from '../../data/store/block-store.ts';
import { SparseStore } from '../../data/store/sparse-store.ts';
import { withTableReader } from '../../data/table/read-table.ts';
import { RankwiseError } from '../../errors.ts';
import type { DesignOptions } from '../../features/options.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import { shown } from '../../wording.ts';
import type { MatrixOrigin } from './outcome.ts';

export interface MatrixRequest {
  transpose?: boolean;
  indexBase?: 0 | 1;
  /** Whether the rows' names are wanted. */
  rowNames?: boolean;
  /** What the columns must agree with. */
  fitted?: { columns: number; origin: MatrixOrigin };
  /** How to read a table. */
  design: DesignOptions;
}

export interface MatrixInput {
  rows: RowSource;
  origin: MatrixOrigin;
  /** This rank's. */
  rowNames?: string[];
  warnings: string[];
  release(): void;
}

interface Matrix
  extends Pick<SparseMatrix, 'x' | 'columnNames' | 'rowNames' | 'isTransposed' | 'warnings' | 'release'> {
  dense?: Parameters<typeof sparseView>[0];
  firstIndex?: number;
}

/** These formats say which axis has the cells, and name both. */
function isAnnotated({ format }: Source): boolean {
  return format === 'tenx' || format === 'hdf5';
}

/** The options, with an unnamed first column of row names brought back in, as text. */
function withRowNames(
  comm: Communicator,
  files: string[],
  options: DesignOptions,
  budget: MemoryBudget,
): Promise<DesignOptions> {
  return withTableReader(comm, files, { format: options.format, budget }, async (reader) => {
    const [names, index] = [await reader.names(), reader.indexColumn()];
    if (index === undefined || options.features || options.join || options.drop?.includes(index)) return options;
    return { ...options, features: [...names], categorical: [index, ...(options.categorical ?? [])] };
  });
}

/** A table of numbers, in which one column of text may name the rows. */
async function readTable(
  comm: Communicator,
  files: string[],
  budget: MemoryBudget,
  request: MatrixRequest,
): Promise<Matrix> {
  const options = request.transpose ? await withRowNames(comm, files, request.design, budget) : request.design;
  const { loadDesign } = await import('../../features/load-design.ts');
  const { train, warnings } = await loadDesign(comm, files, {
    missing: 'keep',
    ...options,
    test: undefined,
    holdout: undefined,
  });
  const [labels, other] = train.categorical;
  if (other) {
    train.release();
    const columns = `the columns ${shown(labels.name)} and ${shown(other.name)} hold text`;
    throw new RankwiseError('input', `${columns}, and only one can name the rows of a matrix; leave out the other`);
  }
  const rowNames: string[] = [];
  for (const { codes } of labels ? train.blocks() : [])
    for (const code of codes[0]) rowNames.push(labels.levels[code] ?? '');
  const columns = train.numeric.length;
  const dense = { rows: train.localRows, columns, blocks: () => byRows(train.blocks(), columns) };
  const names = { columnNames: train.numeric.map(({ name }) => name), rowNames: labels && rowNames };
  return { x: sparseView(dense), dense, ...names, warnings, release: () => train.release() };
}

async function readAsStored(
  comm: Communicator,
  files: string[],
  sources: Source[],
  budget: MemoryBudget,
  request: MatrixRequest,
): Promise<Matrix> {
  const { transpose, indexBase, rowNames, fitted } = request;
  const format = formatOf(sources[0]);
  if (!format.matrix) return readTable(comm, files, budget, request);
  const stranger = sources.find((source) => source.format !== format.name);
  if (stranger) {
    throw new RankwiseError(
      'input',
      `${stranger.path} is not in the format of ${sources[0].path}; name files of one format`,
    );
  }
  if (format.name !== 'libsvm') return format.matrix(comm, sources, budget, { transpose, rowNames });
  // LIBSVM does not declare its columns, so those of the fit decide.
  const { scanLibsvm } = await import('../../data/formats/libsvm/read-libsvm.ts');
  const like = fitted && !transpose ? { columns: fitted.columns, base: fitted.origin.firstIndex } : undefined;
  const options = { like, indexBase, labelsOptional: true };
  const data = await scanLibsvm(comm, sources, budget, options);
  return { ...data, firstIndex: data.base };
}

/** Collective: the transpose, for which the matrix is given up. */
async function transposed(comm: Communicator, matrix: Matrix, budget: MemoryBudget): Promise<Matrix> {
  try {
    const { x, firstRow, release } = await transposeRows(comm, matrix.x, budget);
    const columnNames = matrix.rowNames && (await comm.allgather(matrix.rowNames)).flat();
    return {
      x,
      columnNames,
      rowNames: matrix.columnNames?.slice(firstRow, firstRow + x.rows),
      warnings: matrix.warnings,
      release,
    };
  } finally {
    matrix.release();
  }
}

/** Collective. The matrix lives as long as `space`, unless it is released before. */
export async function readMatrix(
  comm: Communicator,
  space: Workspace,
  { files, sources }: { files: string[]; sources: Source[] },
  budget: MemoryBudget,
  request: MatrixRequest,
): Promise<MatrixInput> {
  const [first] = sources;
  const { fitted } = request;
  const transpose = fitted
    ? fitted.origin.transposed === (isAnnotated(first) ? 'annotated' : 'plain')
    : request.transpose;
  const stored = await readAsStored(comm, files, sources, budget, { ...request, transpose });
  const matrix = space.own(transpose && !stored.isTransposed ? await transposed(comm, stored, budget) : stored);
  const { x, dense, columnNames, rowNames, warnings, release } = matrix;
  if (fitted && x.columns !== fitted.columns) {
    const clash = `${first.path} has ${x.columns} columns, but the fitted rows have ${fitted.columns}`;
    throw new RankwiseError('input', `${clash}; give both the same`);
  }
  if (fitted?.origin.names && columnNames)
    checkSameNames(first.path, columnNames, 'the fitted rows', fitted.origin.names);

  const origin: MatrixOrigin = {
    kind: 'sparse',
    firstIndex: matrix.firstIndex ?? 1,
    ...(transpose && { transposed: isAnnotated(first) ? 'annotated' : 'plain' }),
    ...(columnNames && { names: columnNames }),
    ...((rowNames || isAnnotated(first)) && { namesRows: true }),
  };
  const update: RowSource['update'] = x instanceof SparseStore ? (change) => x.update(change) : undefined;
  return {
    rows: dense
      ? { columns: x.columns, localRows: x.rows, isDense: true, blocks: () => dense.blocks(), budget }
      : { ...viewRows(x), update, budget },
    origin,
    rowNames,
    warnings,
    release,
  };
}
