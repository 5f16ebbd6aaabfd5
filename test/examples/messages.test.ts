import test from 'ava';
import { ranks, rankwise } from '../cli/command-line.ts';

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
