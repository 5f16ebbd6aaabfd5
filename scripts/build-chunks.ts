// Bundles the source with its libraries into dist/chunks/, and compiles those to bytecode in dist/bytecode/.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build, type Metafile, type Plugin, transform } from 'esbuild';
import { cacheFolderName, compileChunk, wrapChunk } from '../src/boot/compile-chunk.ts';

/** These serve reports, certificates, Parquet and HDF5. Few jobs load them, and those use little of them. */
const SELDOM_USED = /node_modules\/(@observablehq|linkedom|@peculiar|hyparquet|h5wasm)/;

/** protobufjs can do without `long`, which compiles WebAssembly as it loads. No message has a 64-bit integer. */
const withoutLong: Plugin = {
  name: 'without-long',
  setup(build) {
    build.onResolve({ filter: /^long$/ }, ({ importer }) =>
      importer.includes('/protobufjs/') ? { path: 'long', namespace: 'omitted' } : undefined,
    );
    build.onLoad({ filter: /.*/, namespace: 'omitted' }, () => ({ contents: 'module.exports = null;' }));
  },
};

/** esbuild splits only ES modules, and V8's cache is open only to scripts. */
async function asScript(module: string): Promise<string> {
  const { code } = await transform(module, {
    format: 'cjs',
    target: 'node20',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.filename': '__filename' },
    minifyWhitespace: true,
    lineLimit: 200,
  });
  return wrapChunk(`"use strict";${code}`);
}

/** The bytecode of every function, not only of those that V8 would compile before they are called. */
function bytecodeOf(path: string, script: string): Buffer {
  setFlagsFromString('--no-lazy');
  const compiled = compileChunk(resolve(path), script);
  // A cache records the flags, and is refused under any others.
  setFlagsFromString('--lazy');
  return compiled.createCachedData();
}

/** Each entry point becomes the chunk of its key's name. */
export async function buildChunks(entryPoints: Record<string, string>): Promise<Metafile> {
  const { metafile, outputFiles } = await build({
    entryPoints,
    outdir: 'dist/chunks',
    write: false,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    // grpc-js loads proto-loader only for services that are turned off here.
    external: ['esbuild', 'koffi', '@grpc/proto-loader'],
    plugins: [withoutLong],
    minifySyntax: true,
    metafile: true,
    logLevel: 'warning',
  });
  const caches = `dist/bytecode/${cacheFolderName()}`;
  for (const folder of ['dist/chunks', caches]) mkdirSync(folder, { recursive: true });
  for (const file of outputFiles) {
    const name = basename(file.path, '.js');
    const path = `dist/chunks/${name}.js`;
    const script = await asScript(file.text);
    writeFileSync(path, script);
    if (Object.keys(metafile.outputs[path].inputs).some((input) => SELDOM_USED.test(input))) continue;
    writeFileSync(`${caches}/${name}.bin`, bytecodeOf(path, script));
  }
  return metafile;
}
