import type { Communicator } from 'rankwise';

export const BULK_BYTES = 16 * 2 ** 20;
const BATCHES = 9;

/** The seconds that one call takes: the median over batches, after as many to warm up. */
export async function secondsPer(comm: Communicator, calls: number, call: () => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  for (let batch = 0; batch < 2 * BATCHES; batch++) {
    await comm.barrier();
    const start = performance.now();
    for (let i = 0; i < calls; i++) await call();
    times.push((performance.now() - start) / 1000 / calls);
  }
  return times.slice(BATCHES).sort((a, b) => a - b)[BATCHES >> 1];
}
