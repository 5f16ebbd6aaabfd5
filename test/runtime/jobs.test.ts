// Scripts on real processes.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { LAUNCHED_TRANSPORTS } from '../../src/comm/transport/table.ts';
import { ranks, rankwise, shell } from '../cli/command-line.ts';
import { folderWith, runBody, sortedLines, startBody } from './script.ts';

const CLEAN = { status: 0, stdout: '', stderr: '' };

for (const transport of LAUNCHED_TRANSPORTS) {
  const flags = ['--transport', transport];

  test.serial(
    `order and contents hold between large and small messages that are not awaited (${transport})`,
    async (t) => {
      const body = `
    const lengths = [3_000_000, 0, 1, 70_000, 32_768, 2];
    for (const [i, length] of lengths.entries()) {
      const data = new Float64Array(length).fill(i);
      comm.send(data, 1 - comm.rank);
      data.fill(-1);
    }
    const received = await Promise.all(lengths.map(() => comm.recv(1 - comm.rank)));
    assert.deepEqual(received, lengths.map((length, i) => new Float64Array(length).fill(i)));`;
      t.deepEqual(await runBody(t, 2, body, flags), CLEAN);
    },
  );

  test.serial(`what a rank sends just before it returns is delivered (${transport})`, async (t) => {
    const body = `
    if (comm.rank === 0) return void comm.send(new Uint8Array(5e7).fill(9), 1);
    await sleep(300);
    assert.equal((await comm.recv(0)).at(-1), 9);`;
    t.deepEqual(await runBody(t, 2, body, flags), CLEAN);
  });

  test.serial(`a waiting rank does not spin (${transport})`, async (t) => {
    const body = `
    await comm.barrier();
    if (comm.rank === 0) return sleep(1500).then(() => comm.barrier());
    const before = performance.eventLoopUtilization();
    const { user, system } = process.cpuUsage();
    await comm.barrier();
    const used = process.cpuUsage({ user, system });
    console.log((used.user + used.system) / 1000 / performance.eventLoopUtilization(before).idle);`;
    t.true(Number.parseFloat((await runBody(t, 2, body, flags)).stdout) < 0.1);
  });
}

test.serial('output arrives in whole lines, to the last', async (t) => {
  const body = `
    for (let i = 0; i < 300; i++) {
      process.stdout.write(String(comm.rank).repeat(700));
      if (i % 50 === 0) await comm.barrier();
      process.stdout.write(String(comm.rank).repeat(700) + (i < 299 ? '\\n' : ''));
    }`;
  const { stdout } = await runBody(t, 3, body);
  t.deepEqual(
    sortedLines(stdout),
    ['0', '1', '2'].flatMap((digit) => new Array(300).fill(digit.repeat(1400))),
  );
});

test.serial('a script has its own path, arguments, imports and packages, in any folder', async (t) => {
  const folder = folderWith(t, {
    'my $job/main.mts': `
      import { spmd } from 'rankwise';
      import { here, Mode } from './lib/place.js';
      import answer from 'answer';
      const size: number = await spmd((comm) => comm.allreduce(1, 'sum'));
      await spmd((comm) => comm.rank === 1 && console.log(JSON.stringify([size, process.argv.slice(1), here, Mode.Quick, answer])));`,
    'my $job/lib/place.ts': 'export const here = import.meta.filename; export enum Mode { Quick = 4 }',
    'my $job/node_modules/answer/index.js': 'module.exports = 42;',
  });
  const { stdout, stderr } = await rankwise(folder, ['run', ...ranks(2), 'my $job/main.mts', '-n', 'a b']);
  t.is(stderr, '');
  t.deepEqual(JSON.parse(stdout), [
    2,
    [join(folder, 'my $job/main.mts'), '-n', 'a b'],
    join(folder, 'my $job/lib/place.ts'),
    4,
    42,
  ]);
});

test.serial('a lone script can make ndarrays, and they arrive as such', async (t) => {
  const body = `
    const { default: ndarray } = await import('ndarray');
    const total = await comm.allreduce(ndarray(Float64Array.of(1, 2, 3, 4), [2, 2]), 'sum');
    assert.equal((await comm.shift(total)).get(1, 0), 6);`;
  t.deepEqual(await runBody(t, 2, body), CLEAN);
});

test.serial('a script may choose its imports at run time', async (t) => {
  const folder = folderWith(t, {
    'main.ts': `
      import { spmd } from 'rankwise';
      import { load } from './lib/load';
      await spmd(async (comm) => console.log(await comm.allreduce((await load(process.argv[2])).value, 'sum')));`,
    'lib/load.ts': 'export const load = (name: string) => import(name);',
    'lib/plugin.ts': 'export const value: number = 21;',
  });
  t.deepEqual(await rankwise(folder, ['run', ...ranks(2), 'main.ts', './plugin.ts']), { ...CLEAN, stdout: '42\n42\n' });
});

test.serial('under plain node, a script is a job of one rank', async (t) => {
  const index = join(process.cwd(), 'dist/index.js');
  const folder = folderWith(t, {
    'one.mjs': `import { spmd } from '${index}'; await spmd(async (comm) => console.log(await comm.allgather(comm.size)));`,
  });
  t.deepEqual(await shell(folder, '"$NODE" one.mjs'), { ...CLEAN, stdout: '[ 1 ]\n' });
});

test.serial('standard input goes to rank 0, and a closed pipe ends the job quietly', async (t) => {
  const folder = folderWith(t, {
    'echo.mjs': `
      import { readFileSync } from 'node:fs';
      import { spmd } from 'rankwise';
      await spmd(async (comm) => {
        const texts = await comm.allgather(readFileSync(0, 'utf8').trim());
        for (;;) console.log(texts.join('|'));
      });`,
  });
  t.deepEqual(await shell(folder, 'echo hi | rankwise run -n 2 --oversubscribe echo.mjs | head -n 1'), {
    ...CLEAN,
    stdout: 'hi|\n',
  });
});

test.serial('messages that are never received get a warning', async (t) => {
  const { status, stderr } = await runBody(
    t,
    2,
    'if (comm.rank === 0) await comm.send(new Int32Array(2), 1, { tag: 9 });',
  );
  t.deepEqual(
    [status, stderr],
    [0, 'rankwise: warning: rank 1 never received 1 message: Int32Array(2) from rank 0, tag 9\n'],
  );
});

test.serial('--stats and --trace account for each rank', async (t) => {
  const body = `
    if (comm.rank === 0) await sleep(600).then(() => comm.send(new Uint8Array(2048), 1));
    else await Promise.all([comm.recv(0), comm.send(1, 1), comm.recv(1)]);`;
  const job = startBody(t, 2, body, ['--stats', '--trace', 'trace.json']);
  const [, first, second] = (await job.ended).stderr.split('\n').map((line) => line.trim().split(/\s{2,}/));
  t.deepEqual([first[0], first[5], second[5]], ['0', '2 KiB', '0 B']);
  t.true(Number.parseFloat(second[3]) > Number.parseFloat(first[3]));

  const slices = JSON.parse(readFileSync(join(job.folder, 'trace.json'), 'utf8')).traceEvents.filter(
    ({ ph }) => ph === 'X',
  );
  const calls = slices.filter(({ args }) => args).map(({ pid, args }) => `${pid - 1}: ${args.call}`);
  t.deepEqual(calls.sort(), [
    '0: send to rank 1, tag 0',
    '1: recv from rank 0, tag 0',
    '1: recv from rank 1, tag 0',
    '1: send to rank 1, tag 0',
  ]);
  const overlap = (a, b) => a !== b && a.pid === b.pid && a.tid === b.tid && a.ts < b.ts + b.dur && b.ts < a.ts + a.dur;
  t.false(slices.some((a) => slices.some((b) => overlap(a, b))));
});
