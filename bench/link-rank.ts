// Times large sends from rank 0 to rank 1, in bytes a second. link-peer.py does the same with mpi4py.
import { spmd } from 'rankwise';

const BYTES = Number(process.argv[2]);
const SENDS = 5;

await spmd(async (comm) => {
  const buffer = new Uint8Array(BYTES).fill(1 - comm.rank);
  const seconds: number[] = [];
  // The first send opens the connection and its window, and is not counted.
  for (let send = 0; send <= SENDS; send++) {
    await comm.barrier();
    const start = performance.now();
    if (comm.rank === 0) await comm.send(buffer, 1);
    else await comm.recvInto(buffer, 0);
    await comm.barrier();
    if (send > 0) seconds.push((performance.now() - start) / 1000);
  }
  if (buffer.includes(0)) throw new Error('the bytes that arrived are not those that were sent');
  if (comm.rank === 0) console.log(BYTES / seconds.sort((a, b) => a - b)[SENDS >> 1]);
});
