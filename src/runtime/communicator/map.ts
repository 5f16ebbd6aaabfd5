// The task pool. Each rank takes items from a queue until none is left, and an allgather then gives every rank the
// results. Items never travel, since every rank has the list.
import { performance } from 'node:perf_hooks';
import { inspect } from 'node:util';
import { allgatherBruck } from '../../collectives/allgather-bruck.ts';
import { bcastBinomial } from '../../collectives/bcast-binomial.ts';
import { clone } from '../../comm/payload.ts';
import { captureSite } from '../call-site.ts';
import type { OpenedQueue } from '../task-queues.ts';
import { runCollective } from './collective-call.ts';
import { Group } from './group.ts';
import { decodeResults, digestOf, encodeResults } from './saved-results.ts';

/** Quick items are taken in batches, of which each lasts about this many times as long as asking for it. */
const WORK_PER_REQUEST = 20;
const MAX_BATCH_MS = 100;
const MAX_ITEM_CHARACTERS = 200;

/** What one rank has done. */
interface Outcome<Result> {
  indices: number[];
  results: Result[];
  failure?: Error;
}

type Task<Result> = (index: number) => Promise<Result>;

function itemError(index: number, item: unknown, what: string, cause: unknown): Error {
  const text = inspect(item, { breakLength: Infinity, maxArrayLength: 10, compact: true });
  const shown = text.length > MAX_ITEM_CHARACTERS ? `${text.slice(0, MAX_ITEM_CHARACTERS)}…` : text;
  const error = new Error(`map: item ${index} (${shown}) ${what}`, { cause });
  // The line that matters is the one that threw.
  const frames = cause instanceof Error ? String(cause.stack).match(/^\s+at .*$/gm) : null;
  if (frames) error.stack = [`Error: ${error.message}`, ...frames].join('\n');
  return error;
}

function taskOf<Item, Result>(
  items: readonly Item[],
  fn: (item: Item, index: number) => Result | Promise<Result>,
): Task<Result> {
  return async (index) => {
    let returned = false;
    try {
      const result = await fn(items[index], index);
      returned = true;
      // A copy, as other ranks will get, which the next item cannot change.
      return ['number', 'string', 'boolean', 'undefined'].includes(typeof result) ? result : clone(result);
    } catch (cause) {
      const thrown = cause instanceof Error ? `${cause.name}: ${cause.message}` : inspect(cause);
      const what = returned ? `gave a result that cannot be sent: ${(cause as Error).message}` : `threw ${thrown}`;
      throw itemError(index, items[index], what, cause);
    }
  };
}

async function work<Result>(group: Group, { queue, saves }: OpenedQueue, task: Task<Result>): Promise<Outcome<Result>> {
  const outcome: Outcome<Result> = { indices: [], results: [] };
  for (let wanted = 1, reported = 0; ; ) {
    const indices = outcome.indices.slice(reported);
    const results = saves && indices.length > 0 ? encodeResults(outcome.results.slice(reported)) : undefined;
    reported = outcome.indices.length;
    const askedAt = performance.now();
    const batch = await group.state.taskQueues.takeItems({ queue, wanted, indices, results });
    if (batch.length === 0) return outcome;
    const startedAt = performance.now();
    try {
      for (const index of batch) {
        outcome.results.push(await task(index));
        outcome.indices.push(index);
      }
      const batchMs = Math.min(MAX_BATCH_MS, WORK_PER_REQUEST * (startedAt - askedAt));
      const fitting = Math.floor((batch.length * batchMs) / (performance.now() - startedAt)) || 1;
      wanted = Math.min(2 * batch.length, fitting);
    } catch (error) {
      outcome.failure = error as Error;
      wanted = 0;
    }
  }
}

/** Rank 0 opens the queue, and keeps the results of earlier runs. */
async function openQueue(group: Group, number: number, items: readonly unknown[]): Promise<OpenedQueue> {
  const { state, context, members, size } = group;
  // A map of all the job's ranks can be resumed on any number of them.
  const name = `${context} ${number} ${context.includes('.') ? members : ''}`;
  const key = state.keepsCheckpoints ? `${name} ${await digestOf(items)}` : name;
  return state.taskQueues.openQueue({ items: items.length, ranks: size, key });
}

export async function map<Item, Result>(
  parent: Group,
  items: readonly Item[],
  fn: (item: Item, index: number) => Result | Promise<Result>,
): Promise<Result[]> {
  // The results have a context of their own, since other collectives may start before they are ready.
  const group = new Group(parent.state, parent.nextContext(), parent.members);
  const number = parent.maps++;
  let restored: OpenedQueue['restored'] = [];
  const site = captureSite();
  const queue = await runCollective(parent, 'map', `${items.length} items`, async (team) => {
    const opened = team.rank === 0 ? await openQueue(parent, number, items) : undefined;
    restored = opened?.restored ?? [];
    return bcastBinomial(team, opened && { ...opened, restored: [] });
  });

  const own = await work(group, queue, taskOf(items, fn));
  for (const { indices, results } of restored) {
    for (const index of indices) own.indices.push(index);
    for (const result of decodeResults(results)) own.results.push(result as Result);
  }
  const told = own.failure ? { indices: [], results: [], failure: new Error(own.failure.message) } : own;
  const gathering = runCollective(group, 'map', 'its results', (team) => allgatherBruck(team, told), site);
  // The others hear of a failure when they have finished their items. If it is not caught, the job ends before that.
  if (own.failure) throw own.failure;

  const results = new Array<Result>(items.length);
  for (const outcome of await gathering) {
    if (outcome.failure) throw outcome.failure;
    for (const [i, index] of outcome.indices.entries()) results[index] = outcome.results[i];
  }
  await group.free();
  return results;
}
