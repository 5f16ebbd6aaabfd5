// The runtime as a set of files: how it is named by its content, and how it travels.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

/** Starts each line that a host's side of the bootstrap prints, so that a login script's words are told apart. */
export const MARKER = '@@rankwise ';

export interface Manifest {
  /** Where the launcher has the files. */
  root: string;
  /** Their paths from there, and their lengths. */
  files: [path: string, length: number][];
  digest: string;
}

function filesUnder(root: string, folder: string): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (path === 'dist/types') return [];
    return entry.isDirectory() ? filesUnder(root, path) : [path];
  });
}

function digestOf(paths: string[], contents: Buffer[]): string {
  const hash = createHash('sha256');
  for (const [index, path] of paths.entries())
    hash.update(`${path}\0${contents[index].length}\0`).update(contents[index]);
  return hash.digest('hex').slice(0, 32);
}

/** Reads the runtime under `root`. It is compressed only if some host turns out to need it. */
export function readRuntime(root: string): { manifest: Manifest; archive(): Buffer } {
  const paths = ['package.json', ...filesUnder(root, 'dist'), ...filesUnder(root, 'proto')].sort();
  const contents = paths.map((path) => readFileSync(join(root, path)));
  let archive: Buffer | undefined;
  return {
    manifest: {
      root,
      files: paths.map((path, index) => [path, contents[index].length]),
      digest: digestOf(paths, contents),
    },
    archive: () => (archive ??= gzipSync(Buffer.concat(contents), { level: 3 })),
  };
}

/** Whether `folder` holds exactly the files of `manifest`. */
export function holdsRuntime(folder: string, manifest: Manifest): boolean {
  const paths = manifest.files.map(([path]) => path);
  try {
    const contents = paths.map((path) => readFileSync(join(folder, path)));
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
