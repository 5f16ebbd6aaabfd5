import { isSlurmStep } from '../../src/runtime/task.ts';
import { faultAt, type Host, parseCount } from '../hosts/host.ts';
import { isOnPath } from '../shell.ts';
import { expandCounts, expandNodeList } from './node-list.ts';
import { type Allocation, clockTime, ifGiven, type Scheduler, secondsOf } from './scheduler.ts';

/** These would shape the agent's step, which must be one plain task, on our streams, with all of the job's CPUs on its node. */
const STEP_SETTINGS = [
  'SLURM_NTASKS_PER_NODE',
  'SLURM_CPUS_PER_TASK',
  'SRUN_CPUS_PER_TASK',
  'SLURM_TRES_PER_TASK',
  'SLURM_NTASKS_PER_GPU',
  'SLURM_EXACT',
  'SLURM_EXCLUSIVE',
  'SLURM_DISTRIBUTION',
  'SLURM_HOSTFILE',
  'SLURM_LABELIO',
  'SLURM_STDINMODE',
  'SLURM_STDOUTMODE',
  'SLURM_STDERRMODE',
];

/** The nodes of the job, or of its component `group` if it is heterogeneous, and the variable that gave their slots. */
function nodesOf(env: NodeJS.ProcessEnv, group?: number): { hosts: Host[]; variable: string } {
  const named = (name: string): string => `SLURM_${name}${group === undefined ? '' : `_HET_GROUP_${group}`}`;
  const setting = (name: string): string | undefined => env[named(name)];
  const names = expandNodeList(setting('JOB_NODELIST') ?? setting('NODELIST') ?? '', named('JOB_NODELIST'));
  const countsOf = (name: string): number[] | undefined => {
    const list = setting(name);
    const counts = list ? expandCounts(list, named(name)) : undefined;
    if (!counts || counts.length === names.length) return counts;
    throw faultAt(named(name), `it has ${counts.length} counts, but SLURM_JOB_NODELIST has ${names.length} nodes.`);
  };
  const cpus = countsOf('JOB_CPUS_PER_NODE');
  const cpusPerTask = parseCount(setting('CPUS_PER_TASK') ?? '1', 'the count', named('CPUS_PER_TASK'));
  // One task a node is Slurm's default, which it sets unasked beside options such as --hint.
  const askedForTasks = setting('NTASKS_PER_NODE') || Number(setting('NTASKS')) * cpusPerTask > names.length;
  // Inside a step the counts of tasks describe the step, and not the job.
  const tasks = !isSlurmStep(env) && (askedForTasks || !cpus) ? countsOf('TASKS_PER_NODE') : undefined;
  const hosts = names.map((name, node) => ({ name, group, slots: tasks ? tasks[node] * cpusPerTask : cpus?.[node] }));
  return { hosts, variable: tasks ? 'SLURM_TASKS_PER_NODE' : 'SLURM_JOB_CPUS_PER_NODE' };
}

function allocation(env: NodeJS.ProcessEnv): Allocation | undefined {
  const parts: ReturnType<typeof nodesOf>[] = [];
  while (env[`SLURM_JOB_NODELIST_HET_GROUP_${parts.length}`]) parts.push(nodesOf(env, parts.length));
  if (parts.length === 0 && (env.SLURM_JOB_NODELIST ?? env.SLURM_NODELIST)) parts.push(nodesOf(env));
  if (parts.length === 0) return undefined;
  const hosts = parts.flatMap((part) => part.hosts);
  return {
    hosts,
    source: `Slurm's ${[...new Set(parts.map(({ variable }) => variable))].join(' and ')}`,
    isLocal: (host) => hosts.length === 1 && host.name === env.SLURMD_NODENAME,
    starter: (host) => [
      ...['env', ...STEP_SETTINGS.flatMap((name) => ['-u', name])],
      // A variable and not a flag, since an older srun ignores a variable that it does not know.
      ...['SLURM_OVERLAP=1', 'srun'],
      ...['--nodes=1', '--ntasks=1', `--nodelist=${host.name}`, '--job-name=rankwise'],
      ...ifGiven(host.group, (group) => `--het-group=${group}`),
      ...['--cpu-bind=none', '--mpi=none', '--export=ALL', '--unbuffered', '--quiet', '--chdir=/'],
    ],
    carriesStreams: true,
  };
}

export const slurm: Scheduler = {
  title: 'Slurm',
  allocation,
  timeLeft({ SLURM_JOB_ID, SLURM_JOB_END_TIME }) {
    if (!SLURM_JOB_ID) return undefined;
    return {
      command: ['squeue', '--noheader', `--jobs=${SLURM_JOB_ID}`, '--format=%L'],
      // The variable is set from Slurm 23.02 on, and serves in a container that has no squeue.
      read: (output) =>
        output ? secondsOf(output.split('\n')[0].trim()) : Number(SLURM_JOB_END_TIME) - Date.now() / 1000,
    };
  },
  isInstalled: (env) => isOnPath('sbatch', env),
  directivePrefix: '#SBATCH',
  directives: (job) => [
    `--job-name=${job.name}`,
    `--nodes=${job.nodes}`,
    job.ranksPerNode === undefined ? '--exclusive' : `--ntasks-per-node=${job.ranksPerNode}`,
    ...ifGiven(job.seconds, (seconds) => `--time=${clockTime(seconds)}`),
    ...ifGiven(job.queue, (queue) => `--partition=${queue}`),
    ...ifGiven(job.account, (account) => `--account=${account}`),
    ...ifGiven(job.megabytes, (megabytes) => `--mem=${megabytes}M`),
    ...(job.outlivesNodes ? ['--no-kill'] : []),
    `--signal=B:USR1@${job.warningSeconds}`,
    ...(job.requeue ? ['--requeue', '--open-mode=append'] : []),
  ],
  submitCommand: (wait) => ['sbatch', '--parsable', ...(wait ? ['--wait'] : [])],
  jobIdPattern: /^(\d+)(?:;.*)?\n/m,
  warningSignal: 'USR1',
  requeueCommand: 'scontrol requeue "$SLURM_JOB_ID"',
};
