// Times messages between two ranks. messages-peer.py does the same with mpi4py.
import { type Communicator, spmd } from 'rankwise';
import { BULK_BYTES, secondsPer } from './seconds-per.ts';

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
