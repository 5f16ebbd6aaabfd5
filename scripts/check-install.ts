// Installs the committed project outside the checkout, from a tarball and from a git URL, and uses each as a
// strict TypeScript project would.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packageRoot } from '../src/package-root.ts';

const PROJECT = {
  'package.json': '{ "private": true, "type": "module" }',
  'tsconfig.json':
    '{ "compilerOptions": { "strict": true, "noEmit": true, "module": "nodenext", "target": "es2022" } }',
  'line.csv': 'x,y\n0,1\n1,4\n2,7\n3,10\n4,13\n',
  'sum.ts': `
    import { spmd } from 'rankwise';
    await spmd(async (comm) => {
      const total: Float64Array = await comm.allreduce(Float64Array.of(comm.rank + 1), 'sum');
      // @ts-expect-error The result has the type of the input.
      const _wrong: Int32Array = await comm.allreduce(total, 'max');
      if (comm.rank === 0) console.log(String(total[0]));
    });`,
};
const NEEDED =
  /^(package\.json|README\.md|LICENSE|proto\/\w+\.proto|hostfiles\/.*|examples\/data\/\w+\.csv\.gz|dist\/.*\.([cm]?js|json|bin|wasm|d\.ts|txt))$/;

function run(cwd: string, command: string, ...args: string[]): string {
  return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

function check(folder: string, source: string): void {
  mkdirSync(folder);
  for (const [name, text] of Object.entries(PROJECT)) writeFileSync(join(folder, name), text);
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', source);

  const installed = readdirSync(join(folder, 'node_modules/rankwise'), { recursive: true, encoding: 'utf8' });
  assert.deepEqual(
    installed.filter((path) => /\.\w+$/.test(path) && !NEEDED.test(path)),
    [],
  );
  const rankwise = (...args: string[]): string =>
    run(folder, 'npx', '--no', 'rankwise', args[0], '-n', '2', '--oversubscribe', ...args.slice(1));
  assert.equal(rankwise('run', 'sum.ts'), '3\n');
  assert.equal(
    run(
      folder,
      'node',
      '--input-type=module',
      '-e',
      "import { spmd } from 'rankwise'; await spmd((comm) => console.log('%s', comm.size))",
    ),
    '1\n',
  );
  const fit = JSON.parse(
    rankwise('glm', 'line.csv', '--target', 'y', '--family', 'gaussian', '--json', '--out', 'model'),
  );
  assert.ok(Math.abs(fit.terms[1].estimate - 3) < 1e-9);
  assert.ok(readdirSync(join(folder, 'model')).includes('report.html'));
  execFileSync(join(packageRoot, 'node_modules/.bin/tsc'), { cwd: folder, stdio: 'inherit' });
  console.log(`ok   installed from ${source}`);
}

const scratch = mkdtempSync(join(tmpdir(), 'rankwise-install-'));
try {
  run(packageRoot, 'npm', 'pack', '--silent', '--pack-destination', scratch);
  check(join(scratch, 'from-tarball'), join(scratch, readdirSync(scratch)[0]));
  const commit = run(packageRoot, 'git', 'rev-parse', 'HEAD').trim();
  check(join(scratch, 'from-git'), `git+${pathToFileURL(packageRoot)}#${commit}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
