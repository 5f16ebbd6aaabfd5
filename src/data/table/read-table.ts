import type { Communicator } from '../../communicator.ts';
import type { ReadOptions } from '../schema/options.ts';
import { MemoryBudget } from '../store/block-store.ts';
import type { Table, TableFormat, TableOptions } from './table.ts';
import { TableReader } from './table-reader.ts';

interface ReaderOptions extends Pick<ReadOptions, 'legacyTypes' | 'mayMatch'> {
  format?: TableFormat;
  budget: MemoryBudget;
}

/** Opens files for `use`, and lets them go after it. */
export async function withTableReader<T>(
  comm: Communicator,
  files: string | readonly string[],
  { format, budget, legacyTypes, mayMatch }: ReaderOptions,
  use: (reader: TableReader) => Promise<T>,
): Promise<T> {
  const reader = new TableReader(comm, [files].flat(), { ...format, legacyTypes, mayMatch }, budget);
  try {
    return await use(reader);
  } finally {
    reader.release();
  }
}

/**
 * Collective: reads files, folders or globs as one table, of which each rank gets a share of the rows. The format
 * of each file is told from its content, and columns are matched by name across the files.
 */
export function readTable(
  comm: Communicator,
  files: string | readonly string[],
  options: TableOptions = {},
): Promise<Table> {
  return scanTable(comm, files, { ...options, budget: new MemoryBudget(options.memory) });
}

/** `readTable`, within a budget that other data shares. */
export function scanTable(
  comm: Communicator,
  files: string | readonly string[],
  options: TableOptions & { budget: MemoryBudget },
): Promise<Table> {
  const { budget } = options;
  return withTableReader(comm, files, { format: options, budget }, (reader) => reader.read(() => options));
}

/** Collective: the names of the columns that `readTable` would give. JSON and sparse files are read through for them. */
export function readColumnNames(
  comm: Communicator,
  files: string | readonly string[],
  format: TableFormat = {},
): Promise<string[]> {
  return withTableReader(comm, files, { format, budget: new MemoryBudget() }, (reader) => reader.names());
}
