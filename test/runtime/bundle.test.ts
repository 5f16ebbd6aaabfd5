import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { cacheFolderName } from '../../src/boot/compile-chunk.ts';
import * as source from '../../src/index.ts';
import { folderWith } from './script.ts';

function node(...args) {
  return execFileSync(process.execPath, args, { encoding: 'utf8' });
}

test('V8 accepts the bytecode of every chunk that a command loads', (t) => {
  const watcher = `
    const vm = require('node:vm');
    const verdicts = [];
    vm.Script = class extends vm.Script {
      constructor(...args) { verdicts.push(super(...args).cachedDataRejected); }
    };
    process.on('exit', () => console.log(JSON.stringify(verdicts)));`;
  const folder = folderWith(t, { 'watcher.cjs': watcher });
  const printed = node('-r', join(folder, 'watcher.cjs'), 'dist/cli.js', 'run', '--help');
  t.deepEqual(new Set(JSON.parse(printed.trim().split('\n').at(-1))), new Set([false]));
});

test('a job runs under a Node for which there is no bytecode', (t) => {
  const folder = folderWith(t, {
    'sum.mjs':
      "import { spmd } from 'rankwise'; await spmd(async (comm) => console.log('%s', await comm.allreduce(2, 'sum')));",
  });
  for (const part of ['dist', 'proto', 'package.json']) cpSync(part, join(folder, part), { recursive: true });
  for (const name of ['esbuild', ...readdirSync('node_modules/@esbuild').map((name) => `@esbuild/${name}`)])
    cpSync(join('node_modules', name), join(folder, 'node_modules', name), { recursive: true });
  renameSync(join(folder, 'dist/bytecode', cacheFolderName()), join(folder, 'dist/bytecode/another'));
  t.is(node(join(folder, 'dist/cli.js'), 'run', '-n', '2', '--oversubscribe', join(folder, 'sum.mjs')), '4\n4\n');
});

test('a script, and a plain import of the package, get every name of the API', (t) => {
  const listing =
    "import * as api from 'rankwise'; console.log(Object.entries(api).map(([name, value]) => name + ' ' + typeof value).sort().join());";
  const expected = `${Object.entries(source)
    .map(([name, value]) => `${name} ${typeof value}`)
    .sort()
    .join()}\n`;
  t.is(node('--input-type=module', '-e', listing), expected);
  t.is(node('dist/cli.js', 'run', '-n', '1', join(folderWith(t, { 'list.mjs': listing }), 'list.mjs')), expected);
});
