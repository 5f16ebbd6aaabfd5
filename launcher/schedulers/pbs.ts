// PBS Professional and OpenPBS, and Torque, which spells its requests differently.
import { isThisHost } from '../hosts/host.ts';
import { readHostfile } from '../hosts/hostfile.ts';
import { isOnPath } from '../remote/shell.ts';
import { clockTime, ifGiven, type Resources, type Scheduler } from './scheduler.ts';

/** `momctl` comes with Torque alone, and `pbs_tmrsh` with the others alone. */
const isTorque = (env: NodeJS.ProcessEnv): boolean => isOnPath('momctl', env) && !isOnPath('pbs_tmrsh', env);

function nodeRequest({ nodes, ranksPerNode = 1, megabytes }: Resources, env: NodeJS.ProcessEnv): string[] {
  if (isTorque(env)) {
    return [`-l nodes=${nodes}:ppn=${ranksPerNode}`, ...ifGiven(megabytes, (each) => `-l mem=${each * nodes}mb`)];
  }
  const chunk = [`ncpus=${ranksPerNode}`, `mpiprocs=${ranksPerNode}`, ...ifGiven(megabytes, (each) => `mem=${each}mb`)];
  return [`-l select=${nodes}:${chunk.join(':')}`, '-l place=scatter'];
}

export const pbs: Scheduler = {
  name: 'pbs',
  title: 'PBS',
  allocation(env) {
    if (!env.PBS_NODEFILE) return undefined;
    return {
      scheduler: 'pbs',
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
  submitCommand: (wait, env) => ['qsub', ...(wait ? (isTorque(env) ? ['-I', '-x'] : ['-W', 'block=true']) : [])],
  jobIdPattern: /^(?:qsub: waiting for job )?(\d+(?:\.\S+)?)\s/m,
  // Only an operator may rerun a job, so the script submits itself anew.
  requeueCommand: 'qsub "$0"',
};
