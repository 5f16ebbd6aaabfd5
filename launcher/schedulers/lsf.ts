import { checkHostName, type Host, isThisHost, mergeHosts, parseCount } from '../hosts/host.ts';
import { isOnPath } from '../shell.ts';
import { ifGiven, type Scheduler, secondsOf } from './scheduler.ts';

/** Reads `host count host count …`. */
export function parseHostCounts(text: string): Host[] {
  const where = 'LSB_MCPU_HOSTS';
  const words = text.trim().split(/\s+/);
  const entries: Host[] = [];
  for (let at = 0; at < words.length; at += 2) {
    const name = checkHostName(words[at], where);
    entries.push({ name, slots: parseCount(words[at + 1] ?? '', `the count after ${name}`, where) });
  }
  return mergeHosts(entries, where);
}

export const lsf: Scheduler = {
  title: 'LSF',
  allocation(env) {
    if (!env.LSB_MCPU_HOSTS) return undefined;
    return {
      hosts: parseHostCounts(env.LSB_MCPU_HOSTS),
      source: "LSF's LSB_MCPU_HOSTS",
      isLocal: isThisHost,
      starter: (host) => ['blaunch', host.name],
      carriesStreams: false,
      usesShell: true,
    };
  },
  timeLeft({ LSB_JOBID, LSB_JOBINDEX }) {
    if (!LSB_JOBID) return undefined;
    const job = Number(LSB_JOBINDEX) > 0 ? `${LSB_JOBID}[${LSB_JOBINDEX}]` : LSB_JOBID;
    // It prints hours and minutes, with an L if they are counted to a run limit.
    const read = (output: string): number => 60 * secondsOf(/^(\d+:\d+) L/.exec(output)?.[1]);
    return { command: ['bjobs', '-noheader', '-o', 'time_left', job], read };
  },
  isInstalled: (env) => isOnPath('bsub', env),
  directivePrefix: '#BSUB',
  directives: ({ ranksPerNode = 1, ...job }) => [
    `-J ${job.name}`,
    `-o ${job.name}.%J.out`,
    `-n ${job.nodes * ranksPerNode}`,
    `-R "span[ptile=${ranksPerNode}]"`,
    ...ifGiven(job.seconds, (seconds) => `-W ${Math.ceil(seconds / 60)}`),
    ...ifGiven(job.queue, (queue) => `-q ${queue}`),
    ...ifGiven(job.account, (account) => `-P ${account}`),
    ...ifGiven(job.megabytes, (megabytes) => `-R "rusage[mem=${megabytes}MB]"`),
    ...['-wa USR2', `-wt ${Math.ceil(job.warningSeconds / 60)}`],
    ...(job.requeue ? ['-Q "99"'] : []),
  ],
  submitCommand: (wait) => ['bsub', ...(wait ? ['-K'] : [])],
  jobIdPattern: /Job <(\d+)>/,
  warningSignal: 'USR2',
  // The -Q directive names this status as the one that requeues.
  requeueCommand: 'exit 99',
};
