// Files that are whole or absent, even after a power cut.
import { open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { RankwiseError } from '../../errors.ts';
import { reasonOf } from './system-error.ts';

type Piece = string | Uint8Array;
type Pieces = Iterable<Piece> | AsyncIterable<Piece>;

/** Creates a file that must not exist yet, and resolves when its bytes are on the disk. */
export async function writeDurably(path: string, pieces: Pieces): Promise<void> {
  const file = await open(path, 'wx');
  try {
    for await (const piece of pieces) await file.writeFile(piece);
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
export async function replaceFile(path: string, pieces: Pieces): Promise<void> {
  const draft = join(dirname(path), `.${basename(path)}.${crypto.randomUUID()}`);
  try {
    await writeDurably(draft, pieces);
    await rename(draft, path);
    await syncFolder(dirname(path));
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    if (!(error as NodeJS.ErrnoException).syscall) throw error;
    throw new RankwiseError('output', `cannot write ${path}: ${reasonOf(error)}`);
  }
}
