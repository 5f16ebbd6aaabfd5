import test from 'ava';
import fc from 'fast-check';
import { allocate, heapBytesInUse, isOnHeap, release } from '../../../src/linalg/memory/heap.ts';

test('arrays start zeroed and never overlap, in any order of allocating and releasing', (t) => {
  const steps = fc.array(fc.record({ length: fc.nat(200_000), drop: fc.option(fc.nat()) }), { maxLength: 40 });
  fc.assert(
    fc.property(steps, (plan) => {
      const live = [];
      for (const [mark, { length, drop }] of plan.entries()) {
        const array = allocate(Int32Array, length);
        t.true(array.every((value) => value === 0));
        live.push({ array: array.fill(mark + 1), mark: mark + 1 });
        if (drop !== null) release(live.splice(drop % live.length, 1)[0].array);
      }
      for (const { array, mark } of live) {
        t.true(array.every((value) => value === mark));
        release(array);
      }
      t.is(heapBytesInUse(), 0);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('an array stays usable after the heap grows', (t) => {
  const early = allocate(Float64Array, 2).fill(7);
  const large = allocate(Uint8Array, 200_000_000);
  t.deepEqual([...early], [7, 7]);
  t.true(isOnHeap(early));
  t.false(isOnHeap(early.slice()));
  release(large);
  release(early);
});

test('asking for more than a kernel can address is a limit error', (t) => {
  t.throws(() => allocate(Float64Array, 2 ** 29), { code: 'limit', message: /4 GiB/ });
});
