import { open } from 'node:fs/promises';

/** Creates a file that must not exist yet, and resolves when its bytes are on the disk. */
export async function writeDurably(path: string, pieces: Iterable<string | Uint8Array>): Promise<void> {
  const file = await open(path, 'wx');
  try {
    for (const piece of pieces) await file.writeFile(piece);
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
