import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster } from './cluster.ts';
import { until } from './run.ts';

const NODES = ['g1', 'g2'];

/** Makes a cell of Debian's Grid Engine in $SGE_ROOT, with root as its manager and its only user. */
const CREATE_CELL = `
mkdir -p $SGE_ROOT/default/common $SGE_ROOT/qmaster $SGE_ROOT/spooldb $SGE_ROOT/execd
cd $SGE_ROOT
for part in bin lib util utilbin; do ln -s /var/lib/gridengine/$part .; done
shared=/usr/share/gridengine
own="s|/var/spool/gridengine|$SGE_ROOT|; s/^admin_user.*/admin_user none/; s/^\\(min_.id\\).*/\\1 0/"
sed "$own" $shared/default-bootstrap >default/common/bootstrap
sed "$own; s|/usr/bin/mail|/bin/true|; s/^load_report_time.*/load_report_time 00:00:02/" $shared/default-configuration >configuration
echo head >default/common/act_qmaster
/usr/lib/gridengine/spoolinit berkeleydb libspoolb $SGE_ROOT/spooldb init
/usr/lib/gridengine/spooldefaults configuration configuration
/usr/lib/gridengine/spooldefaults complexes $shared/util/resources/centry
/usr/lib/gridengine/spooldefaults usersets $shared/util/resources/usersets
/usr/lib/gridengine/spooldefaults managers root
sge_qmaster`;

const CONFIGURE = `
for host in head ${NODES.join(' ')}; do qconf -as $host; qconf -ah $host || true; done
cd $SGE_ROOT
qconf -ssconf | sed 's/^schedule_interval.*/schedule_interval 0:0:1/' >scheduler; qconf -Msconf scheduler
printf '%s\\n' 'pe_name mpi' 'slots 4' 'user_lists NONE' 'xuser_lists NONE' 'start_proc_args NONE' \\
  'stop_proc_args NONE' 'allocation_rule $fill_up' 'control_slaves TRUE' 'job_is_first_task FALSE' \\
  'urgency_slots min' 'accounting_summary FALSE' 'qsort_args NONE' >environment
qconf -Ap environment
qconf -sq | sed 's/^qname.*/qname main/; s/^hostlist.*/hostlist ${NODES.join(' ')}/; s/^slots.*/slots 2/
  s/^pe_list.*/pe_list mpi/; s/^load_thresholds.*/load_thresholds NONE/' >queue
qconf -Aq queue`;

/** A real Grid Engine, with its master on the head and two nodes of two slots each. */
export async function startGridEngine(): Promise<Cluster> {
  const cluster = await Cluster.start(NODES.map((name) => ({ name })));
  // Grid Engine knows its hosts by looking up their addresses, so here the names must be right.
  const names = ['head', ...NODES];
  const hosts = `127.0.0.1 localhost\n${names.map((name) => `${cluster.address(name)} ${name}\n`).join('')}`;
  for (const name of names) writeFileSync(join(cluster.home(name), 'hosts'), hosts);
  cluster.env.SGE_ROOT = join(cluster.folder, 'sge');
  const head = cluster.on('head');
  await head.shell(CREATE_CELL, cluster.env);
  await until('the master', async () => (await cluster.run(['qconf', '-sh']).finished).status === 0);
  await head.shell(CONFIGURE, cluster.env);
  await Promise.all(NODES.map((name) => cluster.on(name).shell('sge_execd', cluster.env)));
  await until('two nodes', async () => (await head.shell('qstat -f -qs u', cluster.env)).trim() === '');
  return cluster;
}
