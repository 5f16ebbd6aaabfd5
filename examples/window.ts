// A histogram that is spread over the ranks. Each rank takes some of the 36 throws of two dice, and adds each to the
// rank that owns its bin, which makes no call to receive it.
//
//   rankwise run -n 4 examples/window.ts
import { spmd } from 'rankwise';

const BINS = 11;

await spmd(async (comm) => {
  const binsPerRank = Math.ceil(BINS / comm.size);
  const histogram = await comm.window(new Int32Array(binsPerRank));

  // The ranks share out the 36 throws through a counter on rank 0.
  const counter = await comm.window(new Int32Array(1));
  for (let next = await counter.fetchAndAdd(1, 0); next < 36; next = await counter.fetchAndAdd(1, 0)) {
    const bin = (next % 6) + Math.floor(next / 6);
    await histogram.accumulate(Int32Array.of(1), Math.floor(bin / binsPerRank), bin % binsPerRank);
  }
  await counter.free();
  await histogram.fence();

  if (comm.rank === 0) {
    const counts: number[] = [];
    for (let rank = 0; rank < comm.size; rank++) counts.push(...(await histogram.get(rank)));
    console.log(`Ways to throw 2 to 12: ${counts.slice(0, BINS).join(' ')}`);
  }
  await histogram.free();
});
