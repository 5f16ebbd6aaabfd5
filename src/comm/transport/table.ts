import { openGrpc } from './grpc/transport.ts';
import { openInProcess } from './in-process.ts';
import { openSharedMemory, sharedMemoryProblem } from './shared-memory/transport.ts';
import type { OpenTransport } from './transport.ts';

/** A message goes by the first transport that can reach its destination. */
export const TRANSPORTS: Record<string, OpenTransport> = {
  'in-process': openInProcess,
  'shared-memory': openSharedMemory,
  grpc: openGrpc,
};

/** Those between processes, of which the user may choose the first to try. */
export const LAUNCHED_TRANSPORTS = Object.keys(TRANSPORTS).slice(1);

/** The transport that ranks on this host would use between them, with the reason if it is not the best. */
export function describeLocalTransport(): string {
  const problem = sharedMemoryProblem();
  return problem === undefined ? 'shared-memory' : `grpc (${problem})`;
}
