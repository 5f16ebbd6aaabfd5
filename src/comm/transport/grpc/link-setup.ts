// What both ends of a link between two ranks agree on.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { join } from 'node:path';
import type { LaunchedJob } from '../transport.ts';

export const PULL_PATH = '/rankwise.Rank/Pull';
export const PROOF_HEADER = 'proof-bin';
/** The kernel answers these probes, so a rank that is computing is not taken for dead. */
export const KEEPALIVE_MS = 5000;

/** Proxies from the environment, bookkeeping and retry buffers are all off. */
export const CHANNEL_OPTIONS = {
  'grpc.enable_http_proxy': 0,
  'grpc.enable_channelz': 0,
  'grpc.enable_retries': 0,
  'grpc.per_rpc_retry_buffer_size': 0,
};

export interface LinkSetup extends LaunchedJob {
  rank: number;
}

/** The Greeting of proto/rank.proto. */
export interface Greeting {
  receiver: number;
  proof: Uint8Array;
}

export function socketPath({ folder }: LinkSetup, rank: number): string {
  return join(folder, `${rank}.sock`);
}

/** Shows that one end of one link knows the job's secret, without giving it away. */
export function proofOf({ secret }: LinkSetup, role: 'sender' | 'receiver', sender: number, receiver: number): Buffer {
  return createHmac('sha256', secret).update(`${role} ${sender} ${receiver}`).digest();
}

export function isSameProof(given: unknown, expected: Buffer): boolean {
  return given instanceof Uint8Array && given.length === expected.length && timingSafeEqual(given, expected);
}
