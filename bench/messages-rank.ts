// Times messages between two ranks. messages-peer.py does the same with mpi4py.
import { type Communicator, spmd } from 'rankwise';

const BULK_BYTES = 16 * 2 ** 20;
const BATCHES = 9;

/** The seconds that one call takes: the median over batches, after as many to warm up. */
async function secondsPer(comm: Communicator, calls: number, call: () => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  for (let batch = 0; batch < 2 * BATCHES; batch++) {
    await comm.barrier();
    const start = performance.now();
    for (let i = 0; i < calls; i++) await call();
    times.push((performance.now() - start) / 1000 / calls);
  }
  return times.slice(BATCHES).sort((a, b) => a - b)[BATCHES >> 1];
}

async function pingPong(comm: Communicator, buffer: Float64Array): Promise<void> {
  if (comm.rank === 0) await comm.send(buffer, 1);
  await comm.recvInto(buffer, 1 - comm.rank);
  if (comm.rank === 1) await comm.send(buffer, 0);
}

await spmd(async (comm) => {
  const small = new Float64Array(1);
  const bulk = new Float64Array(BULK_BYTES / 8).fill(comm.rank + 1);
  const total = await comm.allreduce(bulk, 'sum');
  const figures = {
    check: total.reduce((sum, value) => sum + value),
    latency: (await secondsPer(comm, 2000, () => pingPong(comm, small))) / 2,
    send: (await secondsPer(comm, 3, () => pingPong(comm, bulk))) / 2,
    allreduce: await secondsPer(comm, 3, () => comm.allreduceInto(bulk, 'sum')),
  };
  if (comm.rank === 0) console.log(JSON.stringify(figures));
});
