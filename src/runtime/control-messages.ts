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
}

export interface Start {
  setup: Setup;
  ranks: number[];
  program: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
  scripted: boolean;
}

export interface Welcome {
  setup: Setup;
  folder: string;
  bundlePath: string;
}

export interface Idle {
  wave: number;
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
}

export interface Failure {
  code: string;
  message: string;
  exitStatus: number;
  frames: string[];
}

export type ToAgent =
  | ({ kind: 'start' } & Start)
  | { kind: 'script'; bundle: string }
  | { kind: 'stdin'; data: Uint8Array }
  | { kind: 'throttle'; paused: boolean }
  | { kind: 'stop' };

export type FromAgent =
  | { kind: 'output'; stderr: boolean; data: Uint8Array }
  | { kind: 'exited'; status: number; signal: string }
  | { kind: 'ended' };

export type ToRank =
  | ({ kind: 'welcome' } & Welcome)
  | { kind: 'dial'; sender: number; address: string }
  | { kind: 'probe'; wave: number }
  | { kind: 'drain'; messages: number }
  | { kind: 'release' }
  | { kind: 'reply'; id: number; result?: Uint8Array; failure?: Failure | null };

export type FromRank =
  | { kind: 'joined' }
  | { kind: 'invite'; receiver: number; port: number }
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
