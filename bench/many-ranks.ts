// node --import tsx bench/many-ranks.ts [NAME...]
// Real jobs of 64 ranks on 8 SSH hosts: their start, each rank's sockets and memory, and each method's answer beside
// its peer's, on a tenth of its race's rows. It needs root, to make the hosts out of namespaces.
import { join } from 'node:path';
import { formatBytes } from '../src/byte-size.ts';
import { Cluster } from '../test/cluster/rig/cluster.ts';
import type { FitCosts } from './fit-figures.ts';
import { formatTiming, markdownRow, markdownTable } from './outcome.ts';
import { methodsAsked, prepareRace } from './prepare.ts';
import { type Timed, timed, timedOnCluster } from './timed.ts';

const HOSTS = Array.from({ length: 8 }, (_, host) => `h${host}`);
const LAUNCH = ['-H', HOSTS.map((name) => `${name}:8`).join(), '--start-timeout', '60'];

const cluster = await Cluster.start(HOSTS.map((name) => ({ name })));

function finish(command: string, ...args: string[]): Promise<Timed> {
  return timedOnCluster(cluster.rankwise([command, ...LAUNCH, ...args]));
}

try {
  const empty = await finish('run', join(import.meta.dirname, 'empty.mjs'));
  console.log(`An empty job takes ${formatTiming(empty.seconds)}.\n`);

  const { stdout } = await finish('run', join(import.meta.dirname, 'many-ranks-rank.ts'));
  const stages = Object.entries<number[]>(JSON.parse(stdout));
  const rows = stages.map(([name, [sockets, memory]]) => [name, sockets, formatBytes(memory)]);
  console.log(`${markdownTable(['After', 'Sockets', 'Memory'], rows)}\n`);

  console.log(markdownTable(['Method', 'Time', 'Memory', 'Answer'], []));
  for (const method of methodsAsked()) {
    const { prepared } = await prepareRace(method, 0.1);
    const run = await finish(prepared.rankwise[0], ...prepared.rankwise.slice(1), '--json');
    const result: FitCosts & Record<string, unknown> = JSON.parse(run.stdout);
    const memory = formatBytes(Math.max(...result.ranks.map((rank) => rank.peakMemory)));
    console.log(
      markdownRow([method, formatTiming(run.seconds), memory, await prepared.compare(result, timed(prepared.peer))]),
    );
  }
} finally {
  await cluster.stop();
}
