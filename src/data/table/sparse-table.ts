// LIBSVM and Matrix Market as tables, for the methods that want dense columns. Their own readers share out the
// rows, and the columns in use are then written out with their zeros.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { SparseRows } from '../../linalg/sparse/sparse-rows.ts';
import { counted } from '../../wording.ts';
import { onEveryRank } from '../files/first-fault.ts';
import { scanLibsvm } from '../formats/libsvm/read-libsvm.ts';
import { readMatrixSources } from '../formats/matrix-market/read-matrix-market.ts';
import type { Layout } from '../formats/registry.ts';
import type { Source } from '../formats/sources.ts';
import { RowCollector } from '../rows/row-collector.ts';
import { storeColumns } from '../rows/typed-cells.ts';
import type { TablePlan } from '../schema/column-plan.ts';
import { MOST_COLUMNS, MOST_SPARSE_COLUMNS } from '../schema/limits.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import type { TableFormat } from './table.ts';

const BATCH_ROWS = 256;

interface SparseData {
  columns: number;
  nameOf(column: number): string;
  /** LIBSVM's, one for each local row. They are the table's first column. */
  labels?: Float64Array;
  firstRow: number;
  warnings: string[];
  blocks(): Iterable<SparseRows>;
  release(): void;
}

async function readSparse(comm: Communicator, sources: readonly Source[], budget: MemoryBudget): Promise<SparseData> {
  const other = sources.find(({ format }) => format !== sources[0].format);
  if (other) {
    const clash = `${sources[0].path} and ${other.path} are of different formats, and one is sparse`;
    throw new RankwiseError('input', `${clash}; give files of one format`);
  }
  if (sources[0].format === 'matrix-market') {
    const matrix = await readMatrixSources(comm, sources, budget);
    return { ...matrix, nameOf: (column) => `V${column + 1}`, warnings: [], blocks: () => matrix.x.blocks() };
  }
  const data = await scanLibsvm(comm, sources, budget, { labelsOptional: true });
  return { ...data, nameOf: (column) => `${column + data.base}`, labels: data.y, blocks: () => data.x.blocks() };
}

function tooWide(path: string, columns: number, most: number): RankwiseError {
  const excess = `${path} is sparse, and ${counted(columns, 'column')} are too many to read with their zeros`;
  const wayOut = most === MOST_COLUMNS ? '' : 'choose some with --features, or ';
  return new RankwiseError('limit', `${excess} (the limit is ${counted(most, 'column')}); ${wayOut}use admm or pca`);
}

function densify(data: SparseData, picks: readonly number[], collector: RowCollector): void {
  const columns = picks.map(() => new Float64Array(BATCH_ROWS));
  const targets = new Map(picks.map((pick, column) => [pick - (data.labels ? 1 : 0), columns[column]]));
  let done = 0;
  for (const { rows, starts, indices, values } of data.blocks()) {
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
): Promise<{
  layouts: Layout[];
  collect(plan: Pick<TablePlan, 'columns' | 'picks'>): Promise<RowCollector>;
  admit(names: readonly string[]): void;
  release(): void;
}> {
  const data = await readSparse(comm, sources, budget);
  const path = sources[0].path + (sources.length > 1 ? ' and the other files' : '');
  if (data.columns > MOST_COLUMNS) {
    data.release();
    throw tooWide(path, data.columns, MOST_COLUMNS);
  }
  const own = Array.from({ length: data.columns }, (_, column) => data.nameOf(column));
  const names = data.labels ? ['label', ...own] : own;
  const layout: Layout = { format: 'sparse', path, names, leanings: [], warnings: data.warnings, cautions: new Map() };

  const collect = ({ columns, picks }: Pick<TablePlan, 'columns' | 'picks'>): Promise<RowCollector> =>
    onEveryRank(comm, () => {
      if (columns.length > MOST_SPARSE_COLUMNS) throw tooWide(path, columns.length, MOST_SPARSE_COLUMNS);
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
  return { layouts: [layout], collect, admit, release };
}
