// What a launch is asked to do.
import type { SiteOptions } from './hosts/site.ts';

export type Program =
  | { kind: 'script'; path: string; args: string[] }
  /** One of ours: src/bin/NAME.ts, which starts by calling `joinJob`. */
  | { kind: 'builtin'; name: string; args: string[] };

/** Runs in the launcher when a rank calls `callLauncher`. Arguments and results are what `structuredClone` takes. */
export type Service = (argument: never, rank: number) => unknown;

export interface Job {
  program: Program;
  services?: Record<string, Service>;
  /** Asked on a signal that ends the job or warns of its end. False ends it at once, and true lets it save first. */
  onTerminate?: (signal: NodeJS.Signals) => boolean;
}

export interface LaunchOptions extends SiteOptions {
  bindToCores?: boolean;
  /** Variables to set in every rank. */
  env?: Record<string, string>;
  /** The ranks' working folder, which must then exist on every host. */
  workingFolder?: string;
  timeoutSeconds?: number;
  /** How many times to start again after a rank, a host or a link is lost. */
  maxRestarts?: number;
  tagOutput?: boolean;
  /** Print each rank's times and traffic at the end. */
  stats?: boolean;
  /** The file for a timeline of all ranks. */
  trace?: string;
  maxUnreceivedBytes?: number;
  /** How the ranks of one host exchange messages. */
  transport?: string;
}
