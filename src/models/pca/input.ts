// Reads the files of `rankwise pca`: Matrix Market and LIBSVM as sparse rows, and anything else as a table.

import { viewRows } from '../../algorithms/pca/rows/open-rows.ts';
import { type RowSource, selectRows } from '../../algorithms/pca/rows/row-source.ts';
import type { Communicator } from '../../communicator.ts';
import { onRoot } from '../../data/files/first-fault.ts';
import { readMatrixSources } from '../../data/formats/matrix-market/read-matrix-market.ts';
import { openSources, type Source } from '../../data/formats/sources.ts';
import { MemoryBudget } from '../../data/store/block-store.ts';
import { readNames } from '../../data/table/name-list.ts';
import { RankwiseError } from '../../errors.ts';
import { isHeldOut } from '../../features/split/splits.ts';
import type { FitContext } from '../method.ts';
import { checkHoldout, refuseTableOptions } from '../sparse-checks.ts';
import { designOptionsOf } from '../table-options.ts';
import type { PcaSettings } from './options.ts';
import type { ColumnOrigin } from './outcome.ts';

export interface PcaInput {
  train: RowSource;
  test?: RowSource;
  origin: ColumnOrigin;
  /** The lines of the file of names, or else a table's names for its columns. */
  names?: string[];
  warnings: string[];
}

/** Takes something to release when the work is over. */
export type Hold = <T extends { release(): void } | undefined>(resource: T) => T;

export async function withHeld<T>(work: (hold: Hold) => Promise<T>): Promise<T> {
  const held: Parameters<Hold>[0][] = [];
  try {
    return await work((resource) => {
      held.push(resource);
      return resource;
    });
  } finally {
    for (const resource of held) resource?.release();
  }
}

/** What other files must agree with. */
interface FittedColumns {
  columns: number;
  firstIndex: number;
}

interface SparseInput {
  rows: RowSource;
  firstIndex: number;
  warnings: string[];
  release(): void;
}

function isSparse({ format }: Source): boolean {
  return format === 'matrix-market' || format === 'libsvm';
}

export async function readSparse(
  comm: Communicator,
  sources: Source[],
  budget: MemoryBudget,
  fitted?: FittedColumns,
): Promise<SparseInput> {
  const [{ path }] = sources;
  if (!isSparse(sources[0])) {
    throw new RankwiseError(
      'input',
      `${path} is a table, but the model's columns have no names; give Matrix Market or LIBSVM files`,
    );
  }
  const stranger = sources.find(({ format }) => format !== sources[0].format);
  if (stranger)
    throw new RankwiseError('input', `${stranger.path} is not in the format of ${path}; name files of one format`);
  if (sources[0].format === 'libsvm') {
    const { scanLibsvm } = await import('../../data/formats/libsvm/read-libsvm.ts');
    const like = fitted && { columns: fitted.columns, base: fitted.firstIndex };
    const { x, base, warnings, release } = await scanLibsvm(comm, sources, budget, { like, labelsOptional: true });
    return { rows: viewRows(x), firstIndex: base, warnings, release };
  }
  const matrix = await readMatrixSources(comm, sources, budget);
  if (fitted && matrix.columns !== fitted.columns) {
    throw new RankwiseError(
      'input',
      `${path} has ${matrix.columns} columns, but the fitted rows have ${fitted.columns}; give both the same`,
    );
  }
  return { rows: viewRows(matrix.x), firstIndex: 1, warnings: [], release: matrix.release };
}

export async function readInput(context: FitContext, settings: PcaSettings, hold: Hold): Promise<PcaInput> {
  const { comm, files } = context;
  const { namesFile, table } = settings;
  const sources = await openSources(comm, files, table);
  const input = await (isSparse(sources[0])
    ? readMatrix(context, settings, sources, hold)
    : readTable(context, settings, hold));
  if (namesFile === undefined) return input;

  const { columns } = input.train;
  const names = await onRoot(comm, () => readNames(namesFile, table.encoding));
  while (names.length > columns && names.at(-1) === '') names.pop();
  // LIBSVM does not declare its columns, and the last words of a vocabulary may never occur.
  if (names.length === columns || (names.length > columns && sources[0].format === 'libsvm')) {
    return { ...input, names: names.slice(0, columns) };
  }
  throw new RankwiseError(
    'input',
    `${namesFile} has ${names.length} lines, but the data has ${columns} columns; give one name to a line, with no header`,
  );
}

async function readTable(context: FitContext, { table, options }: PcaSettings, hold: Hold): Promise<PcaInput> {
  const { loadDesign } = await import('../../features/load-design.ts');
  const designOptions = designOptionsOf(context, table, { missing: options.solver === 'em' ? 'keep' : 'mean' });
  const { train, test, pipeline, warnings } = await loadDesign(context.comm, context.files, designOptions);
  const origin: ColumnOrigin = { kind: 'table', pipeline };
  return { train: viewRows(hold(train)), test: test && viewRows(hold(test)), origin, names: train.terms, warnings };
}

async function readMatrix(
  context: FitContext,
  { table }: PcaSettings,
  sources: Source[],
  hold: Hold,
): Promise<PcaInput> {
  const { comm, holdout, testFiles, controls } = context;
  refuseTableOptions({ ...table, encoding: undefined, missing: undefined }, sources[0].path, 'a sparse matrix');
  const budget = new MemoryBudget(context.memory);
  const { rows, firstIndex, warnings, release } = hold(await readSparse(comm, sources, budget));
  const input: PcaInput = { train: rows, origin: { kind: 'sparse', firstIndex }, warnings };
  if (testFiles) {
    const fitted = { columns: rows.columns, firstIndex };
    const test = hold(await readSparse(comm, await openSources(comm, testFiles, table), budget, fitted));
    return { ...input, test: test.rows, warnings: [...warnings, ...test.warnings] };
  }
  if (holdout === undefined) return input;
  const train = hold(await selectRows(comm, rows, (row) => !isHeldOut(controls.seed, row, holdout), budget));
  const test = hold(await selectRows(comm, rows, (row) => isHeldOut(controls.seed, row, holdout), budget));
  release();
  const [heldOut, all] = await comm.allreduce([test.localRows, rows.localRows], 'sum');
  checkHoldout(holdout, heldOut, all);
  return { ...input, train, test };
}
