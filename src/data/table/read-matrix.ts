// Arrays and sparse matrices by the names of their files, for scripts.

import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { onEveryRank } from '../files/first-fault.ts';
import { type LibsvmData, type LibsvmOptions, scanLibsvm } from '../formats/libsvm/read-libsvm.ts';
import {
  type MatrixMarketData,
  type MatrixMarketOptions,
  readMatrixSources,
} from '../formats/matrix-market/read-matrix-market.ts';
import { type NpyRows, readNpyArray } from '../formats/npy/array.ts';
import { formatOf } from '../formats/registry.ts';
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

/** Collective: reads one .npy file of any number of axes. Each rank gets an even share of the first axis. */
export async function readNpy(comm: Communicator, path: string): Promise<NpyRows> {
  const sources = await openSources(comm, [path]);
  if (sources.length > 1 || sources[0].format !== 'npy') {
    throw new RankwiseError(
      'input',
      `${path} is ${sources.length > 1 ? 'several files' : formatOf(sources[0]).title}; name one .npy file`,
    );
  }
  return onEveryRank(comm, () => readNpyArray(sources[0], comm));
}
