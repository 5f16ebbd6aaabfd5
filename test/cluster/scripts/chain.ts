// A chain of hashes with a checkpoint. A step that is lost, repeated or summed wrongly changes the answer; the
// number of ranks does not. The arguments are the number of steps, and a file until which the last one waits.
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkpointer, spmd } from 'rankwise';
import { CELLS, mix, term } from './chain-step.ts';

const steps = Number(process.argv[2]);
const flag = process.argv[3];

await spmd(async (comm) => {
  const checkpoint = checkpointer(comm);
  let { step, cells } = (await checkpoint.restore<{ step: number; cells: Float64Array }>()) ?? {
    step: 0,
    cells: new Float64Array(CELLS),
  };
  if (comm.rank === 0) console.log(`from step ${step} on ${comm.size} ranks`);
  while (step < steps) {
    if (step < steps - 1 || flag === undefined || (await comm.bcast(existsSync(flag), 0))) {
      const own = cells.map((_, cell) => (cell % comm.size === comm.rank ? term(cells, cell, step) : 0));
      cells = await comm.allreduce(own, 'sum');
      step++;
      if (comm.rank === 0 && step === steps - 1) console.log('nearly done');
    }
    await sleep(20);
    await checkpoint.offer(() => ({ step, cells }));
  }
  if (comm.rank === 0) console.log(`answer ${mix(cells)}`);
});
