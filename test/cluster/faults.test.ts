// Each test has a cluster of its own, so that their long silences overlap.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { installScripts, leftovers, pidsOf, sortedLines, withoutPlacement } from './rig/checks.ts';
import { Cluster } from './rig/cluster.ts';
import { chainAnswer } from './scripts/chain-step.ts';

const PROMISED_SECONDS = 30;
let earlierStart = Promise.resolve();

/** Starts a job on hosts a and b and waits until it has printed `text`. Jobs start one at a time. */
function startJob(t, words, text, times = 1) {
  const started = earlierStart.then(async () => {
    const cluster = await Cluster.start([{ name: 'a' }, { name: 'b', unshared: true }]);
    t.teardown(() => cluster.stop());
    installScripts(cluster);
    const job = cluster.rankwise(['run', '-H', 'a,b', ...words.split(' ')]);
    await job.printed(text, times);
    return { cluster, job };
  });
  earlierStart = started.then(
    () => {},
    () => {},
  );
  return started;
}

const signal = (cluster, role, host, name) => process.kill(pidsOf(cluster, role, [host])[0], name);

for (const [fault, inject, status, message] of [
  ['a dead host', (cluster) => cluster.on('b').powerOff(), 1, /host b|on b| and b/],
  ['a cut link', (cluster) => cluster.cutLink('b'), 1, /host b|on b| and b/],
  ['a link cut between two hosts only', (cluster) => cluster.cutLink('a', 'b'), 1, /\ba\b.*\bb\b|\bb\b.*\ba\b/],
  ['a link cut to the launcher only', (cluster) => cluster.cutLink('b', 'head'), 1, /lost host b/],
  ['Ctrl-C', (cluster) => signal(cluster, 'launcher', 'head', 'SIGINT'), 130, /stopped by SIGINT/],
  ['a killed launcher', (cluster) => signal(cluster, 'launcher', 'head', 'SIGKILL'), 137, /^(Killed\n)?$/],
  ['a killed agent', (cluster) => signal(cluster, 'agent', 'b', 'SIGKILL'), 1, /lost host b/],
  ['a killed rank', (cluster) => signal(cluster, 'rank', 'b', 'SIGKILL'), 137, /rank 1 on b was killed by SIGKILL/],
]) {
  test(`${fault} ends a job of busy ranks in time, with one message and nothing left`, async (t) => {
    const { cluster, job } = await startJob(t, 'busy.ts', 'busy', 2);
    await inject(cluster);
    t.deepEqual(await leftovers(cluster, PROMISED_SECONDS), []);
    const outcome = await job.finished;
    t.is(outcome.status, status);
    t.regex(withoutPlacement(outcome.stderr), message);
    t.is(sortedLines(outcome.stderr).length, 1);
  });
}

test('output that is not read for a long time arrives whole in the end', async (t) => {
  const { cluster, job } = await startJob(t, 'chatter.ts', 'start', 2);
  job.child.stdout.pause();
  await sleep(PROMISED_SECONDS * 1000);
  t.is(pidsOf(cluster, 'rank').length, 2);
  job.child.stdout.resume();
  const { status, stdout } = await job.finished;
  t.is(status, 0);
  t.is(stdout.match(/^(0{999}|1{999})$/gm).length, 2 * 20_000);
});

test('a rank that is silent for longer than any timer is not taken for dead', async (t) => {
  const { cluster, job } = await startJob(t, 'busy.ts go', 'busy', 2);
  signal(cluster, 'rank', 'b', 'SIGSTOP');
  await sleep(PROMISED_SECONDS * 1000);
  signal(cluster, 'rank', 'b', 'SIGCONT');
  for (const host of ['a', 'b']) await cluster.on(host).start(['touch', 'go'], { cwd: cluster.work }).finished;
  t.is((await job.finished).status, 0);
  t.is(withoutPlacement(job.stderr), '');
});

for (const [fault, inject] of [
  ['a host dies', (cluster) => cluster.on('b').powerOff()],
  ['two hosts lose each other', (cluster) => cluster.cutLink('a', 'b')],
]) {
  test(`when ${fault}, --max-restarts resumes on what remains`, async (t) => {
    const flags = '-n 2 --max-restarts 1 --checkpoint state --checkpoint-every 0.05';
    const { cluster, job } = await startJob(t, `${flags} chain.ts 30 go`, 'nearly done');
    await inject(cluster);
    writeFileSync(join(cluster.work, 'go'), '');
    const { status, stdout, stderr } = await job.finished;
    t.is(status, 0, stderr);
    t.regex(stderr, /restarting \(1 of 1\).*going on without b.*resuming/s);
    t.regex(stdout, /from step [1-9]\d* on 1 ranks/);
    t.true(stdout.includes(chainAnswer(30)));
  });
}

test('a rank that the kernel kills for memory is reported so, by the count in its control group', async (t) => {
  // The control group is played by a file, which the script changes as the kernel would.
  const setup = 'mount -t tmpfs none /sys/fs/cgroup; echo "oom_kill 4" >/sys/fs/cgroup/memory.events';
  const cluster = await Cluster.start([{ name: 'a', setup }]);
  t.teardown(() => cluster.stop());
  const script = `import { writeFileSync } from 'node:fs';
    writeFileSync('/sys/fs/cgroup/memory.events', 'oom_kill 5');
    process.kill(process.pid, 'SIGKILL');`;
  writeFileSync(join(cluster.work, 'greedy.mjs'), script);
  const { status, stderr } = await cluster.rankwise(['run', '-H', 'a', '--max-restarts', '2', 'greedy.mjs']).finished;
  t.is(status, 137);
  t.regex(withoutPlacement(stderr), /^rankwise: rank 0 on a ran out of memory .*SIGKILL.*-N.*\n$/);
});
