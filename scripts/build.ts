// Builds dist/: the kernels, and the JavaScript bundled with its libraries. Bundling shortens every
// rank's start, and makes dist/ and proto/ all that a remote host needs beside Node.
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.ts';
import { thirdPartyNotices } from './licenses.ts';

/** Each file here is a program of its own: dist/NAME.js. */
const programs = readdirSync('src/bin').map((name) => ({ in: `src/bin/${name}`, out: name.replace(/\.ts$/, '') }));

await buildKernels();
rmSync('dist/chunks', { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: [{ in: 'src/index.ts', out: 'index' }, ...programs],
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // grpc-js loads proto-loader only for services that are turned off here.
  external: ['esbuild', 'koffi', '@grpc/proto-loader'],
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  metafile: true,
  // Bundled CommonJS libraries still `require` Node's own modules.
  banner: {
    js: "import { createRequire as __createRequire } from 'node:module';\nconst require = __createRequire(import.meta.url);",
  },
  logLevel: 'warning',
});
// The loader runs on a host before any other file is there, so it shares no chunk with the rest.
await build({
  entryPoints: ['launcher/remote/loader.ts'],
  outfile: 'dist/loader.cjs',
  bundle: true,
  minify: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});
writeFileSync('dist/third-party-licenses.txt', thirdPartyNotices(Object.keys(metafile.inputs)));
