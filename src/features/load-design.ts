import { resolve } from 'node:path';
import type { Communicator } from '../communicator.ts';
import { MemoryBudget } from '../data/store/block-store.ts';
import type { TableReader } from '../data/table/table-reader.ts';
import { RankwiseError } from '../errors.ts';
import { option } from '../option-names.ts';
import { type ColumnUses, columnsToFit } from './encode/column-uses.ts';
import { columnUsesOf } from './encode/use-planner.ts';
import { fitDesign, type LoadedDesign } from './fit-design.ts';
import { planJoin } from './join/plan-join.ts';
import { checkDesignOptions, type DesignOptions } from './options.ts';
import { readInput } from './read-input.ts';

export type { LoadedDesign };

/**
 * Collective: reads tables into the design of a fit. It joins, splits, and learns levels and fills from the fitted
 * rows alone; the pipeline that it gives does the same to other files.
 */
export async function loadDesign(
  comm: Communicator,
  files: string | readonly string[],
  options: DesignOptions = {},
): Promise<LoadedDesign> {
  checkDesignOptions(options);
  const { format, where, ordinal } = options;
  const budget = new MemoryBudget(options.memory);
  const joinOf = (left: TableReader) => options.join && planJoin(left, options.join);
  let uses!: ColumnUses;
  const { input, join } = await readInput(
    comm,
    files,
    { format, budget, where, ordinal, joinOf },
    (names, { indexes }) => {
      uses = columnUsesOf(options, names, indexes);
      if (uses.target || uses.features.length > 0) return columnsToFit(uses);
      throw new RankwiseError(
        'usage',
        `no column of ${names.where} is left; check ${option('features')} and ${option('drop')}`,
      );
    },
  );
  const loaded = await fitDesign(comm, input, uses, options, budget);
  const { pipeline } = loaded;
  if (join) {
    const used = new Set(columnsToFit(uses).columns);
    const columns = join.columns.filter(({ name }) => used.has(name));
    pipeline.join = { ...join, columns, files: join.files.map((path) => resolve(path)) };
  }
  if (!options.test?.length) return loaded;
  try {
    const { testDesign } = await import('./apply-pipeline.ts');
    const { design, warnings } = await testDesign(comm, { ...pipeline, join }, options.test, options, budget);
    return { ...loaded, test: design, warnings: [...loaded.warnings, ...warnings] };
  } catch (error) {
    loaded.train.release();
    throw error;
  }
}
