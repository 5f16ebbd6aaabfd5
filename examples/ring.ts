// A token goes once round all the ranks, and each adds its number to it.
// rankwise run -n 4 examples/ring.ts
import { spmd } from 'rankwise';

await spmd(async (comm) => {
  const next = (comm.rank + 1) % comm.size;
  const previous = (comm.rank + comm.size - 1) % comm.size;

  const token = comm.rank === 0 ? [] : await comm.recv<number[]>(previous);
  await comm.send([...token, comm.rank], next);
  if (comm.rank === 0) console.log(`The token visited ${(await comm.recv<number[]>(previous)).join(', ')}`);
});
