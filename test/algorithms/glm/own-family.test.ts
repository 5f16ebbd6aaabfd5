import { readFileSync } from 'node:fs';
import test from 'ava';
import { ranks, rankwise } from '../../cli/command-line.ts';

test('the example of a family and a link of its own agrees with R', async (t) => {
  const { stdout, stderr } = await rankwise('examples', ['run', ...ranks(2), 'own-family.ts']);
  t.is(stdout, readFileSync(new URL('samples/own-family.txt', import.meta.url), 'utf8'), stderr);
});
