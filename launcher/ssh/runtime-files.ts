// The runtime as a set of files: how it is named by its content, and how it travels.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

/** Starts each line that a host's side of the bootstrap prints, so that a login script's words are told apart. */
export const MARKER = '@@rankwise ';

export interface Manifest {
  /** Where the launcher has the files. */
  root: string;
  /** Their paths in a copy, and their lengths. Those that are not at that path from `root` also say where they are. */
  files: [path: string, length: number, source?: string][];
  digest: string;
}

function digestOf(paths: string[], contents: Buffer[]): string {
  const hash = createHash('sha256');
  for (const [index, path] of paths.entries())
    hash.update(`${path}\0${contents[index].length}\0`).update(contents[index]);
  return hash.digest('hex').slice(0, 32);
}

/** Reads the files of runtime-sources.ts. It is compressed only if some host turns out to need it. */
export function readRuntime(root: string, sources: Map<string, string>): { manifest: Manifest; archive(): Buffer } {
  const paths = [...sources.keys()].sort();
  const contents = paths.map((path) => readFileSync(sources.get(path) as string));
  let archive: Buffer | undefined;
  return {
    manifest: {
      root,
      files: paths.map((path, index) => {
        const [source, { length }] = [sources.get(path), contents[index]];
        return source === join(root, path) ? [path, length] : [path, length, source];
      }),
      digest: digestOf(paths, contents),
    },
    archive: () => (archive ??= gzipSync(Buffer.concat(contents), { level: 3 })),
  };
}

/** Whether `folder` holds exactly the files of `manifest`. */
export function holdsRuntime(folder: string, manifest: Manifest): boolean {
  const paths = manifest.files.map(([path]) => path);
  try {
    const isOriginal = folder === manifest.root;
    const contents = manifest.files.map(([path, , source]) =>
      readFileSync((isOriginal && source) || join(folder, path)),
    );
    return digestOf(paths, contents) === manifest.digest;
  } catch {
    return false;
  }
}

export function unpackRuntime(archive: Buffer, manifest: Manifest, folder: string): void {
  const contents = gunzipSync(archive);
  let offset = 0;
  for (const [path, length] of manifest.files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), contents.subarray(offset, offset + length));
    offset += length;
  }
}
