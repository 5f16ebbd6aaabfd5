import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { saveInterval } from '../../src/checkpoint/save-interval.ts';
import { packageRoot } from '../../src/package-root.ts';
import { CLI, ranks, scratchFolder, start, startProgram, until } from '../cli/command-line.ts';
import { folderWith } from '../runtime/script.ts';

const test = ava.serial;
const SCRIPT = join(packageRoot, 'test/checkpoint/scripts/sum.mjs');
const COMMAND = ['run', ...ranks(2), '--checkpoint', 'state', '--checkpoint-every', '1h', SCRIPT];
const ENDLESS = { ...process.env, STEPS: '1000000', PAUSE_MS: '5' };

const hasSaved = (folder, times) =>
  readdirSync(join(folder, 'state')).some((name) => name >= `checkpoint-00000${times}`);

async function rankPids(job) {
  const pids = () => [...job.seen.stdout.matchAll(/pid (\d+)/g)].map(([, pid]) => Number(pid));
  await until(() => pids().length === 2);
  return pids();
}

for (const signal of ['SIGINT', 'SIGUSR1', 'SIGUSR2']) {
  test(`${signal} to every process saves and ends the job, with the signal's status`, async (t) => {
    const folder = scratchFolder(t);
    const job = start(folder, COMMAND, { env: ENDLESS });
    for (const pid of [job.child.pid, ...(await rankPids(job))]) process.kill(pid, signal);
    const { status, stderr } = await job.ended;
    t.is(status, 128 + (await import('node:os')).constants.signals[signal]);
    t.regex(stderr, new RegExp(`stopped by ${signal}: saved a checkpoint`));
    t.true(hasSaved(folder, 2));
  });
}

test("on Grid Engine's SIGUSR1, which may only mean a suspension, a job saves and goes on", async (t) => {
  const folder = scratchFolder(t);
  const job = start(folder, COMMAND, { env: { ...ENDLESS, SGE_JOB_SPOOL_DIR: folder } });
  await rankPids(job);
  job.child.kill('SIGUSR1');
  await until(() => hasSaved(folder, 3));
  job.child.kill('SIGTERM');
  t.is((await job.ended).status, 143);
});

test('a job saves when the batch script that did not exec it is killed', async (t) => {
  const cwd = scratchFolder(t);
  const script = '"$@" & echo "launcher $!"; wait';
  const job = startProgram('sh', ['-c', script, 'sh', process.execPath, CLI, ...COMMAND], { cwd, env: ENDLESS });
  await rankPids(job);
  t.teardown(() => process.kill(Number(/launcher (\d+)/.exec(job.seen.stdout)[1]), 'SIGKILL'));
  job.child.kill('SIGTERM');
  await t.notThrowsAsync(until(() => hasSaved(cwd, 2)));
});

test('a job saves ahead of the limit that its scheduler tells of, with no signal', async (t) => {
  const folder = folderWith(t, { squeue: '#!/bin/sh\necho 0:02\n' });
  chmodSync(join(folder, 'squeue'), 0o755);
  const job = start(folder, COMMAND, { env: { ...ENDLESS, SLURM_JOB_ID: '7', PATH: `${folder}:${process.env.PATH}` } });
  t.teardown(() => job.child.kill('SIGKILL'));
  await rankPids(job);
  await t.notThrowsAsync(until(() => hasSaved(folder, 2)));
});

test('whatever a step takes, the last one before the limit is saved, at the cost of few saves', (t) => {
  for (const step of [1, 7, 60, 900]) {
    const saves = [];
    for (let time = step; time < 36_000; time += step)
      if (time - (saves.at(-1) ?? 0) >= saveInterval(3600, 36_000 - time)) saves.push(time);
    t.true(saves.at(-1) >= 36_000 - step);
    t.true(saves.length < 35);
  }
});

test('a map, whose results are saved as they come, ends at once on a warning and is resumed', async (t) => {
  const folder = folderWith(t, {
    'map.mjs': `import { spmd } from 'rankwise'; import { setTimeout as sleep } from 'node:timers/promises';
      const work = async (item) => { console.log('item', item); return sleep(Number(process.env.PAUSE_MS), item); };
      await spmd((comm) => comm.map(Array.from({ length: 500 }, (_, item) => item), work));`,
  });
  const run = (PAUSE_MS) =>
    start(folder, ['run', '-n', '1', '--checkpoint', 'state', 'map.mjs'], { env: { PAUSE_MS } });
  const job = run('100');
  await until(() => job.seen.stdout.includes('item 5'));
  job.child.kill('SIGUSR2');
  t.is((await job.ended).status, 140);
  t.regex((await run('0').ended).stderr, /resuming map/);
});
