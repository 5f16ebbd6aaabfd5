import { checkHostName, faultAt, type Host, isThisHost, mergeHosts, parseCount } from '../hosts/host.ts';
import { contentLines, readHostText } from '../hosts/hostfile.ts';
import { isOnPath } from '../shell.ts';
import { clockTime, ifGiven, type Scheduler } from './scheduler.ts';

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
    return { hosts, isLocal: isThisHost, starter, carriesStreams: false };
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
    // Not h_vmem: that caps address space, of which WebAssembly reserves gigabytes that it never touches.
    ...ifGiven(job.megabytes, (megabytes) => `-l mem_free=${Math.ceil(megabytes / ranksPerNode)}M`),
    ...ifGiven(job.warningSeconds, () => '-r y'),
  ],
  submitCommand: (wait) => ['qsub', '-terse', ...(wait ? ['-sync', 'y'] : [])],
  jobIdPattern: /^(\d+)\s/m,
  // Grid Engine schedules again a job that exits with this status.
  requeueCommand: 'exit 99',
};
