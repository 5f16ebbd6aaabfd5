import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { digestOf } from '../../../src/runtime/communicator/saved-results.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { ranks, rankwise, shell } from '../../cli/command-line.ts';
import { folderWith, runBody } from '../script.ts';

const range = (length) => Array.from({ length }, (_, i) => i);

test('each item is done once, and every rank gets the results in order', async (t) => {
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 7 }), fc.nat(300), async (size, count) => {
    const calls = [];
    const results = await runInProcess(size, (comm) => {
      const reused = new Int32Array(2);
      return comm.map(range(count).reverse(), async (item, index) => {
        calls.push(index);
        if (item % 3 === 0) await new Promise(setImmediate);
        reused.set([item, index]);
        return reused;
      });
    });
    t.deepEqual(
      calls.sort((a, b) => a - b),
      range(count),
    );
    for (const each of results)
      t.deepEqual(
        each,
        range(count).map((i) => Int32Array.of(count - 1 - i, i)),
      );
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test('maps of groups, maps in flight together and collectives between them keep apart', async (t) => {
  const results = await runInProcess(5, async (comm) => {
    const color = comm.rank % 2;
    const group = await comm.split(color);
    return Promise.all([
      comm.map([1, 2], (x) => -x),
      comm.allreduce(1, 'sum'),
      comm.map([3], (x) => x),
      group.map([1, 2], (x) => x + color),
    ]);
  });
  t.deepEqual(
    results,
    range(5).map((rank) => [[-1, -2], 5, [3], [1 + (rank % 2), 2 + (rank % 2)]]),
  );
});

test('an item that throws is named on every rank, and the job can go on', async (t) => {
  const results = await runInProcess(3, async (comm) => {
    const items = range(50).map((alpha) => ({ alpha }));
    const failure = await comm.map(items, ({ alpha }) => alpha.toFixed(alpha === 7 ? -1 : 0)).catch((error) => error);
    return [failure.message.split(':', 3).join(':'), await comm.map([1], (x) => x)];
  });
  t.deepEqual(results, new Array(3).fill(['map: item 7 ({ alpha: 7 }) threw RangeError', [1]]));
});

for (const [message, body] of [
  [/item 0 \('a'\) gave a result that cannot be sent/, (comm) => comm.map(['a'], () => () => 1)],
  [/map takes an array, the same on every rank, and then a function/, (comm) => comm.map(String, [1])],
  [/called map\(0 items\).*\n.*called map\(1 items\)/, (comm) => comm.map(range(comm.rank), String)],
]) {
  test(`a misuse is named: ${message.source}`, (t) => t.throwsAsync(runInProcess(2, body), { message }));
}

test('lists that differ in any way have different digests', async (t) => {
  const cycle = (value) => {
    const item = { value };
    return Object.assign(item, { item });
  };
  const make = () => [
    ...[1, '1', 1n, null, undefined, Number.NaN, Infinity, true, /a/, /b/, new Date(0), new Date(1), () => 1, () => 2],
    ...[[], {}, { a: undefined }, [1], new Map([[1, 2]]), new Map([[1, 3]]), new Set([2]), cycle(1), cycle(2)],
    ...[Int8Array.of(1), Int8Array.of(2), Uint8Array.of(1), Uint8Array.of(1).buffer, Uint8Array.of(2).buffer],
  ];
  const digests = () => Promise.all(make().map((item) => digestOf([item])));
  t.is(new Set(await digests()).size, make().length);
  t.deepEqual(await digests(), await digests());
});

test.serial('the others go on taking items while rank 0 computes without yielding', async (t) => {
  const body = `
    const { existsSync, writeFileSync } = await import('node:fs');
    const workers = await comm.map(Array.from({ length: 30 }, (_, i) => i), (item) => {
      if (comm.rank === 0) writeFileSync('started', '');
      if (item === 29) writeFileSync('last', '');
      while (!existsSync(comm.rank === 0 ? 'last' : 'started'));
      return comm.rank;
    });
    assert.equal(workers.filter((rank) => rank === 0).length, 1);`;
  t.deepEqual(await runBody(t, 3, body), { status: 0, stdout: '', stderr: '' });
});

test.serial('an item that throws ends the job at once, with its line', async (t) => {
  const body = `await comm.map(['slow', 'bad'], async (item) => {
    if (item === 'bad') throw new RangeError('no such file');
    await sleep(600_000);
  });`;
  const { status, stderr } = await runBody(t, 2, body);
  t.is(status, 1);
  t.regex(stderr, /^rankwise: rank \d on .*map: item 1 \('bad'\) threw RangeError: no such file\n.*job\.ts:3:/);
});

const SWEEP = `
  import { appendFileSync, existsSync } from 'node:fs';
  import { spmd } from 'rankwise';
  await spmd(async (comm) => {
    const items = Array.from({ length: 12 }, (_, i) => i + Number(existsSync('other-items')));
    // BEFORE
    const first = await comm.map(items, (item) => {
      if (item === 8 && existsSync('crash')) process.kill(process.pid, 'SIGKILL');
      appendFileSync('calls', item + ' ');
      for (const until = Date.now() + 110 * Number(existsSync('crash')); Date.now() < until; );
      return new Float64Array(1000).fill(item);
    });
    const second = await comm.map(items, (item) => -item);
    if (comm.rank === 0) console.log(first.map((array) => array[999]).join(), second.join());
  });`;

function sweepIn(t, script = SWEEP) {
  const folder = folderWith(t, { 'sweep.ts': script });
  const run = async (size, ...args) => {
    writeFileSync(join(folder, 'calls'), '');
    const ended = await rankwise(folder, ['run', ...ranks(size), '--checkpoint', 'state', 'sweep.ts', ...args]);
    return { ...ended, calls: readFileSync(join(folder, 'calls'), 'utf8').split(' ').filter(Boolean).map(Number) };
  };
  return { folder, run };
}

test.serial('with a checkpoint, a second run does only what a killed one left, on any number of ranks', async (t) => {
  const { folder, run } = sweepIn(t);
  await shell(folder, 'touch crash');
  t.like(await run(1), { status: 137, calls: range(8) });
  await shell(folder, 'rm crash');
  const { stdout, stderr, calls } = await run(3);
  t.is(stdout, `${range(12)} ${range(12).map((item) => -item)}\n`);
  t.is(stderr, 'resuming map from state: 8 of 12 items are done\n');
  t.deepEqual(
    calls.sort((a, b) => a - b),
    [8, 9, 10, 11],
  );
  t.like(await run(2), { stdout, calls: { length: 0 } });

  t.is((await run(2, 'another argument')).calls.length, 12);
  await shell(folder, 'touch other-items');
  t.is((await run(2)).calls.length, 12);
});

test.serial('a script that restores a state of its own has no map skipped', async (t) => {
  const script = SWEEP.replace('{ spmd }', '{ checkpointer, spmd }').replace(
    '// BEFORE',
    'await checkpointer(comm).restore();',
  );
  const { run } = sweepIn(t, script);
  t.deepEqual([(await run(2)).calls.length, (await run(2)).calls.length], [12, 12]);
});
