// Reads the files of `rankwise admm`, LIBSVM or tables, into one form.

import { type AdmmData, type GivenData, type PreparedData, prepareData } from '../../algorithms/admm/problem/data.ts';
import type { Communicator } from '../../communicator.ts';
import { onRoot } from '../../data/files/first-fault.ts';
import { readHead } from '../../data/files/head.ts';
import { type LibsvmData, scanLibsvm } from '../../data/formats/libsvm/read-libsvm.ts';
import { openSources, type Source } from '../../data/formats/sources.ts';
import { MemoryBudget } from '../../data/store/block-store.ts';
import { readNames } from '../../data/table/name-list.ts';
import { RankwiseError } from '../../errors.ts';
import type { TargetKind } from '../../features/options.ts';
import type { Pipeline } from '../../features/pipeline.ts';
import { isHeldOut } from '../../features/split/splits.ts';
import { sumOf } from '../../linalg/dense/vectors.ts';
import { option } from '../../option-names.ts';
import type { FitContext } from '../method.ts';
import { checkHoldout, refuseTableOptions } from '../sparse-checks.ts';
import { designOptionsOf } from '../table-options.ts';
import type { AdmmSettings } from './options.ts';
import type { AdmmTerm, Label, SavedAdmm } from './outcome.ts';

const TARGET_KINDS: Record<AdmmSettings['options']['loss'], TargetKind> = {
  auto: 'number',
  squared: 'number',
  poisson: 'count',
  logistic: 'classes',
  hinge: 'classes',
  multinomial: 'classes',
};

/** All that has been read, for the caller to release. */
export type Stores = { release(): void }[];

export interface AdmmInput {
  train: PreparedData;
  test?: GivenData;
  reading: Pick<SavedAdmm, 'libsvm' | 'pipeline'>;
  termOf(column: number, estimate: number): AdmmTerm;
  /** How the input spells a value of y. */
  labelOf(y: number): Label;
  warnings: string[];
}

/** How a table spells a value of y. */
export function labelOf(pipeline: Pipeline | undefined, y: number): Label {
  return pipeline?.target?.comparison ? y : (pipeline?.target?.classes?.[y] ?? y);
}

/** Collective. A LIBSVM file whose first rows have only labels is sniffed as a table of one column. */
export function requireLibsvm(comm: Communicator, sources: readonly Source[], why: string): Promise<void> {
  return onRoot(comm, async () => {
    for (const source of sources.filter(({ format }) => format !== 'libsvm')) {
      const lines = source.format === 'delimited' ? (await readHead(source)).lines : undefined;
      const first = lines?.map((line) => line.replace(/#.*/s, '').trim()).find((line) => line !== '') ?? '';
      const couldBe = lines && (first.includes(':') || Number.isFinite(Number(first)));
      if (!couldBe) throw new RankwiseError('input', `${source.path} is not a LIBSVM file, ${why}`);
    }
  });
}

async function splitByHoldout(
  comm: Communicator,
  data: LibsvmData,
  seed: number,
  share: number,
): Promise<[AdmmData, AdmmData]> {
  const held = data.y.map((_, row) => Number(isHeldOut(seed, data.firstRow + row, share)));
  checkHoldout(share, await comm.allreduce(sumOf(held), 'sum'), data.rows);
  return [
    { ...data, weights: held.map((one) => 1 - one) },
    { ...data, weights: held },
  ];
}

async function fromLibsvm(
  context: FitContext,
  settings: AdmmSettings,
  sources: Source[],
  stores: Stores,
): Promise<AdmmInput> {
  const { comm, testFiles, holdout, controls } = context;
  const { indexBase } = settings;
  const { encoding, ...tableFlags } = settings.table;
  const { path } = sources.find(({ format }) => format === 'libsvm') ?? sources[0];
  refuseTableOptions({ ...tableFlags, weights: settings.weights, offset: settings.offset }, path, 'a LIBSVM file');
  await requireLibsvm(comm, sources, 'but others are; fit one kind at a time');
  const namesFile = settings.names;
  const names = namesFile === undefined ? undefined : await onRoot(comm, () => readNames(namesFile, encoding));
  const testSources = testFiles && (await openSources(comm, testFiles, { encoding }));
  if (testSources)
    await requireLibsvm(comm, testSources, `but the training data is; give ${option('test')} the same kind`);

  const budget = new MemoryBudget(context.memory);
  const data = await scanLibsvm(comm, sources, budget, { indexBase });
  stores.push(data);
  const { base, columns } = data;
  if (names && names.length < columns) {
    const need = `the indices run from ${base} to ${base + columns - 1}; give one name to a line for each`;
    throw new RankwiseError('input', `${namesFile} has ${names.length} names, but ${need}`);
  }
  const testData = testSources && (await scanLibsvm(comm, testSources, budget, { like: data, indexBase }));
  if (testData) stores.push(testData);
  const [train, test] =
    holdout === undefined ? [data, testData] : await splitByHoldout(comm, data, controls.seed, holdout);
  const prepared = await prepareData(comm, train, budget);
  stores.push(prepared);
  const columnsNamed = (name: string): number[] => {
    const column = names?.includes(name) ? names.indexOf(name) : /^\d+$/.test(name) ? Number(name) - base : -1;
    return column >= 0 && column < columns ? [column] : [];
  };
  // Where one file counts from 0 and the other from 1, the option has done what it was given for.
  const isSettled = indexBase !== undefined && testData !== undefined && testData.base !== base;
  return {
    train: { ...prepared, columnsNamed, nameOf: (column) => names?.[column] || `${column + base}` },
    test,
    reading: { libsvm: { base, columns } },
    termOf: (column, estimate) =>
      names
        ? { name: names[column] || `${column + base}`, index: column + base, estimate }
        : { name: `${column + base}`, estimate },
    labelOf: (y) => y,
    warnings: isSettled ? [] : [...data.warnings, ...(testData?.warnings ?? [])],
  };
}

async function fromTables(
  context: FitContext,
  settings: AdmmSettings,
  path: string,
  stores: Stores,
): Promise<AdmmInput> {
  const { table, options, weights, offset } = settings;
  if (table.target === undefined && table.formula === undefined) {
    const libsvm = 'A LIBSVM file would need none, and has lines such as "+1 3:0.5 7:1"';
    throw new RankwiseError(
      'usage',
      `${path} is a table, so admm needs ${option('target')}, to name the column to predict. ${libsvm}`,
    );
  }
  for (const name of ['names', 'indexBase'] as const) {
    if (settings[name] === undefined) continue;
    throw new RankwiseError(
      'usage',
      `${option(name)} is for LIBSVM files, but ${path} is a table, whose header names its columns`,
    );
  }
  const { loadDesign } = await import('../../features/load-design.ts');
  const load = (targetKind: TargetKind): ReturnType<typeof loadDesign> =>
    loadDesign(context.comm, context.files, designOptionsOf(context, table, { targetKind, weights, offset }));
  const loaded = await load(TARGET_KINDS[options.loss]).catch((error) => {
    // The target may be labels. If it is not those either, what was wrong with it as numbers is the better message.
    if (options.loss === 'auto' && error instanceof RankwiseError)
      return load('classes').catch(() => Promise.reject(error));
    throw error;
  });
  const { pipeline, warnings } = loaded;
  const { terms } = loaded.train;
  if (loaded.test) stores.push(loaded.test);
  const train = await prepareData(context.comm, loaded.train, new MemoryBudget(context.memory)).finally(() =>
    loaded.train.release(),
  );
  stores.push(train);
  return {
    train,
    test: loaded.test,
    warnings,
    reading: { pipeline },
    termOf: (column, estimate) => ({ name: terms[column], estimate }),
    labelOf: (y) => labelOf(pipeline, y),
  };
}

export async function readInput(context: FitContext, settings: AdmmSettings, stores: Stores): Promise<AdmmInput> {
  const sources = await openSources(context.comm, context.files, { encoding: settings.table.encoding });
  const matrix = sources.find(({ format }) => format === 'matrix-market');
  if (matrix) {
    const fault = `${matrix.path} is a Matrix Market file, which has no labels`;
    throw new RankwiseError('input', `${fault}; give admm LIBSVM or a table`);
  }
  return sources.some(({ format }) => format === 'libsvm')
    ? fromLibsvm(context, settings, sources, stores)
    : fromTables(context, settings, sources[0].path, stores);
}
