import { isSlurmStep } from '../../src/runtime/task.ts';
import { faultAt, parseCount } from '../hosts/host.ts';
import { isOnPath } from '../shell.ts';
import { expandCounts, expandNodeList } from './node-list.ts';
import { type Allocation, clockTime, ifGiven, type Scheduler } from './scheduler.ts';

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

function countsOf(env: NodeJS.ProcessEnv, variable: string, nodes: number): number[] | undefined {
  const list = env[variable];
  if (!list) return undefined;
  const counts = expandCounts(list, variable);
  if (counts.length === nodes) return counts;
  throw faultAt(variable, `it has ${counts.length} counts, but SLURM_JOB_NODELIST has ${nodes} nodes.`);
}

function allocation(env: NodeJS.ProcessEnv): Allocation | undefined {
  const list = env.SLURM_JOB_NODELIST ?? env.SLURM_NODELIST;
  if (!list) return undefined;
  const names = expandNodeList(list, 'SLURM_JOB_NODELIST');
  const cpus = countsOf(env, 'SLURM_JOB_CPUS_PER_NODE', names.length);
  const cpusPerTask = parseCount(env.SLURM_CPUS_PER_TASK ?? '1', 'the count', 'SLURM_CPUS_PER_TASK');
  // Inside a step the counts of tasks describe the step, and not the job.
  const askedForTasks = !isSlurmStep(env) && (env.SLURM_NTASKS || env.SLURM_NTASKS_PER_NODE || !cpus);
  const tasks = askedForTasks ? countsOf(env, 'SLURM_TASKS_PER_NODE', names.length) : undefined;
  const hosts = names.map((name, node) => ({ name, slots: tasks ? tasks[node] * cpusPerTask : cpus?.[node] }));

  return {
    hosts,
    isLocal: (host) => names.length === 1 && host.name === env.SLURMD_NODENAME,
    starter: (host) => [
      ...['env', ...STEP_SETTINGS.flatMap((name) => ['-u', name])],
      // A variable and not a flag, since an older srun ignores a variable that it does not know.
      ...['SLURM_OVERLAP=1', 'srun'],
      ...['--nodes=1', '--ntasks=1', `--nodelist=${host.name}`, '--job-name=rankwise'],
      ...['--cpu-bind=none', '--mpi=none', '--export=ALL', '--unbuffered', '--quiet', '--chdir=/'],
    ],
    carriesStreams: true,
  };
}

export const slurm: Scheduler = {
  title: 'Slurm',
  allocation,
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
    ...ifGiven(job.warningSeconds, (seconds) => `--signal=B:USR1@${seconds}`),
    ...(job.warningSeconds === undefined ? [] : ['--requeue', '--open-mode=append']),
  ],
  submitCommand: (wait) => ['sbatch', '--parsable', ...(wait ? ['--wait'] : [])],
  jobIdPattern: /^(\d+)(?:;.*)?\n/m,
  warningSignal: 'USR1',
  requeueCommand: 'scontrol requeue "$SLURM_JOB_ID"',
};
