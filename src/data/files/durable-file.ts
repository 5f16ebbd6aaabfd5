// Files that are whole or absent, even after a power cut.
import { open, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { RankwiseError } from '../../errors.ts';
import { reasonOf } from './system-error.ts';

type Piece = string | Uint8Array;

/** A file's pieces, or a function that writes them. */
export type FileContent = Iterable<Piece> | ((write: (piece: Piece) => Promise<void>) => Promise<void>);

/** Creates a file that must not exist yet, and resolves when its bytes are on the disk. */
export async function writeDurably(path: string, content: FileContent): Promise<void> {
  const file = await open(path, 'wx');
  try {
    if (typeof content === 'function') await content((piece) => file.writeFile(piece));
    else for (const piece of content) await file.writeFile(piece);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Makes the renames in a folder outlast a power cut, on file systems that can. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r').catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}

/** Writes a file under a hidden name and renames it, so that an earlier file stays until the new one is whole. */
export async function replaceFile(path: string, content: FileContent): Promise<void> {
  const earlier = await stat(path).catch(() => undefined);
  // A rename would put a plain file in the place of a device or a pipe.
  if (earlier && !earlier.isFile()) throw new RankwiseError('output', `cannot write ${path}: it is not a plain file`);
  const draft = join(dirname(path), `.${basename(path).slice(0, 50)}.${crypto.randomUUID()}`);
  const failure = (error: unknown): unknown =>
    (error as NodeJS.ErrnoException).syscall
      ? new RankwiseError('output', `cannot write ${path}: ${reasonOf(error)}`)
      : error;
  try {
    await writeDurably(
      draft,
      typeof content === 'function'
        ? (write) => content((piece) => write(piece).catch((error) => Promise.reject(failure(error))))
        : content,
    );
    await rename(draft, path);
    await syncFolder(dirname(path));
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw failure(error);
  }
}
