import type { Communicator } from '../../communicator.ts';
import { fromEveryRank } from '../files/first-fault.ts';
import { type Layout, layoutOf, type RangeLayout } from '../formats/registry.ts';
import { openSources, type Source } from '../formats/sources.ts';
import type { RowCollector } from '../rows/row-collector.ts';
import type { TablePlan } from '../schema/column-plan.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import { checkFormat } from './check-format.ts';
import { readRows } from './read-share.ts';
import type { TableFormat } from './table.ts';

/** Files whose layouts every rank knows. */
export interface OpenTable {
  layouts: readonly Layout[];
  format: TableFormat;
  /** Collective: one pass over this rank's rows. */
  collect(plan: Pick<TablePlan, 'columns' | 'picks'>): Promise<RowCollector>;
  /** For LIBSVM, which does not state its width: makes columns of zeros of the indices that it never mentions. */
  admit?(names: readonly string[]): void;
  /** Calling it again does nothing. */
  release(): void;
}

/** Collective: the ranks share out the files to look at. */
async function agreeOnLayouts(
  comm: Communicator,
  sources: readonly Source[],
  format: TableFormat,
): Promise<RangeLayout[]> {
  const [from, to] = [comm.rank, comm.rank + 1].map((cut) => Math.ceil((sources.length * cut) / comm.size));
  const all = await fromEveryRank(comm, async () => {
    const layouts: RangeLayout[] = [];
    for (const source of sources.slice(from, to)) layouts.push(await layoutOf(source, format));
    return layouts;
  });
  return all.flat();
}

/** Collective. */
export async function openTable(
  comm: Communicator,
  files: readonly string[],
  format: TableFormat,
  budget: MemoryBudget,
): Promise<OpenTable> {
  checkFormat(format);
  const sources = await openSources(comm, files, { encoding: format.encoding });
  if (sources.some((source) => source.format === 'libsvm' || source.format === 'matrix-market')) {
    const { openSparse } = await import('./sparse-table.ts');
    return { format, ...(await openSparse(comm, sources, format, budget)) };
  }
  const layouts = await agreeOnLayouts(comm, sources, format);
  return {
    layouts,
    format,
    collect: (plan) => readRows(comm, { sources, layouts, plan, format, budget }),
    release() {},
  };
}
