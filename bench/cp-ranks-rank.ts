// One row of cp-ranks.ts's table: each figure is the greatest over the ranks.
import { fitCp, readTns, spmd } from 'rankwise';
import { formatBytes } from '../src/byte-size.ts';

await spmd(async (comm) => {
  const tensor = await readTns(comm, process.argv[2]);
  const sent: number[] = [];
  let factors = 0;
  await fitCp(comm, tensor, {
    components: 10,
    starts: 1,
    maxIterations: 3,
    releaseTensor: true,
    factorsOn: 'root',
    onProgress: () => sent.push(comm.bytesSent),
  });
});
