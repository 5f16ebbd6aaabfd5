// Sparse formats as tables, for the methods that want dense columns. Their own readers share out the
// rows, and the columns in use are then written out with their zeros.

import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted } from '../../wording.ts';
import { onEveryRank } from '../files/first-fault.ts';
import type { Source } from '../files/source.ts';
import type { FileFormat, SparseMatrix } from '../formats/format.ts';
import { formatOf } from '../formats/registry.ts';
import { RowCollector } from '../rows/row-collector.ts';
import { storeColumns } from '../rows/typed-cells.ts';
import type { TablePlan } from '../schema/column-plan.ts';
import { newLayout } from '../schema/file-layout.ts';
import { MAX_COLUMNS, MAX_SPARSE_COLUMNS } from '../schema/limits.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import type { OpenTable } from './read-share.ts';
import type { TableFormat } from './table.ts';

const BATCH_ROWS = 256;

function tooWide(path: string, columns: number, most: number): RankwiseError {
  const excess = `${path} is sparse, and ${counted(columns, 'column')} are too many to read with their zeros`;
  const wayOut = most === MAX_COLUMNS ? '' : `choose some with ${option('features')}, or `;
  return new RankwiseError('limit', `${excess} (the limit is ${counted(most, 'column')}); ${wayOut}use admm or pca`);
}

function densify(data: SparseMatrix, picks: readonly number[], collector: RowCollector): void {
  const shift = data.labels ? 1 : 0;
  const targets = new Map(picks.map((pick) => [pick - shift, new Float64Array(BATCH_ROWS)]));
  const columns = picks.map((pick) => targets.get(pick - shift) as Float64Array);
  let done = 0;
  for (const { rows, starts, indices, values } of data.x.blocks()) {
    for (let first = 0; first < rows; first += BATCH_ROWS) {
      const count = Math.min(BATCH_ROWS, rows - first);
      for (const column of columns) column.fill(0);
      if (data.labels) targets.get(-1)?.set(data.labels.subarray(done, done + count));
      for (let row = 0; row < count; row++) {
        for (let entry = starts[first + row]; entry < starts[first + row + 1]; entry++) {
          const target = targets.get(indices[entry]);
          if (target) target[row] = values[entry];
        }
      }
      storeColumns(collector, columns, count, data.firstRow + done);
      done += count;
    }
  }
}

/** Collective. */
export async function openSparse(
  comm: Communicator,
  sources: readonly Source[],
  format: TableFormat,
  budget: MemoryBudget,
): Promise<OpenTable> {
  const other = sources.find((source) => source.format !== sources[0].format);
  if (other) {
    const clash = `${sources[0].path} and ${other.path} are of different formats, and one is sparse`;
    throw new RankwiseError('input', `${clash}; give files of one format`);
  }
  const data = await (formatOf(sources[0]) as Required<FileFormat>).matrix(comm, sources, budget);
  const path = sources[0].path + (sources.length > 1 ? ' and the other files' : '');
  if (data.columns > MAX_COLUMNS) {
    data.release();
    throw tooWide(path, data.columns, MAX_COLUMNS);
  }
  const own = Array.from({ length: data.columns }, (_, column) => data.nameOf(column));
  const names = data.labels ? ['label', ...own] : own;
  const layout = { ...newLayout(path, 'row', names, []), warnings: data.warnings };

  const collect = ({ columns, picks }: Pick<TablePlan, 'columns' | 'picks'>): Promise<RowCollector> =>
    onEveryRank(comm, () => {
      if (columns.length > MAX_SPARSE_COLUMNS) throw tooWide(path, columns.length, MAX_SPARSE_COLUMNS);
      const collector = new RowCollector(columns, format, budget);
      try {
        collector.startFile(0, path, 'row');
        densify(data, picks[0], collector);
        collector.finish();
        return collector;
      } catch (error) {
        collector.discard();
        throw error;
      }
    });
  const admit = (asked: readonly string[]): void => {
    if (data.labels) layout.names = [...new Set([...layout.names, ...asked.filter((name) => /^\d+$/.test(name))])];
  };
  let isHeld = true;
  const release = (): void => {
    if (isHeld) data.release();
    isHeld = false;
  };
  return { layouts: [layout], format, collect, admit, release };
}
