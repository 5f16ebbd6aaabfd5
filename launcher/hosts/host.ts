import { isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import { RankwiseError } from '../../src/errors.ts';
import { shown } from '../../src/wording.ts';

/** A machine that may run ranks. */
export interface Host {
  name: string;
  user?: string;
  /** Its SSH port. */
  port?: number;
  /** How many ranks it takes. Absent: one for each core that its agent finds. */
  slots?: number;
  /** The most that it takes even with `--oversubscribe`. */
  maxSlots?: number;
  /** The name or address at which other hosts reach it, where a hostfile gives one. */
  address?: string;
  /** The component of a heterogeneous Slurm job that it belongs to. */
  group?: number;
}

export const MAX_HOSTS = 10_000;
export const MAX_RANKS = 65_536;

/** The error for a fault at `where`, such as `hosts.txt, line 3`. */
export function faultAt(where: string, problem: string): RankwiseError {
  return new RankwiseError('usage', `${where}: ${problem}`);
}

/** Host names become arguments of ssh, so none may pass for an option or hold a shell's punctuation. */
export function checkHostName(name: string, where: string): string {
  if (/^\w[\w.-]{0,252}$/.test(name) || isIPv6(name)) return name;
  const rule = 'A name has letters, digits, dots, hyphens and underscores, and does not start with a hyphen';
  throw faultAt(where, `${shown(name)} is not a host name. ${rule}.`);
}

export function checkUserName(user: string, where: string): string {
  if (/^\w[\w.@-]{0,127}$/.test(user)) return user;
  throw faultAt(where, `${shown(user)} is not a user name. Write user@host.`);
}

/** Reads a whole number in 1..`max`. */
export function parseCount(text: string, what: string, where: string, max: number = MAX_RANKS): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count >= 1 && count <= max) return count;
  throw faultAt(where, `${what} must be a whole number from 1 to ${max}, not ${shown(text)}.`);
}

/**
 * Joins the entries that name one host, in order of first appearance. Their slots add up, and where a host
 * is listed more than once, an entry with no count stands for one slot.
 */
export function mergeHosts(entries: Iterable<Host>, where: string): Host[] {
  const hosts = new Map<string, Host>();
  for (const entry of entries) {
    const key = `${entry.user ?? ''}@${entry.name.toLowerCase()}:${entry.port ?? ''}`;
    const known = hosts.get(key);
    if (known === undefined) {
      if (hosts.size === MAX_HOSTS) throw faultAt(where, `a job takes at most ${MAX_HOSTS} hosts.`);
      hosts.set(key, { ...entry });
      continue;
    }
    known.slots = (known.slots ?? 1) + (entry.slots ?? 1);
    if (known.maxSlots !== undefined || entry.maxSlots !== undefined) {
      known.maxSlots = Math.max(known.slots, (known.maxSlots ?? 0) + (entry.maxSlots ?? 0));
    }
  }
  return [...hosts.values()];
}

/** Whether two names mean one host. A bare name matches its qualified form. */
export function sameHostName(first: string, second: string): boolean {
  const [a, b] = [first.toLowerCase(), second.toLowerCase()];
  if (a === b) return true;
  const [short, long] = a.length < b.length ? [a, b] : [b, a];
  return !short.includes('.') && !/^\d+$/.test(short) && long.startsWith(`${short}.`);
}

/** Whether `host` is the machine and account that this process runs on, so that it needs no SSH. */
export function isThisHost(host: Host): boolean {
  if (host.user !== undefined || host.port !== undefined) return false;
  return ['localhost', '127.0.0.1', '::1'].includes(host.name.toLowerCase()) || sameHostName(host.name, hostname());
}
