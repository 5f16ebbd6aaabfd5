import { join } from 'node:path';
import test from 'ava';
import { scriptVariables } from '../../launcher/script-variables.ts';
import { folderWith } from '../runtime/script.ts';

test('only a script that cannot make a connection goes without the extra certificates', (t) => {
  const keepsThem = (text, env = {}) => {
    const path = join(folderWith(t, { 'a.ts': text }), 'a.ts');
    return !('NODE_EXTRA_CA_CERTS' in scriptVariables(path, { NODE_EXTRA_CA_CERTS: 'site.pem', ...env }));
  };
  t.false(keepsThem("import { spmd } from 'rankwise'; import { readFile } from 'node:fs/promises';"));
  t.true(keepsThem('', { NODE_OPTIONS: '--require tracer' }));
  for (const text of [
    'await fetch(url)',
    "import https from 'node:https'",
    "import { spawn } from 'node:child_process'",
    "import './other.ts'",
    'export * from "a-package"',
    'await import(name)',
  ])
    t.true(keepsThem(text), text);
});
