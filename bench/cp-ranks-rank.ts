// One row of the table of cp-ranks.ts. Each figure is the greatest over the ranks.
import { fitCp, readTns, spmd } from 'rankwise';
import { formatBytes } from '../src/byte-size.ts';

await spmd(async (comm) => {
  await comm.barrier();
  const idle = process.memoryUsage.rss();
  const sent: number[] = [];
  await fitCp(comm, await readTns(comm, process.argv[2]), {
    ...{ components: 10, starts: 1, tolerance: 0, maxIterations: 2, releaseTensor: true, factorsOn: 'root' },
    onProgress: () => sent.push(comm.bytesSent),
  });
  const peak = 1024 * process.resourceUsage().maxRSS;
  const epoch = sent[1] - sent[0];
  // A start takes one epoch before its first iteration.
  const figures = await comm.allreduce([sent[0] - 2 * epoch, epoch, peak, peak - idle], 'max');
  if (comm.rank === 0) console.log(`| ${[comm.size, ...figures.map((bytes) => formatBytes(bytes))].join(' | ')} |`);
});
