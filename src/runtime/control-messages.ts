// The messages of proto/control.proto, which says what each field means.
import type { Span } from './activity.ts';
import type { Stall } from './stall.ts';

export interface Setup {
  hosts: number[];
  secret: Uint8Array;
  tlsKey: string;
  tlsCertificate: string;
  maxUnreceivedBytes: number;
  tracing: boolean;
  services: string[];
  transport: string;
  portRange: number[];
  hostNames: string[];
}

export interface Start {
  setup: Setup;
  ranks: number[];
  program: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
  scripted: boolean;
  cwdRequired: boolean;
  bindToCores: boolean;
  socketFolder: string;
  savesOnTerminate: boolean;
}

export interface Welcome {
  setup: Setup;
  folder: string;
  bundlePath: string;
  hasOwnCore: boolean;
}

export interface Idle {
  probe: number;
  sent: number;
  received: number;
  stall: Stall;
}

export interface Usage {
  start: number;
  computing: number;
  waiting: number;
  bytesSent: number;
  messagesSent: number;
  peakMemory: number;
  spans: Span[];
  transports: string[];
}

export interface Failure {
  code: string;
  message: string;
  exitStatus: number;
  frames: string[];
}

export interface Exited {
  status: number;
  signal: string;
  outOfMemory: '' | 'heap' | 'host';
}

export interface Facts {
  hostname: string;
  nodeVersion: string;
  cores: number;
  memory: number;
  root: string;
  stamps: string[];
  blas: string;
  notes: string[];
  problems: string[];
  transport: string;
}

export interface Peer {
  host: number;
  key: Uint8Array;
  port: number;
  addresses: string[];
}

export interface Route {
  host: number;
  address: string;
  problem: string;
}

export interface Measured {
  roundTripSeconds: number;
  bytesPerSecond: number;
}

export type Question =
  | { kind: 'inspect'; paths: string[]; blas: boolean }
  | { kind: 'listen'; key: Uint8Array; interfaces: string[]; portRange: number[] }
  | { kind: 'connect'; peers: Peer[] }
  | { kind: 'measure'; host: number };

/** The answer to each kind of question. */
export interface Answers {
  inspect: { kind: 'facts' } & Facts;
  listen: { kind: 'listening'; port: number; addresses: string[]; network: string; problem: string };
  connect: { kind: 'routes'; routes: Route[] };
  measure: { kind: 'measured' } & Measured;
}

export type ToAgent =
  | Question
  | { kind: 'heartbeat' }
  | ({ kind: 'start' } & Start)
  | { kind: 'script'; bundle: string }
  | { kind: 'stdin'; data: Uint8Array }
  | { kind: 'throttle'; paused: boolean }
  | { kind: 'stop' };

export type FromAgent =
  | Answers[keyof Answers]
  | { kind: 'calling'; agent: number }
  | { kind: 'peerLost'; host: number }
  | { kind: 'leaving'; reason: string }
  | { kind: 'terminated'; signal: string }
  | { kind: 'stdinTaken' }
  | { kind: 'heartbeat' }
  | { kind: 'output'; stderr: boolean; data: Uint8Array }
  | ({ kind: 'exited' } & Exited)
  | { kind: 'ended' };

export type ToRank =
  | ({ kind: 'welcome' } & Welcome)
  | { kind: 'dial'; sender: number; address: string; transport: string; detail: string }
  | { kind: 'probe'; probe: number }
  | { kind: 'drain'; messages: number }
  | { kind: 'release' }
  | { kind: 'reply'; id: number; result?: Uint8Array; failure?: Failure | null };

export type FromRank =
  | { kind: 'joined' }
  | { kind: 'invite'; receiver: number; port: number; transport: string; detail: string }
  | ({ kind: 'idle' } & Idle)
  | { kind: 'done'; dests: number[]; counts: number[] }
  | { kind: 'drained'; warnings: string[]; usage: Usage }
  | ({ kind: 'failed' } & Failure)
  | { kind: 'linkLost'; peer: number; cause: string }
  | { kind: 'call'; id: number; service: string; argument: Uint8Array };

/** From the launcher toward the ranks. */
export type Downward = ToAgent | ToRank;
/** From the ranks toward the launcher. */
export type Upward = FromAgent | FromRank;
