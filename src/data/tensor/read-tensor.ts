import type { Communicator } from '../../communicator.ts';
import { openSources } from '../formats/sources.ts';
import { scanTns, type TnsOptions } from '../formats/tns/scan-tns.ts';
import type { StoredTensor } from '../store/tensor.ts';

/**
 * Collective: reads .tns files, the Tensor Toolbox's sptensor text or a dense .npy array as one tensor. In a .tns file
 * a mode's indices count from 1 unless one of them is 0.
 */
export async function readTns(
  comm: Communicator,
  files: string | readonly string[],
  options: TnsOptions = {},
): Promise<StoredTensor> {
  const sources = await openSources(comm, [files].flat(), { encoding: options.encoding });
  if (sources.some(({ format }) => format === 'npy'))
    return (await import('./npy-tensor.ts')).scanNpyTensor(comm, sources, options);
  return scanTns(comm, sources, options);
}
