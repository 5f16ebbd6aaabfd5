import test from 'ava';
import { rankwise } from '../cli/command-line.ts';
import { folderWith } from '../runtime/script.ts';

const USES_BOTH = `import * as linalg from 'rankwise/linalg';
import { randomStream } from 'rankwise/random';
export const found: string = [Object.keys(linalg).length > 0, typeof randomStream].join();`;

test('a lone script has rankwise/linalg and rankwise/random, whether or not it can be bundled', async (t) => {
  const folder = folderWith(t, {
    'uses.ts': USES_BOTH,
    'bundled.ts': "import { found } from './uses'; console.log(found);",
    'late.ts': "const name: string = './uses.js'; console.log((await import(name)).found);",
  });
  for (const script of ['bundled.ts', 'late.ts'])
    t.deepEqual(await rankwise(folder, ['run', '-n', '1', script]), {
      status: 0,
      stdout: 'true,function\n',
      stderr: '',
    });
});
