// node --import tsx bench/project.ts
// Checks the cost model against fits on two rate-limited test hosts, then projects the papers' largest runs.
// It needs root, to make the hosts out of namespaces.
import { join } from 'node:path';
import { Cluster } from '../test/cluster/rig/cluster.ts';
import { type CostModel, calibrate, type Job, type Network } from './cost-model.ts';
import { formatTiming, markdownTable } from './outcome.ts';
import { METHODS, prepareRace } from './prepare.ts';
import { type Timed, timedOnCluster } from './timed.ts';

const RATES = ['1gbit', '200mbit'];
/** What a rank gets of its host's disk, with eight ranks on one that reads 400 MB/s. */
const DISK_RATE = 50e6;

const RUNS: { method: string; what: string; job: Job }[] = [
  { method: 'pca', what: '1.26 billion tweets × 71,503 words, in memory', job: { scale: 1265, ranks: 64, hosts: 8 } },
  {
    method: 'pca',
    what: 'the same, all streamed from disk',
    job: { scale: 1265, ranks: 64, hosts: 8, spill: { rate: DISK_RATE, bytes: 1.265e9 * (9 * 12 + 4) } },
  },
  { method: 'glm', what: '120 million flights × 12 columns', job: { scale: 24, ranks: 16, hosts: 4 } },
  { method: 'admm', what: 'all of RCV1, 800,000 × 47,236', job: { scale: 4, ranks: 16, hosts: 4 } },
];

function finish(cluster: Cluster, [command, ...args]: string[]): Promise<Timed> {
  return timedOnCluster(cluster.rankwise([command, '-H', 'a,b', ...args]));
}

async function measureNetwork(cluster: Cluster): Promise<Network> {
  const [link] = JSON.parse((await finish(cluster, ['doctor', '--json'])).stdout).links;
  const { seconds } = await finish(cluster, ['run', join(import.meta.dirname, 'empty.mjs')]);
  return { start: seconds, latency: link.roundTripSeconds / 2, bandwidth: link.bytesPerSecond };
}

const models = new Map<string, CostModel>();
for (const method of METHODS) models.set(method, await calibrate(method));

const checks: string[][] = [];
const networks: Network[] = [];
for (const rate of RATES) {
  const setup = `tc qdisc add dev eth0 root tbf rate ${rate} burst 256kb latency 20ms`;
  const cluster = await Cluster.start(['a', 'b'].map((name) => ({ name, setup })));
  try {
    const network = await measureNetwork(cluster);
    networks.push(network);
    for (const [method, model] of models) {
      const predicted = await model({ scale: 1, ranks: 2, hosts: 2 }, network);
      const { seconds } = await finish(cluster, [...(await prepareRace(method, 1)).prepared.rankwise, '--json']);
      checks.push([method, rate, formatTiming(predicted), formatTiming(seconds), (seconds / predicted).toFixed(2)]);
    }
  } finally {
    await cluster.stop();
  }
}
console.log(markdownTable(['Method', 'Link', 'Model', 'Measured', 'Measured ÷ model'], checks));

const projections: string[][] = [];
for (const { method, what, job } of RUNS) {
  const seconds = await (models.get(method) as CostModel)(job, networks[0]);
  projections.push([method, what, `${job.ranks} on ${job.hosts} hosts`, formatTiming(seconds)]);
}
console.log(`\n${markdownTable(['Method', 'Data', 'Ranks', 'Projected, at 1 Gbit/s'], projections)}`);
