// Adds up 1 to STEPS, a step at a time. From step HEAVY_FROM on, its state is large and so slow to write.
import { setTimeout as sleep } from 'node:timers/promises';
import { checkpointer, spmd } from 'rankwise';

const { STEPS = '20', PAUSE_MS = '0', HEAVY_FROM = 'Infinity' } = process.env;

await spmd(async (comm) => {
  const checkpoint = checkpointer(comm);
  let { step, sum } = (await checkpoint.restore()) ?? { step: 0, sum: 0 };
  if (comm.rank === 0) console.log(`from ${step}`);
  while (step < Number(STEPS)) {
    step++;
    sum += await comm.allreduce(step % comm.size === comm.rank ? step : 0, 'sum');
    await sleep(Number(PAUSE_MS));
    await checkpoint.offer(() => ({ step, sum, ballast: new Uint8Array(step >= Number(HEAVY_FROM) ? 1 << 24 : 0) }));
    if (step === 1) console.log(`pid ${process.pid}`);
  }
  if (comm.rank === 0) console.log(`sum ${sum}`);
});
