// Many ranks in one process, with the real matching and collectives over a transport that only copies.
import { hostname } from 'node:os';
import type { Crossovers } from '../collectives/crossovers.ts';
import type { InProcessJob } from '../comm/transport/transport.ts';
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import { option } from '../option-names.ts';
import { memoryLimit } from '../system/memory.ts';
import { keepChecking, whenQuiet } from './quiet-process.ts';
import { Rank } from './rank.ts';
import { stallError } from './stall.ts';
import { TaskQueues } from './task-queues.ts';

/** A deadlock is declared after this many quiet checks in a row. */
const QUIET_CHECKS = 3;

export interface InProcessOptions {
  /** For each rank, the number of the host that it pretends to be on. By default all share one. */
  hosts?: readonly number[];
  /** The most bytes of unreceived messages that a rank holds. By default half of the memory that this process may use. */
  maxUnreceivedBytes?: number;
  /** Takes the warnings about messages that were never received. By default they go to standard error. */
  onWarning?: (warning: string) => void;
}

/** What the project's own tests and benchmarks can also set. */
export interface SimulationOptions extends InProcessOptions, Pick<InProcessJob, 'onMessage'> {
  crossovers?: Crossovers;
  onFailure?: (error: Error) => void;
}

function warn(warning: string): void {
  console.error(`rankwise: warning: ${warning}`);
}

function watchForDeadlock(ranks: Rank[], fail: (error: Error) => void): () => void {
  let checks = 0;
  for (const rank of ranks) {
    rank.onActivity = () => {
      checks = 0;
      keepChecking();
    };
  }
  return whenQuiet((certain) => {
    const stalls = ranks.map((rank) => rank.stall());
    if (!certain && !stalls.every((stall) => stall.returned || stall.waits.length > 0)) return false;
    if (certain || ++checks >= QUIET_CHECKS) fail(stallError(stalls));
    return true;
  });
}

export async function simulate<T>(
  size: number,
  body: (comm: Communicator) => T | Promise<T>,
  options: SimulationOptions = {},
): Promise<T[]> {
  if (!Number.isInteger(size) || size < 1) throw new RankwiseError('usage', `a job needs 1 or more ranks, not ${size}`);
  const { hosts = new Array<number>(size).fill(0), maxUnreceivedBytes = memoryLimit() / 2, crossovers } = options;
  if (hosts.length !== size)
    throw new RankwiseError('usage', `hosts must have one entry for each of the ${size} ranks`);

  let reject: (error: Error) => void;
  const failure = new Promise<never>((_, rejectFailure) => {
    reject = rejectFailure;
  });
  const fail = (error: Error): void => {
    options.onFailure?.(error);
    reject(error);
  };
  const inProcess: InProcessJob = { inboxOf: (rank) => ranks[rank].endpoint, onMessage: options.onMessage };
  const maxUnreceived = { bytes: maxUnreceivedBytes, option: option('maxUnreceivedBytes') };
  const shared = { hosts, maxUnreceived, crossovers, inProcess, fail, taskQueues: new TaskQueues() };
  const isOneHost = hosts.every((host) => host === hosts[0]);
  const nameOf = (host: number): string => (isOneHost ? hostname() : `host${host}`);
  const ranks: Rank[] = hosts.map((host, rank) => new Rank({ ...shared, rank, host: nameOf(host) }));
  const stopWatching = watchForDeadlock(ranks, fail);
  const results = await Promise.race([failure, Promise.all(ranks.map((rank) => rank.run(body)))]).finally(stopWatching);
  for (const warning of ranks.flatMap((rank) => rank.leftovers())) (options.onWarning ?? warn)(warning);
  return results;
}

/**
 * Runs `body` as each of `size` ranks inside this process, for unit tests, and gives their results in rank
 * order. It rejects with the first error of any rank, a mismatch or a deadlock.
 */
export function runInProcess<T>(
  size: number,
  body: (comm: Communicator) => T | Promise<T>,
  options: InProcessOptions = {},
): Promise<T[]> {
  return simulate(size, body, options);
}
