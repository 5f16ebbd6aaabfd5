// What both ends of a link between two ranks agree on.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { join } from 'node:path';

export const PULL_PATH = '/rankwise.Rank/Pull';
export const PROOF_HEADER = 'proof-bin';
/** The name in a job's certificate, which serves all its hosts. */
export const TLS_NAME = 'rankwise';
/** The kernel answers these probes, so a rank that is computing is not taken for dead. */
export const KEEPALIVE_MS = 5000;

/** Proxies from the environment, bookkeeping and retry buffers are all off. */
export const CHANNEL_OPTIONS = {
  'grpc.enable_http_proxy': 0,
  'grpc.enable_channelz': 0,
  'grpc.enable_retries': 0,
  'grpc.per_rpc_retry_buffer_size': 0,
};

export interface LinkSetup {
  rank: number;
  secret: Uint8Array;
  /** The private folder of this host's Unix sockets. */
  folder: string;
  /** PEM. Without them, TCP connections are not encrypted. */
  tls: { key: string; certificate: string } | undefined;
  onLost(peer: number, cause: string): void;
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
