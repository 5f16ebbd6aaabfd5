// PBS Professional and OpenPBS, and Torque, which spells its requests differently.
import { RankwiseError } from '../../src/errors.ts';
import { isThisHost } from '../hosts/host.ts';
import { readHostfile } from '../hosts/hostfile.ts';
import { isOnPath } from '../shell.ts';
import { clockTime, ifGiven, type Resources, type Scheduler } from './scheduler.ts';

/** `qchkpt` and `momctl` (in sbin, which a user's PATH may lack) come with Torque alone; `pbs_tmrsh` never does. */
function isTorque(env: NodeJS.ProcessEnv): boolean {
  return (isOnPath('qchkpt', env) || isOnPath('momctl', env)) && !isOnPath('pbs_tmrsh', env);
}

function nodeRequest({ nodes, ranksPerNode = 1, megabytes }: Resources, env: NodeJS.ProcessEnv): string[] {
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
  allocation(env) {
    if (!env.PBS_NODEFILE) return undefined;
    return {
      hosts: readHostfile(env.PBS_NODEFILE).map((host) => ({ slots: 1, ...host })),
      isLocal: isThisHost,
      starter: (host) => (isOnPath('pbs_tmrsh', env) ? ['pbs_tmrsh', host.name] : ['pbsdsh', '-h', host.name]),
      carriesStreams: false,
    };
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
