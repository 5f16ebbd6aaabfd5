// node --import tsx bench/link.ts [--mebibytes 64]
// Races a large send between two hosts against mpi4py on Open MPI, on a link held to 1 Gbit/s and then with 1 ms of
// delay each way. Rankwise uses TLS and Open MPI does not. It needs root, to make the hosts out of namespaces.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { isOnPath } from '../launcher/shell.ts';
import { Cluster } from '../test/cluster/rig/cluster.ts';
import type { Run } from '../test/cluster/rig/run.ts';
import { markdownTable } from './outcome.ts';
import { timedOnCluster } from './timed.ts';

const MPIRUN = [
  ...'mpirun --allow-run-as-root -H a,b -n 2 --bind-to none --mca plm_rsh_no_tree_spawn 1'.split(' '),
  ...'--mca pml ob1 --mca btl tcp,self --mca btl_tcp_if_include eth0 --mca oob_tcp_if_include eth0'.split(' '),
  // Both hosts are really one, so a rank that spins would take the core that the link's delay needs.
  ...'--mca mpi_yield_when_idle 1 /usr/bin/python3'.split(' '),
];

/** Puts a delaying wire between host b and the switch. It stands in for netem, which not every kernel has. */
function delayScript(folder: string): string {
  return `
    for tap in near far; do ip tuntap add $tap mode tap; ip link set $tap txqueuelen 10000 up; done
    ip link add side type bridge; ip link set side up
    ip link set to-b master side; ip link set near master side; ip link set far master lan
    vde_switch --daemon --hub --tap near --sock ${folder}/wire </dev/null >/dev/null 2>&1
    setsid -f sh -c 'sleep infinity | wirefilter -v ${folder}/wire:tap://far -d 1' </dev/null >/dev/null 2>&1
    sleep 2`;
}

async function megabits(run: Run): Promise<number> {
  return (Number((await timedOnCluster(run)).stdout) * 8) / 1e6;
}

if (!['vde_switch', 'wirefilter'].every((program) => isOnPath(program)))
  throw new Error("the delayed link needs Debian's vde-switch and vde-wirefilter");

const { values } = parseArgs({ options: { mebibytes: { type: 'string', default: '64' } } });
const bytes = `${Number(values.mebibytes) * 2 ** 20}`;
const setup = 'tc qdisc add dev eth0 root tbf rate 1gbit burst 256kb latency 20ms';
const cluster = await Cluster.start(['a', 'b'].map((name) => ({ name, setup })));

async function race(link: string): Promise<string[]> {
  const ours = await megabits(cluster.rankwise(['run', '-H', 'a,b', join(import.meta.dirname, 'link-rank.ts'), bytes]));
  const theirs = await megabits(cluster.run([...MPIRUN, join(import.meta.dirname, 'link-peer.py'), bytes]));
  const { links } = JSON.parse((await cluster.rankwise(['doctor', '-H', 'a,b', '--json']).finished).stdout);
  const rates = [ours, theirs].map((rate) => `${rate.toFixed(0)} Mbit/s`);
  return [
    link,
    `${(links[0].roundTripSeconds * 1000).toFixed(2)} ms`,
    ...rates,
    `${((100 * ours) / theirs).toFixed(0)}%`,
  ];
}

try {
  const rows = [await race('1 Gbit/s')];
  await cluster.on('switch').shell(delayScript(cluster.folder));
  rows.push(await race('1 Gbit/s, 1 ms each way'));
  console.log(markdownTable(['Link', 'Round trip', 'Rankwise, with TLS', 'Open MPI', 'Share'], rows));
} finally {
  await cluster.stop();
}
