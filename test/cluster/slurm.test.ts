import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { fitsGroups, installScripts, leftovers, pidsOf, sortedLines, writeGroups } from './rig/checks.ts';
import type { Cluster } from './rig/cluster.ts';
import { until } from './rig/run.ts';
import { NODES, startSlurm } from './rig/slurm.ts';
import { chainAnswer } from './scripts/chain-step.ts';

const test = ava.serial;
let cluster: Cluster;

const shell = (line) => cluster.run(['sh', '-c', line]).finished;
const ranksOn = (...hosts) => hosts.map((host, rank) => `${rank}/${hosts.length} on ${host} right`);

function logOf(job) {
  try {
    return readFileSync(join(cluster.work, `slurm-${job.trim()}.out`), 'utf8');
  } catch {
    return '';
  }
}

ava.before(async () => {
  cluster = await startSlurm();
  installScripts(cluster);
});
ava.after.always(() => cluster?.stop());
ava.afterEach(async (t) => t.deepEqual(await leftovers(cluster), []));

test('submit --wait runs a script on every core of the allocation, without SSH', async (t) => {
  const { status, stdout } = await shell(
    'rankwise submit --nodes 2 --time 10m --queue main --memory 2G --wait run sum.ts',
  );
  t.is(status, 0);
  t.deepEqual(sortedLines(logOf(stdout)), ranksOn('n1', 'n1', 'n2', 'n2'));
  t.regex(logOf(stdout), /^rankwise: 4 ranks: 2 on each of n1 and n2 \(from Slurm's SLURM_JOB_CPUS_PER_NODE\)/);
  t.deepEqual(cluster.sshCommands(), []);
});

test("submit passes on Slurm's refusal, and with --wait the job's status", async (t) => {
  t.regex((await shell('rankwise submit --queue none run sum.ts')).stderr, /Slurm did not take the job: .*partition/);
  writeFileSync(join(cluster.work, 'fails.mjs'), 'process.exit(7)');
  t.is((await shell('rankwise submit -N 1 --wait run fails.mjs')).status, 7);
});

test('a fit runs inside salloc, from the login node', async (t) => {
  const { stdout, stderr } = await cluster.run(['salloc', '-N2', '-n3', 'rankwise', ...writeGroups(cluster)]).finished;
  t.true(fitsGroups(stdout), stderr);
});

test("the user's settings for srun, and an allocation from a file, do not shape the agents' steps", async (t) => {
  writeFileSync(join(cluster.work, 'tasks'), 'n1\nn2\n');
  const settings = 'SLURM_STDINMODE=none SLURM_STDOUTMODE=log SLURM_LABELIO=1 SLURM_HOSTFILE=tasks';
  const { stdout, stderr } = await shell(`${settings} salloc -n2 -m arbitrary rankwise run sum.ts`);
  t.deepEqual(sortedLines(stdout), ranksOn('n1', 'n2'), stderr);
});

test('the tasks of srun are the ranks of one job', async (t) => {
  t.deepEqual(
    sortedLines((await shell('srun -N2 -n4 -m cyclic rankwise run sum.ts')).stdout),
    ranksOn('n1', 'n2', 'n1', 'n2'),
  );
  const fit = await cluster.run(['srun', '-N1', '-n2', 'rankwise', ...writeGroups(cluster), '--out', 'model']).finished;
  t.true(fitsGroups(fit.stdout), fit.stderr);
  t.is((await shell('srun -n1 -w n2 rankwise run sum.ts')).stdout, '0/1 on n2 right\n');
});

test('every allocated core is used, also by the one task of srun and beside a directive', async (t) => {
  t.deepEqual(sortedLines((await shell('srun -N1 -w n1 --exclusive rankwise run sum.ts')).stdout), ranksOn('n1', 'n1'));
  const { stdout } = await shell('rankwise submit --nodes 2 --directive=--hint=nomultithread --wait run sum.ts');
  t.deepEqual(sortedLines(logOf(stdout)), ranksOn('n1', 'n1', 'n2', 'n2'));
});

test('in the shell of srun --pty, a command runs once on the allocation, and srun starts one job', async (t) => {
  const typed = 'rankwise run sum.ts >typed 2>&1; srun --overlap -n4 rankwise run sum.ts >nested 2>&1';
  writeFileSync(join(cluster.work, 'session.sh'), `${typed}\n`);
  await shell(`script -qec 'srun -N2 -n4 --pty sh -c "[ ! -t 0 ] || sh session.sh; true"' /dev/null`);
  for (const file of ['typed', 'nested'])
    t.deepEqual(sortedLines(readFileSync(join(cluster.work, file), 'utf8')), ranksOn('n1', 'n1', 'n2', 'n2'));
});

test('a job that is submitted from inside a step has its own allocation, by submit or by sbatch', async (t) => {
  for (const submit of [
    'rankwise submit --nodes 2 run sum.ts',
    "sbatch --parsable -N2 -n4 --wrap 'rankwise run sum.ts'",
  ]) {
    const job = (await shell(`srun -n1 ${submit}`)).stdout;
    await until('the job', async () => (await shell('squeue -h')).stdout === '');
    t.deepEqual(sortedLines(logOf(job)), ranksOn('n1', 'n1', 'n2', 'n2'));
  }
});

test('a heterogeneous job uses all its parts, as an allocation and as tasks', async (t) => {
  for (const starter of ['salloc', 'srun']) {
    const { stdout, stderr } = await shell(`${starter} -n1 -w n1 : -n2 -w n2 rankwise run sum.ts`);
    t.deepEqual(sortedLines(stdout), ranksOn('n1', 'n2', 'n2'), stderr);
  }
});

test('tasks meet though the home folder is read-only, and leave no file behind', async (t) => {
  const home = join(cluster.folder, 'read-only');
  for (const node of NODES) await cluster.on(node).shell(`mkdir -p ${home}; mount -t tmpfs -o ro none ${home}`);
  t.deepEqual(sortedLines((await shell(`HOME=${home} srun -N2 -n2 rankwise run sum.ts`)).stdout), ranksOn('n1', 'n2'));
  t.notRegex((await shell('ls -A')).stdout, /ticket/);
  t.regex((await shell(`HOME=${home} srun -n1 rankwise doctor`)).stdout, /cannot be written/);
});

test("doctor tells of the job's memory and its time limit", async (t) => {
  const { stdout } = await shell('salloc -N2 --mem=300M --time=30 rankwise doctor --json');
  const { hosts, notes } = JSON.parse(stdout);
  t.deepEqual(
    hosts.map(({ memory }) => memory / 2 ** 20),
    [300, 300],
  );
  t.regex(notes.join('\n'), /time limit is in (29|30) min.*one slot on each node.*SLURM_MEM_PER_NODE/s);
});

test("Slurm's SIGUSR1 to the steps makes a job on two nodes save", async (t) => {
  const job = cluster.run('salloc -N2 -n2 rankwise run --checkpoint warned chain.ts 5 never'.split(' '));
  await job.printed('nearly done');
  await shell('scancel --signal=USR1 $(squeue -h -o %i -t R)');
  t.regex((await job.finished).stderr, /stopped by SIGUSR1: saved a checkpoint/);
});

test('a mistake under srun is said once, and ends every task', async (t) => {
  const { status, stderr } = await shell('srun -N2 -n2 rankwise glm missing.csv --target y');
  t.is(status, 1);
  t.is(stderr.match(/rankwise: .*/g).length, 1);
  t.regex(stderr, /missing.csv/);
});

test('tasks that bypass the launcher are told so, and do not each run as rank 0 of 1', async (t) => {
  const index = JSON.stringify(join(process.cwd(), 'dist/index.js'));
  writeFileSync(join(cluster.work, 'plain.mjs'), `await (await import(${index})).spmd(() => console.log('alone'))`);
  const { stdout, stderr } = await shell(`srun -n2 ${process.execPath} plain.mjs`);
  t.is(stdout, '');
  t.regex(stderr, /srun rankwise run/);
});

test('a killed rank, agent or launcher ends the job on both nodes', async (t) => {
  for (const [role, host, message] of [
    ['rank', 'n2', /rank 1 on n2 was killed by SIGKILL/],
    ['agent', 'n2', /lost host n2/],
    ['launcher', 'head', /Relinquishing/],
  ]) {
    const job = cluster.run('salloc -N2 -n2 rankwise run busy.ts'.split(' '));
    await job.printed('busy', 2);
    process.kill(pidsOf(cluster, role, [host])[0], 'SIGKILL');
    t.deepEqual(await leftovers(cluster), []);
    t.regex((await job.finished).stderr, message);
  }
});

test('a job that Slurm ends saves first, and one that is warned requeues itself and finishes', async (t) => {
  const submit =
    'rankwise submit --nodes 2 -N 1 --time 1h --requeue run --checkpoint state --checkpoint-every 1h chain.ts 30 go';
  const first = (await shell(submit)).stdout.trim();
  await until('the last step', () => logOf(first).includes('nearly done'));
  // As at the time limit, this sends SIGTERM to every process of the job.
  await shell(`scancel ${first}`);
  await until('the save', () => logOf(first).includes('saved a checkpoint'), 30).catch(() => t.fail(logOf(first)));
  t.deepEqual(await leftovers(cluster), []);

  const second = (await shell(submit)).stdout.trim();
  await until('the resumption', () => logOf(second).includes('from step 29'));
  // This is the signal that the script asks for ahead of its limit.
  await shell(`scancel --batch --signal=USR1 ${second}`);
  await until('the requeue', async () => (await shell(`squeue -h -j ${second} -o %T`)).stdout === 'PENDING\n');
  writeFileSync(join(cluster.work, 'go'), '');
  // Slurm would hold it for two minutes. It cannot start at once: its credentials were revoked this very second.
  await shell(`scontrol update JobId=${second} StartTime=now+6`);
  await until('the answer', () => logOf(second).includes('answer'), 180);
  t.true(logOf(second).includes(chainAnswer(30)));
  t.is(logOf(second).match(/from step 29/g).length, 2);
});

test('at a real time limit, a job that its script did not exec has just saved, and --requeue has requeued', async (t) => {
  const run = (folder) => `run --checkpoint ${folder} --checkpoint-every 1h chain.ts 1000000`;
  const plain = await shell(`sbatch --parsable -N1 -n1 --time=1 --wrap 'rankwise ${run('plain')}; echo after'`);
  const requeued = (await shell(`rankwise submit -N 1 --time 1m --requeue ${run('requeued')}`)).stdout.trim();
  await until('the limit', () => logOf(plain.stdout).includes('TIME LIMIT'), 180);
  const killedAt = Date.now();
  const saves = readdirSync(join(cluster.work, 'plain')).filter((name) => name.endsWith('.rankwise'));
  t.true(saves.some((name) => statSync(join(cluster.work, 'plain', name)).mtimeMs > killedAt - 10_000));
  t.regex(logOf(requeued), /stopped by SIGUSR2: saved a checkpoint/);
  t.is((await shell(`squeue -h -j ${requeued} -o %T`)).stdout, 'PENDING\n');
  await shell(`scancel ${requeued}`);
});

// These come last, since Slurm is slow to trust a node again.
for (const [fault, inject, message] of [
  ['Ctrl-C', () => process.kill(pidsOf(cluster, 'launcher')[0], 'SIGINT'), /stopped by SIGINT/],
  ['a cut link', () => cluster.cutLink('n2'), /rankwise: .*n2/],
  ['a dead node', () => cluster.on('n2').powerOff(), /rankwise: .*n2/],
]) {
  test(`${fault} ends a Slurm job within 30 s`, async (t) => {
    const job = cluster.run('salloc -N2 -n2 rankwise run busy.ts'.split(' '));
    await job.printed('busy', 2);
    await inject();
    t.deepEqual(await leftovers(cluster), []);
    t.regex((await job.finished).stderr, message);
    await cluster.mendLink('n2');
  });
}
