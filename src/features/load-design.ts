import { resolve } from 'node:path';
import type { Communicator } from '../communicator.ts';
import { MemoryBudget } from '../data/block-store.ts';
import { readColumnNames } from '../data/table/read-table.ts';
import { RankwiseError } from '../errors.ts';
import { testDesign } from './apply-pipeline.ts';
import { columnsToFit, columnUsesOf } from './column-uses.ts';
import { fitDesign, type LoadedDesign } from './fit-design.ts';
import { nameOfFiles } from './named-table.ts';
import type { DesignOptions } from './options.ts';
import { planJoin, readColumns } from './read-columns.ts';

export type { LoadedDesign };

function checkOptions({ holdout, test, missing = 'mean' }: DesignOptions): void {
  const refuse = (message: string): never => {
    throw new RankwiseError('usage', message);
  };
  if (holdout !== undefined && !(holdout > 0 && holdout < 1))
    refuse(`--holdout must be between 0 and 1, not ${holdout}`);
  if (holdout !== undefined && test?.length)
    refuse('--holdout and --test both name rows to score on; give one of them');
  if (!['drop', 'zero', 'mean', 'keep'].includes(missing))
    refuse(`--missing is drop, zero, mean or keep, not ${missing}`);
}

/**
 * Collective: reads tables into the design of a fit. It joins, splits, and learns levels and fills from the fitted
 * rows alone; the pipeline that it gives does the same to other files.
 */
export async function loadDesign(
  comm: Communicator,
  files: string | readonly string[],
  options: DesignOptions = {},
): Promise<LoadedDesign> {
  checkOptions(options);
  const paths = [files].flat();
  const budget = new MemoryBudget(options.memory);
  const ownNames = await readColumnNames(comm, paths, options.format);
  let join = options.join && (await planJoin(comm, paths, ownNames, options.join, options.format));
  const names = [...ownNames, ...(join?.columns.map(({ name }) => name) ?? [])];
  const where = nameOfFiles(paths) + (join ? ` joined with ${nameOfFiles(join.files)}` : '');
  const uses = columnUsesOf(options, names, where);
  if (!uses.target && uses.features.length === 0) {
    throw new RankwiseError('usage', `no column of ${where} is left; check --features and --drop`);
  }

  const wanted = columnsToFit(uses);
  const used = new Set(wanted.columns);
  if (join) join = { ...join, columns: join.columns.filter(({ name }) => used.has(name)) };
  const input = await readColumns(comm, paths, wanted, join, options.format, budget);
  let loaded: LoadedDesign | undefined;
  try {
    loaded = await fitDesign(comm, input, uses, options, budget);
    if (join) loaded.pipeline.join = { ...join, files: join.files.map((path) => resolve(path)) };
    if (!options.test?.length) return loaded;
    const { design, warnings } = await testDesign(comm, loaded.pipeline, options.test, options, budget);
    return { ...loaded, test: design, warnings: [...loaded.warnings, ...warnings] };
  } catch (error) {
    input.table.release();
    loaded?.train.release();
    throw error;
  }
}
