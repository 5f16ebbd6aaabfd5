// node --import tsx bench/counts.ts [NAME...] [--ranks 4,32,256,1024]
// The steps of each collective and method as ranks are added, and the messages and bytes of the busiest rank.
import { parseArgs } from 'node:util';
import { formatBytes } from '../src/byte-size.ts';
import type { Communicator } from '../src/communicator.ts';
import { markdownRow, markdownTable } from './outcome.ts';
import { SMALL_FITS } from './small-fits.ts';
import { countTraffic } from './traffic.ts';

const onePerRank = (comm: Communicator): number[] => new Array(comm.size).fill(1);

const JOBS: typeof SMALL_FITS = {
  barrier: (comm) => comm.barrier(),
  'bcast, 8 B': (comm) => comm.bcastInto(new Float64Array(1)),
  'bcast, 1 MiB': (comm) => comm.bcastInto(new Float64Array(2 ** 17)),
  'allreduce, 8 B': (comm) => comm.allreduce(1, 'sum'),
  'allreduce, 1 MiB': (comm) => comm.allreduceInto(new Float64Array(2 ** 17), 'sum'),
  reduce: (comm) => comm.reduce(1, 'sum'),
  scan: (comm) => comm.scan(1, 'sum'),
  gather: (comm) => comm.gather(0.5),
  scatter: (comm) => comm.scatter(onePerRank(comm)),
  allgather: (comm) => comm.allgather(0.5),
  reduceScatter: (comm) => comm.reduceScatter(onePerRank(comm), 'sum'),
  alltoall: (comm) => comm.alltoall(onePerRank(comm)),
  ...SMALL_FITS,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { ranks: { type: 'string', default: '4,32,256,1024' } },
});
const sizes = values.ranks.split(',').map(Number);
console.log(markdownTable(['Steps / messages / bytes', ...sizes.map((size) => `${size} ranks`)], []));
for (const [name, job] of Object.entries(JOBS)) {
  if (positionals.length > 0 && !positionals.includes(name.split(',')[0])) continue;
  const cells: string[] = [];
  for (const size of sizes) {
    const { steps, messages, bytes } = await countTraffic(size, job);
    cells.push(`${steps} / ${messages} / ${formatBytes(bytes)}`);
  }
  console.log(markdownRow([name, ...cells]));
}
