import type { Communicator } from '../../communicator.ts';
import { fromEveryRank } from '../files/first-fault.ts';
import { decoderOf, formatOf } from '../formats/registry.ts';
import { openSources } from '../formats/sources.ts';
import { type FileLayout, tooManyColumns } from '../schema/file-layout.ts';
import { MAX_COLUMNS } from '../schema/limits.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import { checkFormat } from './check-format.ts';
import { type OpenTable, readRows } from './read-share.ts';
import type { TableFormat } from './table.ts';

/** Collective. Each rank examines some of the files. */
export async function openTable(
  comm: Communicator,
  files: readonly string[],
  format: TableFormat,
  budget: MemoryBudget,
): Promise<OpenTable> {
  checkFormat(format);
  const sources = await openSources(comm, files, { encoding: format.encoding });
  if (sources.some((source) => formatOf(source).matrix)) {
    return (await import('./sparse-table.ts')).openSparse(comm, sources, format, budget);
  }
  const decoders = await Promise.all(sources.map(decoderOf));
  const [from, to] = [comm.rank, comm.rank + 1].map((cut) => Math.ceil((sources.length * cut) / comm.size));
  const examined = await fromEveryRank(comm, async () => {
    const own: FileLayout[] = [];
    for (let file = from; file < to; file++) {
      own.push(await decoders[file].layoutOf(sources[file], format));
      if (own[file - from].names.length > MAX_COLUMNS) throw tooManyColumns(sources[file].path);
    }
    return own;
  });
  const layouts = examined.flat();
  return {
    layouts,
    format,
    collect: (plan) => readRows(comm, { sources, decoders, layouts, plan, format, budget }),
    revise: (findings) => layouts.map((layout, file) => decoders[file].revise?.(layout, file, findings)).includes(true),
    release() {},
  };
}
