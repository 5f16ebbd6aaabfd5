import { statSync } from 'node:fs';
import { checkHostName, faultAt, type Host, isThisHost, mergeHosts, parseCount } from '../hosts/host.ts';
import { contentLines, readHostText } from '../hosts/hostfile.ts';
import { isOnPath } from '../shell.ts';
import { clockTime, ifGiven, type Scheduler, secondsOf } from './scheduler.ts';

/** Reads lines of `host slots queue range`. A host has a line for each of its queues. */
export function parsePeHostfile(text: string, file: string): Host[] {
  const entries = Array.from(contentLines(text, file), ({ line, where }) => {
    const [name, slots = ''] = line.split(/\s+/);
    return { name: checkHostName(name, where), slots: parseCount(slots, 'the number of slots', where) };
  });
  if (entries.length === 0) throw faultAt(file, 'Grid Engine lists no host in PE_HOSTFILE.');
  return mergeHosts(entries, file);
}

function allocatedHosts(env: NodeJS.ProcessEnv): Host[] | undefined {
  if (env.PE_HOSTFILE) return parsePeHostfile(readHostText(env.PE_HOSTFILE), env.PE_HOSTFILE);
  // A job outside any parallel environment has slots on this host alone.
  if (!env.SGE_JOB_SPOOL_DIR || !env.NSLOTS) return undefined;
  return [{ name: 'localhost', slots: parseCount(env.NSLOTS, 'the number of slots', 'NSLOTS') }];
}

export const gridEngine: Scheduler = {
  title: 'Grid Engine',
  allocation(env) {
    const hosts = allocatedHosts(env);
    if (hosts === undefined) return undefined;
    const starter = (host: Host): string[] => ['qrsh', '-inherit', '-nostdin', '-noshell', '-V', host.name];
    const source = `Grid Engine's ${env.PE_HOSTFILE ? 'PE_HOSTFILE' : 'NSLOTS'}`;
    return { hosts, source, isLocal: isThisHost, starter, carriesStreams: false };
  },
  timeLeft({ SGE_JOB_SPOOL_DIR, JOB_ID }) {
    if (!SGE_JOB_SPOOL_DIR || !JOB_ID) return undefined;
    // This file is written as the job starts.
    const start = statSync(`${SGE_JOB_SPOOL_DIR}/config`, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    const read = (output: string): number =>
      secondsOf(/\bh_rt=([\d:]+)/.exec(output)?.[1]) - (Date.now() - start) / 1000;
    return { command: ['qstat', '-j', JOB_ID], read };
  },
  isInstalled: (env) => isOnPath('qsub', env) && isOnPath('qconf', env),
  directivePrefix: '#$',
  directives: ({ ranksPerNode = 1, ...job }) => [
    `-N ${job.name}`,
    '-S /bin/sh',
    '-V',
    '-cwd',
    '-j y',
    // Grid Engine is asked for slots, and the parallel environment spreads them over nodes.
    `-pe ${job.parallelEnvironment ?? 'mpi'} ${job.nodes * ranksPerNode}`,
    ...ifGiven(job.seconds, (seconds) => `-l h_rt=${clockTime(seconds)}`),
    ...ifGiven(job.queue, (queue) => `-q ${queue}`),
    ...ifGiven(job.account, (account) => `-A ${account}`),
    // Not h_vmem: that caps address space, which costs a rank some of its memory and of its speed.
    ...ifGiven(job.megabytes, (megabytes) => `-l mem_free=${Math.ceil(megabytes / ranksPerNode)}M`),
    '-notify',
    ...(job.requeue ? ['-r y'] : []),
  ],
  submitCommand: (wait) => ['qsub', '-terse', ...(wait ? ['-sync', 'y'] : [])],
  jobIdPattern: /^(\d+)\s/m,
  // Grid Engine runs again a job that exits with 99, but may then bar it for good from the other hosts that it had.
  requeueCommand: '{ [ "$NHOSTS" -gt 1 ] && qsub "$0"; } || exit 99',
};
