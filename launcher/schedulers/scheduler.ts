import type { Host } from '../hosts/host.ts';

/** The hosts that a scheduler has given to the job that we are in, and its way of starting a task on one. */
export interface Allocation {
  hosts: Host[];
  /** What the slots were taken from, such as `LSF's LSB_MCPU_HOSTS`. */
  source: string;
  /** Whether `host` is served from the launcher's own process, which is already a part of the job there. */
  isLocal(host: Host): boolean;
  /** The words that, put before a command, run it on `host`. */
  starter(host: Host): string[];
  /** Whether that command's standard input and output reach us unchanged. If not, its agent calls back. */
  carriesStreams: boolean;
  /** Whether the starter, like rsh, joins that command's words and hands them to a shell. */
  usesShell?: boolean;
  /** The variables to hand to the ranks, where the starter passes none on. */
  env?: Record<string, string>;
}

/** What a batch job asks of the scheduler. */
export interface Resources {
  name: string;
  nodes: number;
  ranksPerNode?: number;
  seconds?: number;
  queue?: string;
  account?: string;
  /** For each node. */
  megabytes?: number;
  /** Grid Engine's parallel environment. */
  parallelEnvironment?: string;
  /** The job restarts itself on the nodes that remain, so the scheduler should not end it when one fails. */
  outlivesNodes?: boolean;
  /** The job is warned this long before its time limit. */
  warningSeconds: number;
  /** It then saves, and puts itself back in the queue. */
  requeue?: boolean;
  /** The user's own directives, without the scheduler's prefix. */
  directives: string[];
}

/** A command that asks a scheduler about a job, and how to read the seconds left from its output: NaN for no limit. */
export interface TimeQuery {
  command: string[];
  read(output: string): number;
}

/** How long a scheduler may take to answer a question. */
export const QUERY_MS = 10_000;

export interface Scheduler {
  title: string;
  /** Reads the allocation from the environment; undefined outside a job of this scheduler. */
  allocation(env: NodeJS.ProcessEnv): Allocation | undefined;
  /** Undefined outside a job of this scheduler. */
  timeLeft(env: NodeJS.ProcessEnv): TimeQuery | undefined;
  /** Whether jobs can be submitted to this scheduler from here. */
  isInstalled(env: NodeJS.ProcessEnv): boolean;
  /** What starts a directive's line in a batch script. */
  directivePrefix: string;
  directives(resources: Resources, env: NodeJS.ProcessEnv): string[];
  /** The command that takes a batch script on its standard input. */
  submitCommand(wait: boolean, env: NodeJS.ProcessEnv): string[];
  /** Finds the job's id, as its first group, in what that command prints. */
  jobIdPattern: RegExp;
  /** The signal with which the scheduler warns of the time limit, and of nothing else. */
  warningSignal?: string;
  /** The shell command by which a running job goes back in the queue. */
  requeueCommand: string;
}

/** Writes a duration as H:MM:SS. */
export function clockTime(seconds: number): string {
  const twoDigits = (count: number): string => String(Math.floor(count)).padStart(2, '0');
  return `${twoDigits(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
}

/** Reads `[[[D-]H:]M:]S`. */
export function secondsOf(clock = ''): number {
  const parts = /^\d[\d:-]*$/.test(clock) ? clock.split(/[:-]/).reverse() : [];
  return parts.length === 0
    ? Number.NaN
    : parts.reduce((sum, part, i) => sum + Number(part) * [1, 60, 3600, 86_400][i], 0);
}

/** The directive for `value`, or none if it was not asked for. */
export function ifGiven<T>(value: T | undefined, directive: (value: T) => string): string[] {
  return value === undefined ? [] : [directive(value)];
}
