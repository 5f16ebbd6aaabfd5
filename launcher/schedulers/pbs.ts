// PBS Professional and OpenPBS, and Torque, which spells its requests differently.
import { spawnSync } from 'node:child_process';
import { RankwiseError } from '../../src/errors.ts';
import { type Host, isThisHost, sameHostName } from '../hosts/host.ts';
import { readHostfile } from '../hosts/hostfile.ts';
import { isOnPath } from '../shell.ts';
import {
  type Allocation,
  clockTime,
  ifGiven,
  QUERY_MS,
  type Resources,
  type Scheduler,
  secondsOf,
} from './scheduler.ts';

/** `qchkpt` and `momctl` (in sbin, which a user's PATH may lack) come with Torque alone; `pbs_tmrsh` never does. */
function isTorque(env: NodeJS.ProcessEnv): boolean {
  return (isOnPath('qchkpt', env) || isOnPath('momctl', env)) && !isOnPath('pbs_tmrsh', env);
}

/** Variables that describe one host or one task. */
const HOST_VARIABLES =
  /^(PBS_(NODENUM|TASKNUM|VNODENUM|MOMPORT|JOBDIR)|HOST(NAME)?|TMPDIR|PWD|NCPUS|OMP_NUM_THREADS|CUDA_VISIBLE_DEVICES)$/;

/** An attribute in the output of `qstat -f`, which breaks long lines with a tab. */
function attributeOf(output: string, name: string): string | undefined {
  const line = output
    .replaceAll('\n\t', '')
    .split('\n')
    .find((each) => each.trimStart().startsWith(`${name} = `));
  return line?.split(' = ')[1].trim();
}

/**
 * PBS_NODEFILE has a line for each MPI process, and unless `mpiprocs` is given that is one for each chunk, however
 * many CPUs the chunk has. The job's `exec_host`, such as `a/0*8+b/1*8`, has the CPUs. NCPUS has those of the first chunk.
 */
function withAllocatedCpus(hosts: Host[], env: NodeJS.ProcessEnv): Pick<Allocation, 'hosts' | 'source'> {
  // Torque does not set NCPUS, and has a line for each CPU.
  const asks = env.NCPUS && env.PBS_JOBID;
  const status = asks ? spawnSync('qstat', ['-f', asks], { env, encoding: 'utf8', timeout: QUERY_MS }).stdout : '';
  const chunks = Array.from(attributeOf(status ?? '', 'exec_host')?.matchAll(/([^+/]+)\/\d+(?:\*(\d+))?/g) ?? []);
  const cpusOf = ({ name, slots }: Host): number => {
    if (chunks.length === 0) return slots === 1 ? Number(env.NCPUS) || 1 : 0;
    return chunks.reduce((sum, [, host, cpus = '1']) => sum + (sameHostName(host, name) ? Number(cpus) : 0), 0);
  };
  const raised = hosts.map((host) => ({ ...host, slots: Math.max(host.slots ?? 1, cpusOf(host)) }));
  const isRaised = raised.some(({ slots }, index) => slots !== hosts[index].slots);
  return { hosts: raised, source: `PBS's ${isRaised ? (chunks.length > 0 ? 'exec_host' : 'NCPUS') : 'PBS_NODEFILE'}` };
}

function allocation(env: NodeJS.ProcessEnv): Allocation | undefined {
  if (!env.PBS_NODEFILE) return undefined;
  const listed = readHostfile(env.PBS_NODEFILE).map((host) => ({ slots: 1, ...host }));
  // A task does not get the script's environment. Only what Node needs in order to start goes on a command line.
  const paths = ['PATH', 'LD_LIBRARY_PATH'].flatMap((name) => ifGiven(env[name], (value) => `${name}=${value}`));
  const variables = Object.entries(env as Record<string, string>).filter(([name]) => !HOST_VARIABLES.test(name));
  const starter = isOnPath('pbs_tmrsh', env) ? ['pbs_tmrsh'] : ['pbsdsh', '-h'];
  return {
    ...withAllocatedCpus(listed, env),
    isLocal: isThisHost,
    starter: (host) => [...starter, host.name, '/usr/bin/env', ...paths],
    carriesStreams: false,
    env: Object.fromEntries(variables),
  };
}

function nodeRequest({ nodes, ranksPerNode = 1, megabytes, directives }: Resources, env: NodeJS.ProcessEnv): string[] {
  // qsub refuses a resource that is asked for in both of its forms.
  if (directives.some((directive) => /\b(select|nodes)=/.test(directive))) return [];
  if (isTorque(env)) {
    return [`-l nodes=${nodes}:ppn=${ranksPerNode}`, ...ifGiven(megabytes, (each) => `-l mem=${each * nodes}mb`)];
  }
  const chunk = [`ncpus=${ranksPerNode}`, `mpiprocs=${ranksPerNode}`, ...ifGiven(megabytes, (each) => `mem=${each}mb`)];
  return [`-l select=${nodes}:${chunk.join(':')}`, '-l place=scatter'];
}

function submitCommand(wait: boolean, env: NodeJS.ProcessEnv): string[] {
  if (!wait) return ['qsub'];
  if (!isTorque(env)) return ['qsub', '-W', 'block=true'];
  // Its qsub waits only for an interactive job, and then reads no script from standard input.
  throw new RankwiseError('usage', 'Torque cannot wait for a batch job. Drop --wait, and watch the job with qstat.');
}

export const pbs: Scheduler = {
  title: 'PBS',
  allocation,
  timeLeft({ PBS_JOBID }) {
    const read = (output: string): number =>
      secondsOf(attributeOf(output, 'Resource_List.walltime')) -
      (secondsOf(attributeOf(output, 'resources_used.walltime')) || 0);
    return PBS_JOBID ? { command: ['qstat', '-f', PBS_JOBID], read } : undefined;
  },
  isInstalled: (env) => isOnPath('qsub', env) && !isOnPath('qconf', env),
  directivePrefix: '#PBS',
  directives: (job, env) => [
    `-N ${job.name}`,
    '-S /bin/sh',
    '-V',
    '-j oe',
    ...nodeRequest(job, env),
    ...ifGiven(job.seconds, (seconds) => `-l walltime=${clockTime(seconds)}`),
    ...ifGiven(job.queue, (queue) => `-q ${queue}`),
    ...ifGiven(job.account, (account) => `-A ${account}`),
  ],
  submitCommand,
  jobIdPattern: /^(\d+(?:\.\S+)?)\s/m,
  // Only an operator may rerun a job, so the script submits itself anew.
  requeueCommand: 'qsub "$0"',
};
