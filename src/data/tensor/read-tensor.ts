import type { Communicator } from '../../communicator.ts';
import { openSources } from '../formats/sources.ts';
import { scanTns, type TnsOptions } from '../formats/tns/scan-tns.ts';
import type { StoredTensor } from '../store/tensor.ts';

/** Reads .tns files as one tensor. A mode's indices count from 1 unless one of them is 0. */
export async function readTns(
  comm: Communicator,
  files: string | readonly string[],
  options: TnsOptions = {},
): Promise<StoredTensor> {
  return scanTns(comm, await openSources(comm, [files].flat(), { encoding: options.encoding }), options);
}
