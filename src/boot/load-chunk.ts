// dist/load.js, through which every program and the library load the bundle. Parsing and compiling were most of a
// job's start, so each chunk comes with V8's bytecode for it. Under any other Node it is compiled as usual.

import { readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { catchWarningSignals } from '../system/warning-signals.ts';
import { type ChunkBody, cacheFolderName, compileChunk } from './compile-chunk.ts';

const CHUNKS = join(__dirname, 'chunks');
const CACHES = join(__dirname, 'bytecode', cacheFolderName());

const loaded = new Map<string, { exports: object }>();

/** Each takes Node milliseconds to load, and most jobs import them without ever calling them. */
const SLOW_BUILTINS = new Set(['node:crypto', 'node:zlib', 'node:fs/promises', 'node:module', 'node:v8']);

/** Stands for a module, and loads it at the first use. */
function lazily(name: string): object {
  let module: object | undefined;
  const get = (_: object, key: string | symbol): unknown => {
    module ??= require(name);
    return Reflect.get(module as object, key);
  };
  return new Proxy(
    {},
    {
      get,
      ownKeys: () => Reflect.ownKeys(require(name)),
      // Reading every value would warn of the deprecated ones.
      getOwnPropertyDescriptor: (target, key) => ({
        get: () => get(target, key),
        enumerable: true,
        configurable: true,
      }),
    },
  );
}

function requireFromChunk(name: string): unknown {
  if (SLOW_BUILTINS.has(name)) return lazily(name);
  return name.startsWith('./') ? loadChunk(name.slice('./'.length, -'.js'.length)) : require(name);
}

function bytecodeOf(name: string): Buffer | undefined {
  try {
    return readFileSync(`${CACHES}${sep}${name}.bin`);
  } catch {
    return undefined;
  }
}

/** The exports of dist/chunks/NAME.js. */
export function loadChunk(name: string): object {
  const known = loaded.get(name);
  if (known) return known.exports;
  // Set by src/runtime/v8-flags.ts, which is inside the bundle.
  const withDefaultFlags = Reflect.get(globalThis, Symbol.for('rankwise.withDefaultFlags'));
  if (withDefaultFlags) return withDefaultFlags(() => loadChunk(name));
  const module = { exports: {} };
  const path = `${CHUNKS}${sep}${name}.js`;
  const script = compileChunk(path, readFileSync(path, 'utf8'), bytecodeOf(name));
  loaded.set(name, module);
  (script.runInThisContext() as ChunkBody)(module, requireFromChunk, path);
  return module.exports;
}

/** What only this file can do for a program, since a chunk has no `import()` of its own. */
export interface Loader {
  loadChunk: typeof loadChunk;
  importModule(url: string): Promise<unknown>;
}

/** Runs src/bin/NAME.ts. */
export function runProgram(name: string): unknown {
  catchWarningSignals();
  const { main } = loadChunk(name) as { main(loader: Loader): unknown };
  return main({ loadChunk, importModule: (url) => import(url) });
}
