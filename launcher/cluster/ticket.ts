// A ticket is a file, closed to other users, that says where the launcher listens and holds the key.
import { closeSync, fstatSync, openSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RankwiseError } from '../../src/errors.ts';
import type { Endpoint } from '../network/secure-link.ts';
import { cacheFolder, ensurePrivateFolder } from '../private-folder.ts';

const POLL_MS = 50;

export const SHARED_FOLDER_ADVICE = 'The hosts must share your home folder, or the folder that RANKWISE_CACHE names.';

export interface Ticket {
  key: string;
  endpoints: Endpoint[];
  /** Agents on the launcher's own network stack can also use its loopback address. */
  network: string;
  port: number;
}

/** Where the ticket `name` may be, in order of preference. The home folder is read-only on some compute nodes. */
export function ticketPaths(name: string, singleHost: boolean): string[] {
  const file = `.rankwise-ticket-${name}`;
  return [join(cacheFolder(), 'tickets', name), ...(singleHost ? [join('/tmp', file)] : []), resolve(file)];
}

/** Opens a file and uses it, unless another user could read it or could have planted it. */
function withPrivateFile<T>(path: string, flags: string, use: (file: number) => T): T {
  const file = openSync(path, flags, 0o600);
  try {
    const { uid, mode } = fstatSync(file);
    if (uid !== process.getuid?.() || (mode & 0o077) !== 0) throw new Error(`${path} is open to other users`);
    return use(file);
  } finally {
    closeSync(file);
  }
}

/** Writes to the first of `paths` that can take it, and gives that one. */
export function writeTicket(paths: string[], ticket: Ticket): string {
  const problems: string[] = [];
  for (const path of paths) {
    const draft = `${path}.${process.pid}`;
    try {
      if (path === paths[0]) for (const folder of [cacheFolder(), dirname(path)]) ensurePrivateFolder(folder);
      try {
        withPrivateFile(draft, 'wx', (file) => writeFileSync(file, JSON.stringify(ticket)));
        renameSync(draft, path);
      } finally {
        rmSync(draft, { force: true });
      }
      return path;
    } catch (error) {
      problems.push((error as Error).message);
    }
  }
  const advice = 'Set RANKWISE_CACHE to a folder that you can write to, and that the hosts share.';
  throw new RankwiseError('launch', `cannot write a file for the agents (${problems.join('; ')}). ${advice}`);
}

/** Waits for a ticket to appear at one of `paths`. */
export async function readTicket(paths: string[], seconds: number): Promise<Ticket> {
  for (const end = Date.now() + seconds * 1000; Date.now() < end; await sleep(POLL_MS)) {
    for (const path of paths) {
      try {
        // Listing the folder makes NFS forget that the file was missing a moment ago.
        readdirSync(dirname(path));
        return withPrivateFile(path, 'r', (file) => JSON.parse(readFileSync(file, 'utf8')));
      } catch {
        // It is not there yet.
      }
    }
  }
  const problem = `the launcher's file ${paths[0]} did not appear in ${seconds} s`;
  throw new RankwiseError('launch', `${problem}. ${SHARED_FOLDER_ADVICE}`);
}
