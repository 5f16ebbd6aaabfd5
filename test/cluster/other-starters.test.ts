// Grid Engine and Open MPI are real. PBS and LSF are their documented variables, and stand-ins for the commands
// that start tasks, which like the real ones are not relied on for input or output.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { fitsGroups, installScripts, leftovers, sortedLines, writeGroups } from './rig/checks.ts';
import type { Cluster } from './rig/cluster.ts';
import { startGridEngine } from './rig/grid-engine.ts';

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

function standIn(name, body) {
  const remotely = `host=$1; shift; exec ssh -n "$host" "$(printf '%q ' "$@")" >/dev/null`;
  writeFileSync(join(cluster.folder, 'bin', name), `#!/bin/bash\n${body}\n${remotely}\n`, { mode: 0o755 });
}

test('PBS and LSF allocations are used through pbsdsh, pbs_tmrsh and blaunch', async (t) => {
  writeFileSync(join(cluster.work, 'nodes'), 'head\ng1\ng1\n');
  standIn('pbsdsh', '[ "$1" = -h ] || exit 2; shift');
  t.deepEqual(hostsIn((await shell('rankwise run sum.ts', { PBS_NODEFILE: 'nodes' })).stdout), ['head', 'g1', 'g1']);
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
