// rankwise run -n 4 examples/hello.ts
import { hostname } from 'node:os';
import { spmd } from 'rankwise';

await spmd(async (comm) => {
  console.log(`Hello from rank ${comm.rank} of ${comm.size} on ${hostname()}`);
});
