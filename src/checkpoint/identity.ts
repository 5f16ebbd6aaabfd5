import { createHash } from 'node:crypto';
import { localFiles } from '../data/files/local-files.ts';
import type { FileEntry } from '../data/files/open-file.ts';

export interface InputFingerprint {
  /** Only for messages: data that has moved is still the same data. */
  path: string;
  size: number;
  digest: string;
  /** Kept where the digest covers only samples of the file. */
  modified?: number;
}

/** What a job is. A checkpoint serves only a job that is the same in all of this. */
export interface JobIdentity {
  /** Such as `glm` or `run simulate.ts`. */
  command: string;
  /** Each option that bears on the answer, by its flag. */
  options: Record<string, string>;
  inputs: InputFingerprint[];
  /** The one thing here that may differ, so that a fit which stopped short can go on. */
  maxIterations?: number;
}

/** More data than this is sampled, so that a job does not wait for one process to read it all. */
const MAX_BYTES_DIGESTED = 2 ** 30;
const PIECE_BYTES = 2 ** 20;

export async function fingerprint(
  files: readonly FileEntry[],
  maxBytes: number = MAX_BYTES_DIGESTED,
): Promise<InputFingerprint[]> {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const stride = PIECE_BYTES * Math.max(1, Math.ceil(total / maxBytes));
  const piece = new Uint8Array(PIECE_BYTES);
  const prints: InputFingerprint[] = [];
  for (const entry of files) {
    const { path, size, mtimeMs } = entry;
    const hash = createHash('sha256');
    const file = await localFiles.open(entry);
    try {
      for (let at = 0; at < size; at += stride) hash.update(piece.subarray(0, await file.read(piece, at)));
    } finally {
      file.close();
    }
    const whole = stride === PIECE_BYTES || size <= PIECE_BYTES;
    prints.push({ path, size, digest: hash.digest('hex'), modified: whole ? undefined : Math.floor(mtimeMs / 1000) });
  }
  return prints;
}

function inputDifference(saved: InputFingerprint, now: InputFingerprint): string | undefined {
  const name = saved.path === now.path ? `the data in ${now.path}` : `the data in ${now.path} (then ${saved.path})`;
  if (saved.size !== now.size) return `${name} had ${saved.size} bytes and now has ${now.size}`;
  if (saved.digest !== now.digest) return `${name} has changed`;
  if (saved.modified !== now.modified) return `${name} has been written to since`;
  return undefined;
}

/** Each way in which a job is not the one that saved a checkpoint, in words. */
export function differences(saved: JobIdentity, now: JobIdentity): string[] {
  if (saved.command !== now.command) return [`the command was ${saved.command} and is now ${now.command}`];
  const found: string[] = [];
  for (const flag of new Set([...Object.keys(saved.options), ...Object.keys(now.options)])) {
    const [before, after] = [saved, now].map(({ options }) => options[flag] ?? 'not given');
    if (before !== after) found.push(`${flag} was ${before} and is now ${after}`);
  }
  if (saved.inputs.length !== now.inputs.length) {
    found.push(`the number of data files was ${saved.inputs.length} and is now ${now.inputs.length}`);
  } else {
    found.push(...now.inputs.flatMap((input, i) => inputDifference(saved.inputs[i], input) ?? []).slice(0, 5));
  }
  return found;
}
