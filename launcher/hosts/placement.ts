import { RankwiseError } from '../../src/errors.ts';
import { counted } from '../../src/wording.ts';
import { MAX_RANKS } from './host.ts';

export interface PlacementOptions {
  /** How many ranks to start. Default: one for each slot. */
  ranks?: number;
  /** How many ranks go on each host, in place of its slots. */
  ranksPerHost?: number;
  /** `slot` fills one host before the next; `node` assigns ranks to the hosts in turn. Default: `slot`. */
  mapBy?: 'slot' | 'node';
  /** Allows more ranks than slots. */
  oversubscribe?: boolean;
}

/** A host whose slots are known. */
export interface Capacity {
  name: string;
  slots: number;
  maxSlots?: number;
}

const total = (counts: number[]): number => counts.reduce((sum, count) => sum + count, 0);

function refuse(message: string): never {
  throw new RankwiseError('usage', message);
}

/** How many ranks each host takes before any is oversubscribed, and how many at most. */
function roomOn(host: Capacity, { ranksPerHost, oversubscribe }: PlacementOptions): { usual: number; max: number } {
  const max = oversubscribe ? (host.maxSlots ?? Number.POSITIVE_INFINITY) : host.slots;
  if (ranksPerHost === undefined) return { usual: host.slots, max };
  if (ranksPerHost > max) {
    const limit = oversubscribe ? `max_slots=${max}. Lower -N` : `${counted(max, 'slot')}. Add --oversubscribe`;
    refuse(`-N asks for ${ranksPerHost} ranks on each host, but ${host.name} has ${limit}.`);
  }
  return { usual: ranksPerHost, max: ranksPerHost };
}

/** Raises `counts` by one host after another, up to `limits`, until they add up to `size`. */
function roundRobin(counts: number[], limits: number[], size: number): number[] {
  const order: number[] = [];
  let left = size - total(counts);
  let open = counts.map((_, host) => host);
  while (left > 0 && open.length > 0) {
    open = open.filter((host) => counts[host] < limits[host]).slice(0, left);
    for (const host of open) {
      counts[host]++;
      order.push(host);
    }
    left -= open.length;
  }
  return order;
}

/** For each rank, the index in `hosts` of the host that runs it. */
export function placeRanks(hosts: Capacity[], options: PlacementOptions): number[] {
  const room = hosts.map((host) => roomOn(host, options));
  const usual = room.map((each) => each.usual);
  const max = room.map((each) => each.max);
  const size = options.ranks ?? total(usual);
  if (size > MAX_RANKS) refuse(`a job has at most ${MAX_RANKS} ranks, not ${size}. Lower -n.`);
  if (size > total(max)) {
    const asked = `-n asks for ${size} ranks`;
    const where = hosts.length === 1 ? hosts[0].name : `the ${hosts.length} hosts`;
    if (options.ranksPerHost !== undefined) refuse(`${asked}, but -N allows ${total(max)} on ${where}. Drop one flag.`);
    if (options.oversubscribe) refuse(`${asked}, but max_slots allows ${total(max)} on ${where}. Lower -n.`);
    refuse(`${asked}, but there is room for ${total(max)} on ${where}. Lower -n, or add --oversubscribe.`);
  }

  if (options.mapBy === 'node') {
    const counts = hosts.map(() => 0);
    return [...roundRobin(counts, usual, size), ...roundRobin(counts, max, size)];
  }
  let left = size;
  const counts = usual.map((slots) => {
    const count = Math.min(slots, left);
    left -= count;
    return count;
  });
  roundRobin(counts, max, size);
  return counts.flatMap((count, host) => new Array<number>(count).fill(host));
}

/** More hosts than this are counted, and not all named. */
const MAX_NAMED_HOSTS = 4;

/** Such as `6 ranks: 2 on each of a, b and c (from hosts.txt)`. `names` has the host of each rank. */
export function describePlacement(names: string[], source: string): string {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  const parts = [...new Set(counts.values())].map((count) => {
    const hosts = [...counts.keys()].filter((name) => counts.get(name) === count);
    if (hosts.length === 1) return `${count} on ${hosts[0]}`;
    const named = hosts.slice(0, hosts.length > MAX_NAMED_HOSTS ? MAX_NAMED_HOSTS - 1 : -1);
    const last = hosts.length > MAX_NAMED_HOSTS ? `${hosts.length - named.length} more hosts` : hosts.at(-1);
    return `${count} on each of ${named.join(', ')} and ${last}`;
  });
  const where = counts.size === 1 ? ` on ${names[0]}` : `: ${parts.join('; ')}`;
  return `${counted(names.length, 'rank')}${where} (from ${source})`;
}

/** `source`, with the flags that chose how many of its slots to use. */
export function withCountFlags(source: string, { ranks, ranksPerHost }: PlacementOptions): string {
  const flags = [...(ranks ? [`-n ${ranks}`] : []), ...(ranksPerHost ? [`-N ${ranksPerHost}`] : [])];
  return flags.length > 0 ? `${flags.join(' ')} and ${source}` : source;
}
