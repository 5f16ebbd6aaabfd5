import { existsSync, readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../src/package-root.ts';
import { ranks, rankwise, scratchFolder, shell, start, until } from '../cli/command-line.ts';

const SCRIPT = join(packageRoot, 'test/checkpoint/scripts/sum.mjs');
const ENDLESS = { STEPS: '1000000', PAUSE_MS: '5' };

function sum(folder, count, every, env = {}, args = []) {
  const command = ['run', ...ranks(count), '--checkpoint', 'state', '--checkpoint-every', every, SCRIPT, ...args];
  return start(folder, command, { env: { ...process.env, ...env } });
}

const stateFiles = (folder) => (existsSync(join(folder, 'state')) ? readdirSync(join(folder, 'state')) : []);
const pidsOf = (job) => [...job.seen.stdout.matchAll(/pid (\d+)/g)].map(([, pid]) => Number(pid));

test.serial('SIGTERM saves and exits; meanwhile the folder is taken; the job goes on with other ranks', async (t) => {
  const folder = scratchFolder(t);
  const first = sum(folder, 2, '1h', ENDLESS);
  await until(() => pidsOf(first).length === 2);
  const holder = await sum(folder, 1, '1h').ended;
  t.is(holder.status, 1);
  t.regex(holder.stderr, new RegExp(`state is in use by another job \\(process ${first.child.pid} `));

  first.child.kill('SIGTERM');
  const stopped = await first.ended;
  t.is(stopped.status, 143);
  t.regex(stopped.stderr, /saved a checkpoint in state/);
  t.deepEqual(stateFiles(folder), ['checkpoint-000001.rankwise', 'checkpoint-000002.rankwise']);

  const { stdout, stderr } = await sum(folder, 3, '1h', { STEPS: '0' }).ended;
  const [, step, total] = /from (\d+)\nsum (\d+)/.exec(stdout).map(Number);
  t.regex(stderr, new RegExp(`resuming .* step ${step},`));
  t.true(step > 1);
  t.is(total, (step * (step + 1)) / 2);
});

test.serial('a SIGTERM that reaches only a rank saves too', async (t) => {
  const job = sum(scratchFolder(t), 2, '1h', ENDLESS);
  await until(() => pidsOf(job).length === 2);
  process.kill(pidsOf(job)[1], 'SIGTERM');
  const { status, stderr } = await job.ended;
  t.is(status, 143);
  t.regex(stderr, /saved a checkpoint/);
});

test.serial('a kill in the middle of a write, and then damage, each leave an earlier checkpoint', async (t) => {
  const folder = scratchFolder(t);
  const job = sum(folder, 1, '0', { ...ENDLESS, HEAVY_FROM: '3' });
  const isWriting = () => stateFiles(folder).some((name) => name.endsWith('.partial') && name >= 'checkpoint-000003');
  // The launcher is frozen first, to be sure that the write is still unfinished when it dies.
  do {
    job.child.kill('SIGCONT');
    await until(isWriting);
    job.child.kill('SIGSTOP');
    const since = performance.now();
    await until(() => performance.now() > since + 50);
  } while (!isWriting());
  job.child.kill('SIGKILL');
  await job.ended;

  const resumed = await sum(folder, 2, '0').ended;
  t.regex(resumed.stderr, /cut off while it wrote .*\n.*resuming/);
  t.regex(resumed.stdout, /from [1-9].*sum 210/s);

  truncateSync(join(folder, 'state', stateFiles(folder).at(-1)), 150);
  const repaired = await sum(folder, 1, '0').ended;
  t.regex(repaired.stderr, /is damaged/);
  t.is(repaired.stdout, 'from 19\nsum 210\n');
});

test.serial('a disk with no room is reported once, and costs neither the job nor the last checkpoint', async (t) => {
  const folder = scratchFolder(t);
  const command = `rankwise run -n 1 --checkpoint state --checkpoint-every 0 '${SCRIPT}'`;
  const { status, stdout, stderr } = await shell(folder, `ulimit -f 4096; STEPS=5 HEAVY_FROM=3 ${command}`);
  t.is(status, 0);
  t.regex(stdout, /sum 15/);
  t.is(stderr, 'warning: could not save a checkpoint in state: file too large; the one of step 2 is still usable\n');
  t.is((await shell(folder, command)).stdout, 'from 2\nsum 210\n');

  const other = await sum(folder, 1, '0', {}, ['fast']).ended;
  t.is(other.status, 1);
  t.regex(other.stderr, /from another job: argument 1 was not given and is now fast/);
});

test.serial('the example counts the primes, with no checkpoint, with one, and from one', async (t) => {
  const folder = scratchFolder(t);
  const example = [join(packageRoot, 'examples/resumable-primes.ts'), '1000000'];
  for (const flags of [ranks(1), [...ranks(1), '--checkpoint', 'state'], [...ranks(2), '--checkpoint', 'state']]) {
    t.is((await rankwise(folder, ['run', ...flags, ...example])).stdout, '78498 primes below 1000000\n');
  }
});

test.serial("groups of ranks cannot take the job's one state for their own", async (t) => {
  const script = join(packageRoot, 'test/checkpoint/scripts/halves.mjs');
  const { status, stderr } = await rankwise(scratchFolder(t), ['run', ...ranks(2), '--checkpoint', 'state', script]);
  t.is(status, 1);
  t.regex(stderr, /takes all 2 ranks, not a group of 1/);
});
