// Prints the most sockets and memory that any rank has, as the job goes from no messages to messages between all pairs.
import { readdirSync, readlinkSync } from 'node:fs';
import { spmd } from 'rankwise';

function isSocket(descriptor: string): boolean {
  try {
    return readlinkSync(`/proc/self/fd/${descriptor}`).startsWith('socket:');
  } catch {
    // The listing's own descriptor is closed by now.
    return false;
  }
}

function holdings(): number[] {
  return [readdirSync('/proc/self/fd').filter(isSocket).length, process.memoryUsage.rss()];
}

await spmd(async (comm) => {
  const { rank, size } = comm;
  const stages: Record<string, number[]> = { 'no messages': holdings() };

  const total = await comm.allreduce(rank, 'sum');
  await comm.barrier();
  if (total !== (size * (size - 1)) / 2) comm.abort('the sum is wrong');
  stages['an allreduce and a barrier'] = holdings();
  // Otherwise the links of a rank that is ahead would be counted too soon.
  await comm.barrier();

  const received = await comm.alltoall(Array.from({ length: size }, (_, dest) => rank * size + dest));
  if (received.some((value, source) => value !== source * size + rank)) comm.abort('a message went astray');
  stages['an alltoall as well'] = holdings();

  for (const name of Object.keys(stages)) stages[name] = await comm.allreduce(stages[name], 'max');
  if (rank === 0) console.log(JSON.stringify(stages));
});
