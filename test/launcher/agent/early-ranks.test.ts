import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { exampleTable, rankwise } from '../../cli/command-line.ts';
import { folderWith } from '../../runtime/script.ts';

/** Runs a command, and also gives the number of rank processes that got as far as their first line. */
async function counting(t, args) {
  const folder = folderWith(t, {
    'count.cjs': "if (process.env.RANKWISE_RANK) require('node:fs').appendFileSync('started', 'x');",
    'job.mjs': 'console.log(process.env.RANKWISE_SIZE, process.argv.slice(2).join());',
    'a.csv': exampleTable(200),
    started: '',
  });
  const outcome = await rankwise(folder, args, { env: { ...process.env, NODE_OPTIONS: '-r ./count.cjs' } });
  return { ...outcome, started: readFileSync(join(folder, 'started'), 'utf8').length };
}

test('the ranks that were started early are the ones that the job uses', async (t) => {
  t.like(await counting(t, ['run', '-n', '1', 'job.mjs', '-n', '3']), { stdout: '1 -n,3\n', started: 1 });
  t.like(await counting(t, ['glm', 'a.csv', '--target', 'late', '--features', 'x']), { status: 0, started: 1 });
});

test('a wrong guess runs nothing, and does not hold up the command', async (t) => {
  t.is((await counting(t, ['run', '--ranks=3', '--oversubscribe', 'job.mjs'])).stdout, '3 \n'.repeat(3));
  t.like(await counting(t, ['run', '--no-such-flag', 'job.mjs']), { status: 1, stdout: '' });
});

(availableParallelism() > 1 ? test : test.skip)('with no -n, a fit has the ranks that its input repays', async (t) => {
  const folder = folderWith(t, { 'small.csv': exampleTable(200) });
  writeFileSync(join(folder, 'large.csv'), exampleTable(300_000));
  const ranksFor = async (...args) =>
    JSON.parse((await rankwise(folder, ['ridge', ...args, '--target', 'y', '--json'])).stdout).ranks.length;
  t.deepEqual(
    [await ranksFor('small.csv'), await ranksFor('small.csv', '-n', '2'), await ranksFor('large.csv')],
    [1, 2, 2],
  );
});
