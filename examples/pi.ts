// Estimates π from the share of random points in a square that fall inside a quarter circle.
// rankwise run -n 4 examples/pi.ts [points]
import { spmd } from 'rankwise';

const points = Number(process.argv[2] ?? 1e8);

await spmd(async (comm) => {
  let inside = 0;
  for (let i = comm.rank; i < points; i += comm.size) {
    if (Math.random() ** 2 + Math.random() ** 2 < 1) inside++;
  }
  const total = await comm.allreduce(inside, 'sum');
  if (comm.rank === 0) console.log(`π ≈ ${(4 * total) / points}`);
});
