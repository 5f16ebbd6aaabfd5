// Input for ranks on hosts that do not see the launcher's files: they read byte ranges through the launcher, which
// serves the job's own inputs and nothing else.
import { statSync } from 'node:fs';
import { expandPaths, localFiles } from '../data/files/local-files.ts';
import type { FileAccess, FileEntry, OpenFile } from '../data/files/open-file.ts';
import { RankwiseError } from '../errors.ts';

const MAX_RANGE_BYTES = 4 * 2 ** 20;

/** The files that each of a job's names, folders and globs stood for when it started. */
export type Inputs = Map<string, FileEntry[]>;

export interface Range {
  path: string;
  position: number;
  length: number;
}

export type ReadRange = (range: Range) => Promise<Uint8Array>;

export async function listInputs(patterns: readonly string[]): Promise<Inputs> {
  const inputs: Inputs = new Map();
  for (const pattern of patterns) inputs.set(pattern, await expandPaths([pattern]));
  return inputs;
}

function byPath(inputs: Inputs): Map<string, FileEntry> {
  return new Map([...inputs.values()].flat().map((entry) => [entry.path, entry]));
}

/** The launcher's end. */
export function serveInputs(inputs: Inputs): ReadRange {
  const entries = byPath(inputs);
  return async ({ path, position, length }) => {
    const entry = entries.get(path);
    if (!entry) throw new RankwiseError('input', `${path} is not an input of this job`);
    const bytes = new Uint8Array(Math.min(length, MAX_RANGE_BYTES));
    const file = await localFiles.open(entry);
    try {
      return bytes.subarray(0, await file.read(bytes, position));
    } finally {
      file.close();
    }
  };
}

/** A file of the same name may be a stale copy, so its size and time must agree too. */
function isVisible({ path, size, mtimeMs, piped }: FileEntry): boolean {
  try {
    const here = piped ? undefined : statSync(path);
    return here?.size === size && here.mtimeMs === mtimeMs;
  } catch {
    return false;
  }
}

function openServed({ path, size }: FileEntry, readRange: ReadRange): OpenFile {
  /** Fetched and not yet passed. */
  let window = { position: 0, bytes: new Uint8Array() as Uint8Array };
  /** While a file is read in order, the next range travels as this one is parsed. */
  let ahead: { position: number; bytes: Promise<Uint8Array> } | undefined;

  async function fetchAt(position: number, wanted: number): Promise<typeof window> {
    const inOrder = position > 0 && position === window.position + window.bytes.length;
    const bytes = ahead?.position === position ? ahead.bytes : readRange({ path, position, length: wanted });
    const fetched = { position, bytes: await bytes };
    const end = position + fetched.bytes.length;
    if (inOrder && end < size) {
      ahead = { position: end, bytes: readRange({ path, position: end, length: 2 * fetched.bytes.length }) };
      ahead.bytes.catch(() => undefined);
    }
    window = fetched;
    return fetched;
  }

  async function read(target: Uint8Array, position: number): Promise<number> {
    let filled = 0;
    while (filled < target.length && position + filled < size) {
      const at = position + filled;
      const isHeld = at >= window.position && at < window.position + window.bytes.length;
      const from = isHeld ? window : await fetchAt(at, target.length - filled);
      const piece = from.bytes.subarray(at - from.position, at - from.position + target.length - filled);
      if (piece.length === 0) break;
      target.set(piece, filled);
      filled += piece.length;
    }
    return filled;
  }
  return { read, close: () => undefined };
}

/** A rank's end. It reads a file itself wherever it can. */
export function servedFiles(inputs: Inputs, readRange: ReadRange): FileAccess {
  const entries = byPath(inputs);
  return {
    async list(patterns) {
      const lists: FileEntry[][] = [];
      for (const pattern of patterns) {
        const entry = entries.get(pattern);
        lists.push(inputs.get(pattern) ?? (entry ? [entry] : await expandPaths([pattern])));
      }
      return lists.flat();
    },
    async open(file) {
      if (!entries.has(file.path)) return localFiles.open(file);
      const own = isVisible(file) ? await localFiles.open(file).catch(() => undefined) : undefined;
      return own ?? openServed(file, readRange);
    },
  };
}
