// How a chunk of the bundle is compiled. The build and the loader must agree on it, or V8 could misread its cache.
import { statSync } from 'node:fs';
import { Script } from 'node:vm';

/** What a chunk's code is, once compiled and run. */
export type ChunkBody = (module: { exports: object }, require: (name: string) => unknown, path: string) => void;

/** V8 checks only its own version, but a cache suits just the build of Node that made it. This names that build. */
export function cacheFolderName(): string {
  const bytes = statSync(process.execPath, { throwIfNoEntry: false })?.size;
  return `${process.version}-${process.platform}-${process.arch}-${bytes}`;
}

/** Wraps a CommonJS module as it is stored, which spares each process a copy of its text. */
export function wrapChunk(code: string): string {
  return `(function(module,require,__filename){${code}\n})`;
}

export function compileChunk(path: string, wrapped: string, cachedData?: Buffer): Script {
  return new Script(wrapped, { filename: path, cachedData });
}
