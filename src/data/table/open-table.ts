import type { Communicator } from '../../communicator.ts';
import { MemoryBudget } from '../block-store.ts';
import { onEveryRank } from '../files/first-fault.ts';
import { openSources, type Source } from '../files/source.ts';
import { checkFormat } from './check-format.ts';
import type { ReadOptions, TablePlan } from './column-plan.ts';
import { type Layout, layoutOf, type RangeLayout } from './formats.ts';
import { readRows } from './read-share.ts';
import type { RowCollector } from './row-collector.ts';
import type { TableFormat } from './table.ts';

/** Files whose layouts every rank knows. */
export interface OpenTable {
  layouts: readonly Layout[];
  format: TableFormat;
  /** Collective: one pass over this rank's rows. */
  collect(plan: Pick<TablePlan, 'columns' | 'picks'>): Promise<RowCollector>;
  release(): void;
}

/** Collective: the ranks share out the files to look at. */
async function agreeOnLayouts(
  comm: Communicator,
  sources: readonly Source[],
  format: TableFormat,
): Promise<RangeLayout[]> {
  const [from, to] = [comm.rank, comm.rank + 1].map((cut) => Math.ceil((sources.length * cut) / comm.size));
  const own = await onEveryRank(comm, async () => {
    const layouts: RangeLayout[] = [];
    for (const source of sources.slice(from, to)) layouts.push(await layoutOf(source, format));
    return layouts;
  });
  return (await comm.allgather(own)).flat();
}

/** Collective. */
export async function openTable(
  comm: Communicator,
  files: readonly string[],
  options: ReadOptions,
): Promise<OpenTable> {
  checkFormat(options);
  const budget = options.budget ?? new MemoryBudget(options.memory);
  const sources = await openSources(comm, files, { encoding: options.encoding });
  if (sources.some((source) => source.format === 'libsvm' || source.format === 'matrix-market')) {
    const { openSparse } = await import('./sparse-table.ts');
    return { format: options, ...(await openSparse(comm, sources, options, budget)) };
  }
  const layouts = await agreeOnLayouts(comm, sources, options);
  return {
    layouts,
    format: options,
    collect: (plan) => readRows(comm, { sources, layouts, plan, format: options, budget }),
    release() {},
  };
}
