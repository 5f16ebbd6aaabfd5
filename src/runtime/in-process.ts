// Many ranks in one process, with the real matching and collectives over a transport that only copies.
import { totalmem } from 'node:os';
import type { Crossovers } from '../collectives/crossovers.ts';
import { deliverByCopy, type Transport } from '../comm/endpoint.ts';
import type { Envelope } from '../comm/envelope.ts';
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import { keepLooking, whenQuiet } from './quiet-process.ts';
import { Rank } from './rank.ts';
import { stallError } from './stall.ts';

/** A deadlock is declared after this many quiet looks in a row. */
const QUIET_LOOKS = 3;

export interface InProcessOptions {
  /** For each rank, the number of the host that it pretends to be on. By default all share one. */
  hosts?: readonly number[];
  /** The most bytes of unreceived messages that a rank holds. By default half of this machine's memory. */
  maxUnreceivedBytes?: number;
  /** Takes the warnings about messages that were never received. By default they go to standard error. */
  onWarning?: (warning: string) => void;
}

/** What the project's own tests and benchmarks can also set. */
export interface SimulationOptions extends InProcessOptions {
  crossovers?: Crossovers;
  /** Sees each message as it is sent. It is held back until the result, if that is a promise, resolves. */
  onMessage?: (source: number, dest: number, envelope: Envelope) => unknown;
  onFailure?: (error: Error) => void;
}

function warn(warning: string): void {
  console.error(`rankwise: warning: ${warning}`);
}

function copyingTransport(source: number, ranks: Rank[], onMessage: SimulationOptions['onMessage']): Transport {
  const latest = new Map<number, Promise<void>>();
  return {
    send(dest, envelope, payload) {
      const ready = Promise.all([latest.get(dest), onMessage?.(source, dest, envelope)]);
      const sent = ready.then(() => deliverByCopy(ranks[dest].endpoint, source, envelope, payload));
      latest.set(dest, sent);
      return sent;
    },
  };
}

function watchForDeadlock(ranks: Rank[], fail: (error: Error) => void): () => void {
  let looks = 0;
  for (const rank of ranks) {
    rank.onActivity = () => {
      looks = 0;
      keepLooking();
    };
  }
  return whenQuiet((certain) => {
    const stalls = ranks.map((rank) => rank.stall());
    if (!certain && !stalls.every((stall) => stall.returned || stall.waits.length > 0)) return false;
    if (certain || ++looks >= QUIET_LOOKS) fail(stallError(stalls));
    return true;
  });
}

export async function simulate<T>(
  size: number,
  body: (comm: Communicator) => T | Promise<T>,
  options: SimulationOptions = {},
): Promise<T[]> {
  if (!Number.isInteger(size) || size < 1) throw new RankwiseError('usage', `a job needs 1 or more ranks, not ${size}`);
  const { hosts = new Array<number>(size).fill(0), maxUnreceivedBytes = totalmem() / 2, crossovers } = options;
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
  const ranks: Rank[] = [];
  for (let rank = 0; rank < size; rank++) {
    const transport = copyingTransport(rank, ranks, options.onMessage);
    ranks.push(new Rank({ rank, hosts, maxUnreceivedBytes, crossovers, transport, fail }));
  }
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
