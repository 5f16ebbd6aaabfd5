// Reads the files of `rankwise pca`: a table by way of a pipeline, and anything else as a matrix.

import { viewRows } from '../../algorithms/pca/rows/open-rows.ts';
import type { RowSource } from '../../algorithms/pca/rows/row-source.ts';
import { selectRows } from '../../algorithms/pca/rows/row-source.ts';
import { onRoot } from '../../data/files/first-fault.ts';
import type { Source } from '../../data/files/source.ts';
import { formatOf } from '../../data/formats/registry.ts';
import { openSources } from '../../data/formats/sources.ts';
import { MemoryBudget } from '../../data/store/block-store.ts';
import { readNames } from '../../data/table/name-list.ts';
import { RankwiseError } from '../../errors.ts';
import { pipelineOfColumns } from '../../features/pipeline.ts';
import { isHeldOut } from '../../features/split/splits.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import { option } from '../../option-names.ts';
import type { FitContext } from '../method.ts';
import { checkHoldout, refuseTableOptions } from '../sparse-checks.ts';
import { designOptionsOf } from '../table-options.ts';
import { npyNames, openPlainNpy } from './dense-files.ts';
import type { PcaSettings } from './options.ts';
import type { ColumnOrigin } from './outcome.ts';
import { readMatrix } from './read-matrix.ts';

export interface PcaInput {
  train: RowSource;
  test?: RowSource;
  origin: ColumnOrigin;
  /** The lines of the file of names, or else what the files call their columns. */
  names?: string[];
  warnings: string[];
}

/** Collective. The rows live as long as `space`. */
export async function readInput(context: FitContext, space: Workspace, settings: PcaSettings): Promise<PcaInput> {
  const { comm, files } = context;
  const { namesFile, table, transpose, indexBase } = settings;
  const sources = await openSources(comm, files, table);
  const [{ path, format }] = sources;
  const { matrix, title } = formatOf(sources[0]);
  if (matrix) refuseTableOptions({ ...table, encoding: undefined, missing: undefined }, path, title);
  if (indexBase !== undefined && format !== 'libsvm') {
    throw new RankwiseError(
      'usage',
      `${option('indexBase')} is for LIBSVM files, but ${path} is ${title}; leave it out`,
    );
  }
  const input = await (matrix || transpose ? readMatrices : readTable)(context, space, settings, sources);
  if (namesFile === undefined) return input;

  const { columns } = input.train;
  const names = await onRoot(comm, () => readNames(namesFile, table.encoding));
  while (names.length > columns && names.at(-1) === '') names.pop();
  // LIBSVM does not declare its columns, and the last words of a vocabulary may never occur.
  if (names.length === columns || (names.length > columns && format === 'libsvm')) {
    return { ...input, names: names.slice(0, columns) };
  }
  throw new RankwiseError(
    'input',
    `${namesFile} has ${names.length} lines, but the data has ${columns} columns; give one name to a line, with no header`,
  );
}

async function readTable(
  context: FitContext,
  space: Workspace,
  { table, options }: PcaSettings,
  sources: Source[],
): Promise<PcaInput> {
  const { comm, files, testFiles } = context;
  const budget = new MemoryBudget(context.memory);
  const isAsItLies = !testFiles && Object.keys(table).length === 0;
  const plain = isAsItLies ? await openPlainNpy(comm, space, sources) : undefined;
  if (plain) {
    const names = npyNames(plain.columns);
    const origin: ColumnOrigin = { kind: 'table', pipeline: { ...pipelineOfColumns(names), missing: 'keep' } };
    return {
      ...(await holdOut(context, space, { ...plain, budget })),
      origin,
      names,
      warnings: [],
    };
  }
  const { loadDesign } = await import('../../features/load-design.ts');
  const designOptions = designOptionsOf(context, table, { missing: options.solver === 'em' ? 'keep' : 'mean' });
  const { train, test, pipeline, warnings } = await loadDesign(comm, files, designOptions);
  const rows = { train: { ...viewRows(space.own(train)), budget }, test: test && viewRows(space.own(test)) };
  return { ...rows, origin: { kind: 'table', pipeline }, names: train.terms, warnings };
}

async function readMatrices(
  context: FitContext,
  space: Workspace,
  settings: PcaSettings,
  sources: Source[],
): Promise<PcaInput> {
  const { comm, files, testFiles } = context;
  const { table, transpose, indexBase } = settings;
  const budget = new MemoryBudget(context.memory);
  const request = { transpose, indexBase, design: designOptionsOf(context, table) };
  const { rows, origin, warnings, release } = await readMatrix(comm, space, { files, sources }, budget, request);
  const input = { origin, names: origin.names, warnings };
  if (!testFiles) return { ...input, ...(await holdOut(context, space, rows, release)) };
  const others = { files: testFiles, sources: await openSources(comm, testFiles, table) };
  const test = await readMatrix(comm, space, others, budget, { ...request, fitted: { columns: rows.columns, origin } });
  return { ...input, train: rows, test: test.rows, warnings: [...warnings, ...test.warnings] };
}

/** Splits the rows, if there is a holdout, and then releases them. */
async function holdOut(
  { comm, holdout, controls }: FitContext,
  space: Workspace,
  rows: RowSource,
  release?: () => void,
): Promise<Pick<PcaInput, 'train' | 'test'>> {
  if (holdout === undefined) return { train: rows };
  const select = (isTest: boolean): Promise<RowSource> =>
    selectRows(comm, space, rows, (row) => isHeldOut(controls.seed, row, holdout) === isTest, rows.budget);
  const [train, test] = [await select(false), await select(true)];
  release?.();
  const [heldOut, all] = await comm.allreduce([test.localRows, rows.localRows], 'sum');
  checkHoldout(holdout, heldOut, all);
  return { train, test };
}
