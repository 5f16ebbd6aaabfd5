import type { Host } from '../hosts/host.ts';

/** The hosts that a scheduler has given to the job that we are in, and its way of starting a task on one. */
export interface Allocation {
  hosts: Host[];
  /** Whether `host` is served from the launcher's own process, which is already a part of the job there. */
  isLocal(host: Host): boolean;
  /** The words that, put before a command, run it on `host`. */
  starter(host: Host): string[];
  /** Whether that command's standard input and output reach us unchanged. If not, its agent calls back. */
  carriesStreams: boolean;
  /** Whether the starter, like rsh, joins that command's words and hands them to a shell. */
  usesShell?: boolean;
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
  /** The job is warned this long before its time limit, and may put itself back in the queue. */
  warningSeconds?: number;
}

export interface Scheduler {
  title: string;
  /** Reads the allocation from the environment; undefined outside a job of this scheduler. */
  allocation(env: NodeJS.ProcessEnv): Allocation | undefined;
  /** Whether jobs can be submitted to this scheduler from here. */
  isInstalled(env: NodeJS.ProcessEnv): boolean;
  /** What starts a directive's line in a batch script. */
  directivePrefix: string;
  directives(resources: Resources, env: NodeJS.ProcessEnv): string[];
  /** The command that takes a batch script on its standard input. */
  submitCommand(wait: boolean, env: NodeJS.ProcessEnv): string[];
  /** Finds the job's id, as its first group, in what that command prints. */
  jobIdPattern: RegExp;
  /** The signal with which the scheduler warns of the time limit. Absent: the script keeps the time itself. */
  warningSignal?: string;
  /** The shell command by which a running job goes back in the queue. */
  requeueCommand: string;
}

/** Writes a duration as H:MM:SS. */
export function clockTime(seconds: number): string {
  const twoDigits = (count: number): string => String(Math.floor(count)).padStart(2, '0');
  return `${twoDigits(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
}

/** The directive for `value`, or none if it was not asked for. */
export function ifGiven<T>(value: T | undefined, directive: (value: T) => string): string[] {
  return value === undefined ? [] : [directive(value)];
}
