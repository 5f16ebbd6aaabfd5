import { setTimeout as sleep } from 'node:timers/promises';
import { pidsOf, type Role } from '../rig/checks.ts';
import type { Cluster } from '../rig/cluster.ts';

export interface Target {
  cluster: Cluster;
  host: string;
  /** Another of the job's hosts. */
  other: string;
  /** A seeded draw from (0, 1), for a fault that has a choice to make. */
  draw: number;
}

export interface Fault {
  name: string;
  /** `harmless`: the job must go on. `loss`: it ends, or with --max-restarts recovers. `fatal`: it ends. */
  effect: 'harmless' | 'loss' | 'fatal';
  /** Resolves to false if there is nothing to hit at this moment. */
  inject(target: Target): Promise<boolean>;
  undo?(target: Target): Promise<void>;
}

function send(pid: number | undefined, signal: NodeJS.Signals): boolean {
  try {
    return pid !== undefined && process.kill(pid, signal);
  } catch {
    return false;
  }
}

function choose({ cluster, host, draw }: Target, role: Role): number | undefined {
  const pids = pidsOf(cluster, role, [role === 'launcher' ? 'head' : host]);
  return pids[Math.floor(draw * pids.length)];
}

const signalling = (role: Role, signal: NodeJS.Signals) => async (target: Target) => send(choose(target, role), signal);
const mend = ({ cluster, host }: Target): Promise<void> => cluster.mendLink(host);

export const FAULTS: Fault[] = [
  { name: 'kill a rank', effect: 'loss', inject: signalling('rank', 'SIGKILL') },
  { name: 'kill an agent', effect: 'loss', inject: signalling('agent', 'SIGKILL') },
  { name: 'kill the launcher', effect: 'fatal', inject: signalling('launcher', 'SIGKILL') },
  { name: 'SIGTERM to the launcher', effect: 'fatal', inject: signalling('launcher', 'SIGTERM') },
  {
    name: 'stop and continue a rank',
    effect: 'harmless',
    async inject(target) {
      const pid = choose(target, 'rank');
      if (!send(pid, 'SIGSTOP')) return false;
      // Mostly for a moment, and now and then for longer than any of the launcher's timers.
      await sleep(500 + 30_000 * target.draw ** 5);
      send(pid, 'SIGCONT');
      return true;
    },
  },
  {
    name: 'cut a host off',
    effect: 'loss',
    inject: ({ cluster, host }) => cluster.cutLink(host).then(() => true),
    undo: mend,
  },
  {
    name: 'cut the link between two hosts',
    effect: 'loss',
    inject: ({ cluster, host, other }) => cluster.cutLink(host, other).then(() => true),
    undo: mend,
  },
  {
    name: 'power a host off',
    effect: 'loss',
    inject: ({ cluster, host }) =>
      cluster
        .on(host)
        .powerOff()
        .then(() => true),
    undo: ({ cluster, host }) => cluster.boot(host),
  },
];
