import { resolve } from 'node:path';
import type { Communicator } from '../communicator.ts';
import { MemoryBudget } from '../data/store/block-store.ts';
import { withTableReader } from '../data/table/read-table.ts';
import type { TableReader } from '../data/table/table-reader.ts';
import { RankwiseError } from '../errors.ts';
import { option } from '../option-names.ts';
import { testDesign } from './apply-pipeline.ts';
import { type ColumnUses, columnsToFit, columnUsesOf } from './encode/column-uses.ts';
import { fitDesign, type LoadedDesign } from './fit-design.ts';
import type { DesignOptions } from './options.ts';
import type { JoinRule } from './pipeline.ts';
import { planJoin, readColumns, readNamed } from './read-columns.ts';
import { type NamedTable, nameOfFiles } from './table/named-table.ts';

export type { LoadedDesign };

function checkOptions({ holdout, test, missing = 'mean' }: DesignOptions): void {
  const refuse = (message: string): never => {
    throw new RankwiseError('usage', message);
  };
  if (holdout !== undefined && !(holdout > 0 && holdout < 1))
    refuse(`${option('holdout')} must be between 0 and 1, not ${holdout}`);
  if (holdout !== undefined && test?.length)
    refuse(`${option('holdout')} and ${option('test')} both name rows to score on; give one of them`);
  if (!['drop', 'zero', 'mean', 'keep'].includes(missing))
    refuse(`${option('missing')} is drop, zero, mean or keep, not ${missing}`);
}

function usesOf(options: DesignOptions, names: readonly string[], where: string): ColumnUses {
  const uses = columnUsesOf(options, names, where);
  if (uses.target || uses.features.length > 0) return uses;
  throw new RankwiseError('usage', `no column of ${where} is left; check ${option('features')} and ${option('drop')}`);
}

/** Collective: the columns that the options use, after any join. */
async function readInput(
  comm: Communicator,
  reader: TableReader,
  options: DesignOptions,
  budget: MemoryBudget,
): Promise<{ input: NamedTable; uses: ColumnUses; join?: JoinRule }> {
  const where = nameOfFiles(reader.files);
  if (options.join === undefined) {
    let uses!: ColumnUses;
    const input = await readNamed(reader, (names) => {
      uses = usesOf(options, names, where);
      return columnsToFit(uses);
    });
    return { input, uses };
  }

  const { rule, right } = await planJoin(reader, options.join);
  const names = [...(await reader.names()), ...rule.columns.map(({ name }) => name)];
  const uses = usesOf(options, names, `${where} joined with ${nameOfFiles(rule.files)}`);
  const wanted = columnsToFit(uses);
  const used = new Set(wanted.columns);
  const join = { ...rule, columns: rule.columns.filter(({ name }) => used.has(name)) };
  return { input: await readColumns(comm, reader, wanted, { rule: join, right }, budget), uses, join };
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
  const budget = new MemoryBudget(options.memory);
  const { input, uses, join } = await withTableReader(comm, files, { format: options.format, budget }, (reader) =>
    readInput(comm, reader, options, budget),
  );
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
