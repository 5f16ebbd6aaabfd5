import type { Communicator } from '../../communicator.ts';
import type { StoredTensor } from '../../data/store/tensor.ts';
import { scanTable } from '../../data/table/read-table.ts';
import { scanTableTensor, type TableTensorOptions } from '../../data/tensor/table-tensor.ts';

/** Collective: reads tables as one tensor. Each mode keeps its labels, in sorted order. */
export async function readTableTensor(
  comm: Communicator,
  files: string | readonly string[],
  options: TableTensorOptions,
): Promise<StoredTensor> {
  const scan = options.where === undefined ? scanTable : (await import('../../features/read-where.ts')).scanTableWhere;
  return scanTableTensor(comm, files, options, scan);
}
