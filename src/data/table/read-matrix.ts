// Sparse files by name, for scripts.
import type { Communicator } from '../../communicator.ts';
import { type LibsvmData, type LibsvmOptions, scanLibsvm } from '../formats/libsvm/read-libsvm.ts';
import {
  type MatrixMarketData,
  type MatrixMarketOptions,
  readMatrixSources,
} from '../formats/matrix-market/read-matrix-market.ts';
import { openSources } from '../formats/sources.ts';
import { MemoryBudget } from '../store/block-store.ts';

/** Collective: reads LIBSVM files, folders or globs. */
export async function readLibsvm(
  comm: Communicator,
  files: string | readonly string[],
  options: LibsvmOptions = {},
): Promise<LibsvmData> {
  return scanLibsvm(comm, await openSources(comm, [files].flat()), new MemoryBudget(options.memory), options);
}

/** Collective: reads Matrix Market files, plain or compressed. Several files are stacked, each below the last. */
export async function readMatrixMarket(
  comm: Communicator,
  files: string | readonly string[],
  options: MatrixMarketOptions = {},
): Promise<MatrixMarketData> {
  return readMatrixSources(comm, await openSources(comm, [files].flat(), options), new MemoryBudget(options.memory));
}
