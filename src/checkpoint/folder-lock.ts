// Keeps two jobs out of one folder, also on NFS and also after a holder was killed. A job first leaves a claim, an
// empty file whose name says who made it, and then looks at the other claims: of two jobs, at least one sees the
// other. A claim from this machine is alive if its process is; one from elsewhere, if its time keeps changing.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { open, readdir, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RankwiseError } from '../errors.ts';

const CLAIM = /^\.rankwise-lock-([0-9a-f]+)-(\d+)-(\d+)-(.*)$/;
const HEARTBEAT_MS = 2000;
const STALE_AFTER_MS = 15_000;
const ATTEMPTS = 3;

/** Names the set of processes within which our process ids mean something: this boot of this container. */
function processSpace(): string {
  const linux = existsSync('/proc/sys/kernel/random/boot_id') && existsSync('/proc/self/ns/pid');
  const name = linux ? readFileSync('/proc/sys/kernel/random/boot_id') + readlinkSync('/proc/self/ns/pid') : hostname();
  return createHash('sha256').update(name).digest('hex').slice(0, 12);
}

/** When a process started, which tells it from a later one with its id; `0` with no /proc; undefined if it has ended. */
function startOf(pid: number): string | undefined {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') return undefined;
  }
  try {
    const status = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch {
    return '0';
  }
}

/** Opens the file, since only that makes an NFS client ask the server. */
async function lastHeartbeat(path: string): Promise<number | undefined> {
  const file = await open(path, 'r').catch(() => undefined);
  const status = await file?.stat();
  await file?.close();
  return status?.mtimeMs;
}

/** Watches for a change instead of comparing with the clock, as two hosts' clocks may differ. */
async function hasHeartbeat(path: string, staleAfterMs: number): Promise<boolean> {
  const first = await lastHeartbeat(path);
  for (let waited = 0; first !== undefined && waited < staleAfterMs; waited += 100) {
    await sleep(100);
    const beat = await lastHeartbeat(path);
    if (beat !== first) return beat !== undefined;
  }
  return false;
}

export interface LockOptions {
  note(message: string): void;
  /** How long a claim from another machine must lie still to be taken for dead. */
  staleAfterMs?: number;
}

/** Who else holds the folder, if anybody. Dead claims are removed. */
async function findHolder(folder: string, own: string, options: LockOptions): Promise<string | undefined> {
  for (const name of await readdir(folder)) {
    const [, space, pid, start, host] = CLAIM.exec(name) ?? [];
    if (!space || name === own) continue;
    const holder = `process ${pid} on ${host}`;
    if (space === processSpace()) {
      if ([start, '0'].includes(startOf(Number(pid)) ?? 'ended')) return holder;
    } else {
      options.note(`${folder} was last used by ${holder}; checking whether that job is still running`);
      if (await hasHeartbeat(join(folder, name), options.staleAfterMs ?? STALE_AFTER_MS)) return holder;
    }
    rmSync(join(folder, name), { force: true });
  }
  return undefined;
}

export interface FolderLock {
  /** False if this job stood still for so long that another took the folder. */
  isHeld(): boolean;
  release(): void;
}

async function claim(path: string): Promise<FolderLock> {
  await writeFile(path, '');
  const beat = (): Promise<void> => utimes(path, new Date(), new Date()).catch(() => undefined);
  const heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  const release = (): void => {
    clearInterval(heartbeat);
    process.off('exit', release);
    try {
      rmSync(path, { force: true });
    } catch {
      // The next job finds that the claim is dead.
    }
  };
  process.on('exit', release);
  return { isHeld: () => existsSync(path), release };
}

export async function lockFolder(folder: string, options: LockOptions): Promise<FolderLock> {
  const own = `.rankwise-lock-${processSpace()}-${process.pid}-${startOf(process.pid)}-${hostname()}`;
  for (let attempt = 1; ; attempt++) {
    const lock = await claim(join(folder, own));
    const holder = await findHolder(folder, own, options);
    if (!holder) return lock;
    lock.release();
    if (attempt === ATTEMPTS) {
      throw new RankwiseError(
        'usage',
        `${folder} is in use by another job (${holder}); wait for it to end, or give this job a folder of its own`,
      );
    }
    // Two jobs that start together both step back, and the one that returns first wins.
    await sleep(20 + 200 * Math.random());
  }
}
