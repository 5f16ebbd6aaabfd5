// A table as a tensor: some columns of labels are its modes, and each row adds its value, or 1, to one cell.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import { onEveryRank } from '../files/first-fault.ts';
import { BlockStore, MemoryBudget } from '../store/block-store.ts';
import {
  LARGEST_VALUE,
  MAX_MODES,
  type StoredTensor,
  storedTensor,
  type TensorOptions,
  valueFault,
} from '../store/tensor.ts';
import type { scanTable } from '../table/read-table.ts';
import { type LabelColumn, MISSING_LABEL, type Table, type TableBlock, type TableFormat } from '../table/table.ts';

const MISSING = '(missing)';

export interface TableTensorOptions extends TableFormat, TensorOptions {
  /** The columns whose labels name a cell. */
  modes: readonly string[];
  /** The column that has its count. Without one, rows are counted. */
  value?: string;
  /** An expression such as `year >= 2010`. Only the rows for which it is true are read. */
  where?: string;
}

function checkColumns({ modes, value }: TableTensorOptions): void {
  if (modes.length < 2 || modes.length > MAX_MODES) {
    throw new RankwiseError(
      'usage',
      `${option('modes')} needs from 2 to ${MAX_MODES} columns, such as patient,diagnosis,drug`,
    );
  }
  const repeated = [...modes, value].find((name, index) => name !== undefined && modes.slice(0, index).includes(name));
  if (repeated)
    throw new RankwiseError(
      'usage',
      `${shown(repeated)} is named twice in ${option('modes')} and ${option('value')}; keep one`,
    );
}

function labelsOf({ levels, missing }: LabelColumn): readonly string[] {
  return missing > 0 && !levels.includes(MISSING) ? [...levels, MISSING] : levels;
}

/** A row with no value has NaN. */
function valuesOf(table: Table, block: TableBlock, column: number, signed: boolean): Float64Array {
  const cells = block.cells[column] as Float64Array | undefined;
  if (cells === undefined) return new Float64Array(block.rows).fill(1);
  const least = signed ? -LARGEST_VALUE : 0;
  for (let row = 0; row < block.rows; row++) {
    if (!(cells[row] < least || cells[row] > LARGEST_VALUE)) continue;
    const what = `the value ${cells[row]} in column ${shown(table.columns[column].name)} ${valueFault(cells[row], signed)}`;
    throw new RankwiseError('input', `${table.locate(block.firstRow + row)}: ${what}`);
  }
  return cells.subarray(0, block.rows);
}

function missingWarnings({ columns }: Table): string[] {
  return columns
    .filter(({ missing }) => missing > 0)
    .map(({ kind, name, missing }) => {
      const rows = `${shown(name)} is missing in ${counted(missing, 'row')}`;
      return kind === 'label'
        ? `${rows}, which got the label ${MISSING}; see ${option('na')}`
        : `${rows}, which were left out; a cell with no other row is not fitted`;
    });
}

/** Collective: the tensor of the rows that `scan` gives, which is passed the options of the table. */
export async function scanTableTensor(
  comm: Communicator,
  files: string | readonly string[],
  options: TableTensorOptions,
  scan: typeof scanTable,
): Promise<StoredTensor> {
  checkColumns(options);
  const { modes: names, value, signed = false, memory, ...format } = options;
  const numbers = value === undefined ? [] : [value];
  const budget = new MemoryBudget(memory);
  const table = await scan(comm, files, {
    ...format,
    columns: [...names, ...numbers],
    labels: names,
    numbers,
    budget,
  });
  const store = new BlockStore(budget);
  try {
    const modes = names.map((name, mode) => ({ name, labels: labelsOf(table.columns[mode] as LabelColumn) }));
    const missingRows = modes.map(({ labels }) => labels.indexOf(MISSING));
    await onEveryRank(comm, () => {
      for (const block of table.drain()) {
        const indices = missingRows.map((missing, mode) =>
          missing < 0 ? block.cells[mode] : block.cells[mode].map((code) => (code === MISSING_LABEL ? missing : code)),
        );
        store.append([...indices, valuesOf(table, block, modes.length, signed)], undefined);
      }
    });
    const shape = modes.map(({ labels }) => labels.length);
    return storedTensor(store, { shape, modes, value, warnings: [...table.warnings, ...missingWarnings(table)] });
  } catch (error) {
    store.release();
    throw error;
  } finally {
    table.release();
  }
}
