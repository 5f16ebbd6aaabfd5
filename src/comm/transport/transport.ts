// What a transport is. Each one has a file or a folder beside this file, and a line in table.ts.

import { recycleArray } from '../array-pool.ts';
import type { Envelope } from '../envelope.ts';
import { copyOf, type Payload } from '../payload.ts';
import type { Arrival } from '../receive.ts';

/** The name in a job's certificate, which serves all its hosts. */
export const TLS_NAME = 'rankwise';

/** Resolves when a message has left this process. Undefined if it already has. */
export type Sending = Promise<void> | undefined;

/** Carries messages to one rank, in order. */
export interface Link {
  /** The name of its transport. */
  readonly transport: string;
  /** The payload must not change until it has left. */
  send(envelope: Envelope, payload: Payload): Sending;
  /** The payload may change as soon as this returns. Only for a link that can do better than `sendCopy` below. */
  sendCopy?(envelope: Envelope, payload: Payload): Sending;
  /** Has `wake` called on the other rank's inbox. Undefined if the link is not up yet, and so cannot. */
  wake?(): Promise<void> | undefined;
}

export function sendCopy(link: Link, envelope: Envelope, { kind, parts }: Payload): Sending {
  const copies = parts.map(copyOf);
  return link.send(envelope, { kind, parts: copies })?.then(() => copies.forEach(recycleArray));
}

/** What a poll did. `finished` means that some code can now go on. */
export const Progress = { none: 0, moved: 1, finished: 2 } as const;
export type Progress = (typeof Progress)[keyof typeof Progress];

/** For a transport that the event loop knows nothing of. */
export interface Polling {
  /** Moves some bytes in and out, without waiting. */
  poll(): Progress;
  /** Asks for the inbox to be woken when there is more to do. False if there is already. */
  sleep(): boolean;
}

export interface Transport {
  /** Called once for each rank that this one sends to. Undefined leaves that rank to the next transport. */
  connect(dest: number): Link | undefined;
  /** Answers the same transport's `invite` on another rank. `address` is HOST:PORT if that gave a port. */
  accept?(sender: number, detail: string, address: string): void;
  /** Loads what the transport needs, ahead of its first use, and prepares the next one if that will be needed too. */
  prepare?(): Promise<unknown>;
  readonly polling?: Polling;
}

/** The transports that follow one in the table. */
export interface NextTransport {
  linkTo(dest: number): Link;
  prepare(): Promise<void>;
}

/** Where a transport puts what arrives. */
export interface Inbox {
  /**
   * Starts a message, whose parts the transport then fills. Undefined if it was refused and the job is ending.
   * A transport that says `canCombine` passes its bytes to the arrival's `combine` instead, if there is one.
   */
  open(source: number, envelope: Envelope, canCombine?: boolean): Arrival | undefined;
  close(arrival: Arrival): void;
  /** Has the transports polled. */
  wake(): void;
}

/** What ranks that are processes of their own are given, to reach each other. */
export interface LaunchedJob {
  secret: Uint8Array;
  /** A private folder that this host's ranks share. */
  folder: string;
  /** PEM. Without them, traffic between hosts is not encrypted. */
  tls: { key: string; certificate: string } | undefined;
  /** The first and last TCP port on which a rank may listen. Empty for any. */
  portRange: readonly number[];
  /** Has the launcher call `accept` on the receiver's transport of this name. `port` is 0 if there is none. */
  invite(invitation: { receiver: number; transport: string; detail: string; port: number }): void;
  onLost(peer: number, cause: string): void;
  /** Ends the job, for a cause that a restart would not cure. */
  fail(error: Error): void;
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
  /** Whether it may spin, which on a shared core would hold up the rank that it waits for. */
  hasOwnCore?: boolean;
  /** The transports that come before this one in the table are not used. */
  firstTransport?: string;
  launched?: LaunchedJob;
  inProcess?: InProcessJob;
}

/** Undefined where the transport cannot work at all. */
export type OpenTransport = (setup: TransportSetup, inbox: Inbox, next: NextTransport) => Transport | undefined;
