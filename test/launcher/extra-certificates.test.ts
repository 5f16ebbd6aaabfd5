import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import test from 'ava';
import { packageRoot } from '../../src/package-root.ts';
import { folderWith } from '../runtime/script.ts';

test("the command hides the extra certificates from its own Node, and a script's ranks still get them", (t) => {
  const folder = folderWith(t, {
    'site.pem': rootCertificates[0],
    'job.mjs':
      "console.log(JSON.stringify(Object.entries(process.env).filter(([name]) => name.endsWith('CA_CERTS'))));",
  });
  const path = join(folder, 'site.pem');
  const printed = execFileSync(join(packageRoot, 'dist', 'cli.js'), ['run', '-n', '1', 'job.mjs'], {
    cwd: folder,
    env: { PATH: process.env.PATH, NODE_EXTRA_CA_CERTS: path },
    encoding: 'utf8',
  });
  t.deepEqual(JSON.parse(printed), [['NODE_EXTRA_CA_CERTS', path]]);
});
