// Every pair of ranks exchanges a message, and each rank says where it ran and what all of them add up to.
import { hostname } from 'node:os';
import { spmd } from 'rankwise';
import { triangle } from './triangle.ts';

await spmd(async (comm) => {
  const parts = await comm.alltoall(Array.from({ length: comm.size }, () => comm.rank));
  const long = await comm.allreduce(new Float64Array(50_000).fill(comm.rank), 'sum');
  const totals = [parts.reduce((sum, part) => sum + part, 0), long[0], long[long.length - 1]];
  const isRight = totals.every((total) => total === triangle(comm.size));
  console.log(`${comm.rank}/${comm.size} on ${hostname()} ${isRight ? 'right' : 'wrong'}`);
});
