// Prints more than the pipes between a rank and a reader can hold.
import { spmd } from 'rankwise';

await spmd(async (comm) => {
  console.log('start');
  await comm.barrier();
  await new Promise((resolve) => setTimeout(resolve, 2000));
  for (let line = 0; line < 20_000; line++) console.log(`${comm.rank}`.repeat(999));
});
