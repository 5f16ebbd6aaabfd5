// Builds dist/: the kernels, and the JavaScript bundled with its libraries. Bundling shortens every
// rank's start, and makes dist/ and proto/ all that a remote host needs beside Node.

import { chmodSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { type BuildOptions, build } from 'esbuild';
import { HIDE_CERTIFICATES_SCRIPT } from '../src/system/extra-certificates.ts';
import { DEBUGGER_FLAG_SCRIPT } from '../src/system/warning-signals.ts';
import { buildChunks } from './build-chunks.ts';
import { buildKernels } from './build-kernels.ts';
import { buildProto } from './build-proto.ts';
import { thirdPartyNotices } from './licenses.ts';

/** The library's modules: `rankwise` is `index`, and `rankwise/NAME` is NAME. package.json lists them too. */
const ENTRY_POINTS = { index: 'src/index.ts', linalg: 'src/exports/linalg.ts', random: 'src/exports/random.ts' };

/** Each file in src/bin/ is a program of its own: dist/NAME.js. */
const PROGRAMS = readdirSync('src/bin').map((file) => basename(file, '.ts'));

function writeLines(path: string, ...lines: string[]): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${lines.join('\n')}\n`);
}

/**
 * Makes the command a shell script as well, which starts Node on this same file with its debugger shut. A `#!` line
 * cannot pass Node a flag on every system. To JavaScript, the second line is a string and a comment.
 */
const SHELL_HEADER = [
  '#!/bin/sh',
  `':' //; ${DEBUGGER_FLAG_SCRIPT}; ${HIDE_CERTIFICATES_SCRIPT}; exec node \${flag:+"$flag"} "$0" "$@"`,
];

/** Node starts a CommonJS program sooner than an ES module. */
function writePrograms(): void {
  writeLines('dist/package.json', '{ "type": "commonjs" }');
  writeLines('dist/types/package.json', '{ "type": "module" }');
  for (const name of PROGRAMS)
    writeLines(
      `dist/${name}.js`,
      ...(name === 'cli' ? SHELL_HEADER : []),
      `require('./load.js').runProgram('${name}');`,
    );
  chmodSync('dist/cli.js', 0o755);
}

function writeEntryPoint(chunk: string, names: string[]): void {
  writeLines(
    `dist/${chunk}.js`,
    `const api = require('./load.js').loadChunk('${chunk}');`,
    ...names.map((name) => `exports.${name} = api.${name};`),
  );
  writeLines(
    `dist/${chunk}.mjs`,
    "import { createRequire } from 'node:module';",
    `export const { ${names.join(', ')} } = createRequire(import.meta.url)('./${chunk}.js');`,
  );
  // What the module is in a script's bundle, which keeps only the lines that the script uses.
  writeLines(
    `dist/script-api/${chunk}.mjs`,
    "const exported = globalThis[Symbol.for('rankwise.exported')];",
    ...names.map((name) => `export const ${name} = /* @__PURE__ */ exported('${chunk}', '${name}');`),
  );
}

async function buildAlone(entryPoint: string, outfile: string, options: BuildOptions = {}): Promise<void> {
  await build({ entryPoints: [entryPoint], outfile, bundle: true, platform: 'node', target: 'node20', ...options });
}

await buildKernels();
await buildProto();
for (const name of readdirSync('dist'))
  if (name !== 'kernels' && name !== 'types') rmSync(`dist/${name}`, { recursive: true });
const programs = Object.fromEntries(PROGRAMS.map((name) => [name, `src/bin/${name}.ts`]));
const { inputs, outputs } = await buildChunks({ ...ENTRY_POINTS, ...programs });
writePrograms();
for (const name of Object.keys(ENTRY_POINTS)) writeEntryPoint(name, outputs[`dist/chunks/${name}.js`].exports);
await buildAlone('src/boot/load-chunk.ts', 'dist/load.js');
await buildAlone('src/boot/script-hooks.ts', 'dist/script-hooks.mjs', { format: 'esm', external: ['esbuild'] });
// This runs on a host before any other file is there.
await buildAlone('launcher/ssh/loader.ts', 'dist/loader.cjs', { minify: true });
writeFileSync('dist/third-party-licenses.txt', thirdPartyNotices(Object.keys(inputs)));
