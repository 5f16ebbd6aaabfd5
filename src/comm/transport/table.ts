import { openGrpc } from './grpc/transport.ts';
import { openInProcess } from './in-process.ts';
import type { OpenTransport } from './transport.ts';

/** A message goes by the first transport that can reach its destination. */
export const TRANSPORTS: Record<string, OpenTransport> = {
  'in-process': openInProcess,
  grpc: openGrpc,
};
