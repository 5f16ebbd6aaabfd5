// Several ranks may find faults in the input at once. They agree on the first, so that the message is the same on
// any number of ranks. Shares are in rank order, so the first fault is that of the lowest rank.
import type { Communicator } from '../../communicator.ts';
import { type ErrorCode, RankwiseError } from '../../errors.ts';

export interface Fault {
  code: ErrorCode;
  message: string;
}

/** An expected failure as plain data. Anything else is a bug, and is thrown again. */
export function faultOf(error: unknown): Fault {
  if (!(error instanceof RankwiseError)) throw error;
  return { code: error.code, message: error.message };
}

interface Outcome<T> {
  result?: T;
  fault?: Fault;
}

async function outcomeOf<T>(work: () => T | Promise<T>): Promise<Outcome<T>> {
  try {
    return { result: await work() };
  } catch (error) {
    return { fault: faultOf(error) };
  }
}

function resultOf<T>({ result, fault }: Outcome<T>): T {
  if (fault) throw new RankwiseError(fault.code, fault.message);
  return result as T;
}

/** Collective: does local work on every rank. If it fails on any, all throw the lowest rank's error. */
export async function onEveryRank<T>(comm: Communicator, work: () => T | Promise<T>): Promise<T> {
  const { result, fault } = await outcomeOf(work);
  (await comm.allgather({ fault })).forEach(resultOf);
  return result as T;
}

/** Collective: `onEveryRank`, but each rank gets the results of all. */
export async function fromEveryRank<T>(comm: Communicator, work: () => T | Promise<T>): Promise<T[]> {
  return (await comm.allgather(await outcomeOf(work))).map(resultOf);
}

/** Collective: rank 0 does the work, and every rank gets its result or throws its error. */
export async function onRoot<T>(comm: Communicator, work: () => T | Promise<T>): Promise<T> {
  return resultOf(await comm.bcast(comm.rank === 0 ? await outcomeOf(work) : undefined, 0));
}

/** Collective: each rank does the work for a run of the items, and all get every result, in order. */
export async function mapOverRanks<Item, T>(
  comm: Communicator,
  items: readonly Item[],
  work: (item: Item, index: number) => Promise<T>,
): Promise<T[]> {
  const [from, to] = [comm.rank, comm.rank + 1].map((cut) => Math.ceil((items.length * cut) / comm.size));
  const results = await fromEveryRank(comm, async () => {
    const own: T[] = [];
    for (let index = from; index < to; index++) own.push(await work(items[index], index));
    return own;
  });
  return results.flat();
}
