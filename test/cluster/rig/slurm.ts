import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster } from './cluster.ts';
import { until } from './run.ts';

export const NODES = ['n1', 'n2'];

/** A real Slurm, with its controller on the head and two nodes of two CPUs each. */
export async function startSlurm(nodes: string[] = NODES): Promise<Cluster> {
  const cluster = await Cluster.start(nodes.map((name) => ({ name })));
  const folder = join(cluster.folder, 'slurm');
  mkdirSync(join(folder, 'state'), { recursive: true });
  writeFileSync(join(folder, 'munge.key'), randomBytes(128), { mode: 0o600 });
  const settings = `
ClusterName=test
SlurmctldHost=head(${cluster.address('head')})
SlurmUser=root
AuthInfo=socket=${folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,bf_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MessageTimeout=60
ReturnToService=2
MailProg=/bin/true
StateSaveLocation=${folder}/state
SlurmctldPidFile=${folder}/controller.pid
SlurmctldLogFile=${folder}/controller.log
SlurmdSpoolDir=${folder}/%n
SlurmdPidFile=${folder}/%n.pid
SlurmdLogFile=${folder}/%n.log
${nodes.map((name) => `NodeName=${name} NodeAddr=${cluster.address(name)} CPUs=2 RealMemory=4000`).join('\n')}
PartitionName=main Nodes=ALL Default=YES
`;
  cluster.env.SLURM_CONF = join(folder, 'slurm.conf');
  writeFileSync(cluster.env.SLURM_CONF, settings);
  const files = [
    'key-file=munge.key',
    'socket=munge.socket',
    'pid-file=munge.pid',
    'log-file=munge.log',
    'seed-file=seed',
  ];
  const munged = `munged --force ${files.map((file) => `--${file.replace('=', `=${folder}/`)}`).join(' ')}`;
  const head = cluster.on('head');
  await head.shell(`${munged}; slurmctld`, cluster.env);
  await Promise.all(nodes.map((name) => cluster.on(name).shell(`slurmd -N ${name}`, cluster.env)));
  await until('two idle nodes', async () => (await head.shell('sinfo -h -o "%D %t"', cluster.env)).trim() === '2 idle');
  return cluster;
}
