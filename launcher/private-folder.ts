import { lstatSync, mkdirSync, mkdtempSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

/** A Unix socket's path holds about 100 bytes. */
const MAX_TMPDIR_BYTES = 60;

/** Where Rankwise keeps its own files for this user. */
export function cacheFolder(): string {
  return process.env.RANKWISE_CACHE || join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'rankwise');
}

/** Makes `folder` if need be, and throws unless it is ours and closed to other users, who could plant files in it. */
export function ensurePrivateFolder(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const status = lstatSync(folder);
  if (!status.isDirectory() || status.uid !== process.getuid?.() || (status.mode & 0o022) !== 0) {
    throw new Error(`${folder} is not a folder that only this user can write to`);
  }
  return folder;
}

export function makeTemporaryFolder(): string {
  try {
    if (Buffer.byteLength(tmpdir()) <= MAX_TMPDIR_BYTES) return mkdtempSync(join(tmpdir(), 'rankwise-'));
  } catch {
    // Schedulers often pass on a TMPDIR that exists only on the submitting host.
  }
  return mkdtempSync('/tmp/rankwise-');
}
