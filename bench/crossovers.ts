// rankwise run -n RANKS --oversubscribe bench/crossovers.ts
// Times the short-message and the long-message algorithms at each size, for src/collectives/crossovers.ts.
import { type Communicator, spmd } from 'rankwise';
import { formatBytes } from '../src/byte-size.ts';
import type { Crossover } from '../src/collectives/crossovers.ts';
import { currentSession } from '../src/runtime/session.ts';
import { formatTiming, markdownTable } from './outcome.ts';

const SHORT: Crossover[] = [];
const LONG: Crossover[] = [{ ranks: 1, bytes: 0 }];

async function secondsPer(
  comm: Communicator,
  rows: Crossover[],
  calls: number,
  call: () => Promise<unknown>,
): Promise<number> {
  Object.assign(currentSession()?.rank.crossovers ?? {}, { bcast: rows, allreduce: rows });
  let best = Infinity;
  for (let batch = 0; batch < 4; batch++) {
    await comm.barrier();
    const start = performance.now();
    for (let i = 0; i < calls; i++) await call();
    best = Math.min(best, await comm.allreduce(performance.now() - start, 'max'));
  }
  return best / 1000 / calls;
}

await spmd(async (comm) => {
  const table: string[][] = [];
  for (let bytes = 2 ** 12; bytes <= 2 ** 24; bytes *= 2) {
    const buffer = new Float64Array(bytes / 8);
    const calls = Math.max(2, Math.min(60, 2 ** 22 / bytes));
    const row = [formatBytes(bytes)];
    for (const call of [() => comm.bcastInto(buffer), () => comm.allreduceInto(buffer, 'sum')]) {
      for (const rows of [SHORT, LONG]) row.push(formatTiming(await secondsPer(comm, rows, calls, call)));
    }
    table.push(row);
  }
  const headings = ['Size', 'bcast, short', 'bcast, long', 'allreduce, short', 'allreduce, long'];
  if (comm.rank === 0) console.log(markdownTable(headings, table));
});
