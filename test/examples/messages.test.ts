import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { ranks, rankwise, scratchFolder } from '../cli/command-line.ts';

async function run(size, name, ...args) {
  const { status, stdout, stderr } = await rankwise('examples', ['run', ...ranks(size), `${name}.ts`, ...args]);
  if (status !== 0 || stderr !== '') throw new Error(stderr);
  return stdout.trimEnd();
}

test.serial('hello greets from every rank', async (t) => {
  t.deepEqual((await run(2, 'hello')).match(/rank \d of \d/g).sort(), ['rank 0 of 2', 'rank 1 of 2']);
});

test.serial('the ring visits the ranks in order', async (t) => {
  t.is(await run(3, 'ring'), 'The token visited 0, 1, 2');
});

test.serial('the estimate of π is within twelve standard errors', async (t) => {
  t.true(Math.abs(Number((await run(2, 'pi', '1e6')).split(' ').at(-1)) - Math.PI) < 0.02);
});

test.serial('by symmetry, a plate with one of four edges at 100° averages 25°', async (t) => {
  t.is(await run(3, 'stencil', '10'), 'The mean temperature is 25.0°');
});

test.serial('k-means finds the three blobs', async (t) => {
  const centres = (await run(2, 'k-means')).match(/-?\d+\.\d+/g).map((text) => Math.abs(Math.round(Number(text))));
  t.deepEqual(centres, [0, 0, 6, 1, 2, 7]);
});

test.serial(
  'the sweep finds the exponents that are known: log |2 − rate| at a fixed point, and log 2 at 4',
  async (t) => {
    const lines = (await run(2, 'sweep', '100000')).split('\n');
    t.deepEqual(
      [lines[0], lines[1], lines.at(-1)],
      ['rate 2.5: exponent -0.69', 'rate 2.8: exponent -0.22', 'rate 4: exponent 0.69, chaotic'],
    );
  },
);

test.serial('the bootstrap’s interval holds log 2, and its file is the same on any number of ranks', async (t) => {
  const files = [1, 3].map((size) => ({ size, path: join(scratchFolder(t), 'medians.csv') }));
  for (const { size, path } of files) {
    const [low, high] = (await run(size, 'bootstrap', path)).match(/\d\.\d+/g).map(Number);
    t.true(low < Math.LN2 && Math.LN2 < high && high - low < 0.2);
  }
  t.is(...files.map(({ path }) => readFileSync(path, 'utf8')));
});

test.serial('the window counts the throws of two dice', async (t) => {
  t.is(await run(3, 'window'), 'Ways to throw 2 to 12: 1 2 3 4 5 6 5 4 3 2 1');
});
