// Made the file beside it: rankwise run -n 1 --checkpoint . sweep.mjs
import assert from 'node:assert/strict';
import ndarray from 'ndarray';
import { spmd } from 'rankwise';

const RESULTS = [0.1, { name: 'é', at: new Map([[1n, null]]) }, Int16Array.of(1, -2), new Float64Array(512).fill(3), ndarray(Float32Array.of(1, 2), [2, 1])];

await spmd(async (comm) => {
  const results = await comm.map([0, 'one', { two: 2 }, [3], Uint8Array.of(4)], (_, index) => RESULTS[index]);
  assert.equal(results.pop().get(1, 0), 2);
  assert.deepEqual(results, RESULTS.slice(0, -1));
});
