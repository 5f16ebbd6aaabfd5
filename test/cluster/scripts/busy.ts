// Connects the ranks, then waits for the file that the first argument names. Without a second argument it never
// yields meanwhile, like a rank that is deep in a computation.
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { spmd } from 'rankwise';

const [flag = '', yielding] = process.argv.slice(2);

await spmd(async (comm) => {
  await comm.barrier();
  console.log('busy');
  while (!existsSync(flag)) {
    if (yielding) await sleep(100);
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  }
  console.log(`done ${await comm.allreduce(1, 'sum')}`);
});
