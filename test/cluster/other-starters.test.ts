// Grid Engine, Open MPI and MPICH are real. PBS and LSF are their documented variables, and stand-ins for the commands
// that start tasks, which like the real ones are not relied on for input or output.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { fitsGroups, installScripts, leftovers, sortedLines, withoutPlacement, writeGroups } from './rig/checks.ts';
import type { Cluster } from './rig/cluster.ts';
import { startGridEngine } from './rig/grid-engine.ts';
import { until } from './rig/run.ts';
import { chainAnswer } from './scripts/chain-step.ts';

const test = ava.serial;
let cluster: Cluster;

const shell = (line, env) => cluster.run(['sh', '-c', line], env).finished;
const hostsIn = (output) => sortedLines(output).map((line) => /^\d\/\d on (\w+) right$/.exec(line)?.[1] ?? line);

ava.before(async () => {
  cluster = await startGridEngine();
  installScripts(cluster);
  // The hosts of the rig have homes of their own, so they are given a folder to share.
  cluster.env.RANKWISE_CACHE = join(cluster.work, 'cache');
});
ava.after.always(() => cluster?.stop());
ava.afterEach(async (t) => {
  t.deepEqual(await leftovers(cluster), []);
  t.deepEqual(readdirSync(join(cluster.work, 'cache/tickets')), []);
});

test('a Grid Engine job starts its agents with qrsh', async (t) => {
  const { status, stdout } = await shell(
    'rankwise submit --scheduler sge --name sum --nodes 2 -N 2 --time 10m --wait run sum.ts',
  );
  const log = readFileSync(join(cluster.work, `sum.o${stdout.trim()}`), 'utf8');
  t.deepEqual(hostsIn(log).sort(), ['g1', 'g1', 'g2', 'g2']);
  t.is(status, 0);
  t.deepEqual(cluster.sshCommands(), []);
});

for (const [what, nodes] of Object.entries({ 'one node': 1, 'two nodes': 2 })) {
  test(`Grid Engine carries a job on ${what} across its time limit to the end`, async (t) => {
    const name = `chain${nodes}`;
    const submit = `rankwise submit --scheduler sge --name ${name} --nodes ${nodes} -N 2 --time 60s --save-time 52`;
    await shell(`${submit} --requeue run --checkpoint ${name} --checkpoint-every 1h chain.ts 20 ${name}.go`);
    const log = async () => (await shell(`cat ${name}.o*`)).stdout;
    await until('a second turn', async () => (await log()).includes('resuming')).catch(async () => t.fail(await log()));
    writeFileSync(join(cluster.work, `${name}.go`), '');
    await until('the answer', async () => (await log()).includes('answer'));
    t.regex(await log(), /stopped by SIGUSR2: saved a checkpoint/);
    t.true((await log()).includes(chainAnswer(20)));
  });
}

test('a job that is deleted saves on the warning, and is not requeued', async (t) => {
  const submit = 'rankwise submit --scheduler sge --name gone --nodes 2 -N 2 --time 1h --requeue';
  const job = (await shell(`${submit} run --checkpoint deleted chain.ts 5 never`)).stdout.trim();
  const log = async () => (await shell(`cat gone.o${job}`)).stdout;
  await until('the last step', async () => (await log()).includes('nearly done'));
  await shell(`qdel ${job}`);
  await until('an empty queue', async () => (await shell('qstat')).stdout === '');
  t.regex(await log(), /saved a checkpoint/);
  t.notRegex(await log(), /resuming/);
});

test("a fit runs under Grid Engine's h_vmem, and doctor tells of that and of the time limit", async (t) => {
  const submit = "rankwise submit --scheduler sge --name capped -N 1 --time 30m --directive='-l h_vmem=4G' --wait";
  const logOf = async (command) => (await shell(`cat capped.o$(${submit} ${command})`)).stdout;
  const fit = withoutPlacement(await logOf(writeGroups(cluster).join(' ')));
  t.true(fit.startsWith('{') && fitsGroups(fit), fit);
  t.regex(await logOf('doctor'), /time limit is in (29|30) min.*ulimit -v/s);
});

function standIn(name, body) {
  const remotely = `host=$1; shift; exec ssh -n "$host" "$(printf '%q ' "$@")" >/dev/null`;
  writeFileSync(join(cluster.folder, 'bin', name), `#!/bin/bash\n${body}\n${remotely}\n`, { mode: 0o755 });
}

test('PBS and LSF allocations are used through pbsdsh, pbs_tmrsh and blaunch', async (t) => {
  writeFileSync(join(cluster.work, 'nodes'), 'head\ng1\ng1\n');
  standIn('pbsdsh', '[ "$1" = -h ] || exit 2; shift');
  t.deepEqual(hostsIn((await shell('rankwise run sum.ts', { PBS_NODEFILE: 'nodes' })).stdout), ['head', 'g1', 'g1']);
  // As with the real one, nothing of the script's environment reaches the task.
  standIn('pbs_tmrsh', '');
  writeFileSync(join(cluster.work, 'words.mjs'), 'console.log(process.env.WORDS)');
  t.is((await shell('rankwise run words.mjs', { PBS_NODEFILE: 'nodes', WORDS: "it's" })).stdout, "it's\n".repeat(3));
  standIn('pbs_tmrsh', 'echo "tm_spawn failed" >&2; exit 3');
  const refused = await shell('rankwise run sum.ts', { PBS_NODEFILE: 'nodes' });
  t.regex(refused.stderr, /on g1: pbs_tmrsh failed \(tm_spawn failed\).*--launcher ssh/);
  t.is((await shell('rankwise run --launcher ssh sum.ts', { PBS_NODEFILE: 'nodes' })).status, 0);
  standIn('blaunch', 'exec ssh -n "$@" >/dev/null');
  t.deepEqual(hostsIn((await shell('rankwise run sum.ts', { LSB_MCPU_HOSTS: 'g1 1 g2 1' })).stdout), ['g1', 'g2']);
});

test("the processes of Open MPI's mpirun are the ranks of one job", async (t) => {
  const mpirun =
    'mpirun --allow-run-as-root --oversubscribe --mca oob_tcp_if_include eth0 --mca plm_rsh_no_tree_spawn 1';
  const rankwise = `-x RANKWISE_CACHE ${cluster.folder}/bin/rankwise`;
  const spread = await shell(`${mpirun} -H g1:2,g2:1 -n 3 ${rankwise} run sum.ts`);
  t.deepEqual(hostsIn(spread.stdout), ['g1', 'g1', 'g2'], spread.stderr);
  const fit = await shell(`${mpirun} -n 2 ${rankwise} ${writeGroups(cluster).join(' ')}`);
  t.true(fitsGroups(fit.stdout), fit.stderr);
});

test("the processes of MPICH's mpiexec are the ranks of one job, which ends with its status", async (t) => {
  const mpiexec = `mpiexec.hydra -launcher ssh -launcher-exec ${cluster.folder}/bin/ssh -iface eth0`;
  const spread = await shell(`${mpiexec} -hosts g1:2,g2:1 -n 3 rankwise run sum.ts`);
  t.deepEqual(hostsIn(spread.stdout), ['g1', 'g1', 'g2'], spread.stderr);
  t.like(spread, { status: 0, stderr: 'rankwise: 3 ranks: 2 on g1; 1 on g2 (from the tasks of mpiexec)\n' });
  const fit = await shell(`${mpiexec} -n 2 rankwise ${writeGroups(cluster).join(' ')}`);
  t.true(fitsGroups(fit.stdout), fit.stderr);
  writeFileSync(join(cluster.work, 'fails.mjs'), 'process.exit(7)');
  t.is((await shell(`${mpiexec} -n 2 rankwise run fails.mjs`)).status, 7);
});

test("processes with the variables of Cray's PALS are the ranks of one job", async (t) => {
  const tasks = ['g1', 'g2'].map((host, rank) => {
    const env = { ...cluster.env, PALS_APID: 'a1', PALS_RANKID: `${rank}`, PMI_SIZE: '2' };
    return cluster.on(host).start(['rankwise', 'run', 'sum.ts'], { cwd: cluster.work, env }).finished;
  });
  t.deepEqual(hostsIn((await Promise.all(tasks))[0].stdout), ['g1', 'g2']);
});
