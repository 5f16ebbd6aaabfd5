// rankwise run -n 2 test/large/over-2-gib.ts
// Sends an array of over 2 GiB, between two short messages. It needs 7 GiB of memory, so `npm test` leaves it out.
import assert from 'node:assert/strict';
import { spmd } from 'rankwise';

const LENGTH = 2 ** 28 + 1001;
const STRIDE = 997;

await spmd(async (comm) => {
  if (comm.rank === 0) {
    const large = new Float64Array(LENGTH);
    for (let i = LENGTH - 1; i >= 0; i -= STRIDE) large[i] = i;
    await Promise.all(['before', large, 'after'].map((data) => comm.send(data, 1)));
    return;
  }
  const [before, large, after] = [await comm.recv(0), await comm.recv<Float64Array>(0), await comm.recv(0)];
  assert.deepEqual([before, large.length, after], ['before', LENGTH, 'after']);
  for (let i = LENGTH - 1; i >= 0; i -= STRIDE) assert.equal(large[i], i);
  console.log(`${large.byteLength} bytes arrived in order`);
});
