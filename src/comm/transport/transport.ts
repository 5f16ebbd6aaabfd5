// What a transport is. Each one has a file or a folder beside this file, and a line in table.ts.
import type { Envelope } from '../envelope.ts';
import type { Arrival } from '../mailbox.ts';
import type { Payload } from '../payload.ts';

/** The name in a job's certificate, which serves all its hosts. */
export const TLS_NAME = 'rankwise';

/** Carries messages to one rank, in order. */
export interface Link {
  /** Resolves when the bytes have left; until then the payload must not change. */
  send(envelope: Envelope, payload: Payload): Promise<void>;
}

export interface Transport {
  /** Called once for each rank that this one sends to. Undefined leaves that rank to the next transport. */
  connect(dest: number): Link | undefined;
  /** Answers the same transport's `invite` on another rank. `address` is HOST:PORT if that gave a port. */
  accept?(sender: number, detail: string, address: string): void;
  /** Loads what the transport needs, ahead of its first use. */
  prepare?(): Promise<unknown>;
}

/** Where a transport puts what arrives. */
export interface Inbox {
  /** Starts a message, whose parts the transport then fills. Undefined if it was refused and the job is ending. */
  open(source: number, envelope: Envelope): Arrival | undefined;
  close(arrival: Arrival): void;
}

/** What ranks that are processes of their own are given, to reach each other. */
export interface LaunchedJob {
  secret: Uint8Array;
  /** A private folder that this host's ranks share. */
  folder: string;
  /** PEM. Without them, traffic between hosts is not encrypted. */
  tls: { key: string; certificate: string } | undefined;
  /** Has the launcher call `accept` on the receiver's transport of this name. `port` is 0 if there is none. */
  invite(invitation: { receiver: number; transport: string; detail: string; port: number }): void;
  onLost(peer: number, cause: string): void;
}

/** What ranks that share one process are given. */
export interface InProcessJob {
  inboxOf(rank: number): Inbox;
  /** Sees each message as it is sent. It is held back until the result, if that is a promise, resolves. */
  onMessage?: (source: number, dest: number, envelope: Envelope) => unknown;
}

export interface TransportSetup {
  rank: number;
  /** For each rank of the job, the number of its host. */
  hosts: readonly number[];
  launched?: LaunchedJob;
  inProcess?: InProcessJob;
}

/** Undefined where the transport cannot work at all. */
export type OpenTransport = (setup: TransportSetup, inbox: Inbox) => Transport | undefined;
