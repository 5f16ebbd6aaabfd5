import { readdirSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { BlockStore, MemoryBudget } from '../../../src/data/store/block-store.ts';
import { allocate, heapBytesInUse, isOnHeap, Workspace } from '../../../src/linalg/memory/heap.ts';
import { folder } from '../files/scratch-folder.ts';

process.env.TMPDIR = folder;

test.serial('blocks come back as they went in, on the heap, whatever the budget', (t) => {
  const blocks = fc.array(fc.array(fc.oneof(fc.float64Array(), fc.int32Array(), fc.uint8Array())));
  const property = fc.property(blocks, fc.nat(1500), (given, bytes) => {
    const budget = new MemoryBudget(bytes);
    const store = new BlockStore(budget);
    for (const [index, arrays] of given.entries()) store.append(arrays, index);
    for (const pass of [store.blocks(), store.drain()]) {
      const seen = [];
      for (const { arrays, meta } of pass) seen[meta] = arrays.map((array) => isOnHeap(array) && [...array]);
      t.deepEqual(
        seen,
        given.map((arrays) => arrays.map((array) => [...array])),
      );
    }
    return heapBytesInUse() === 0 && budget.take(bytes);
  });
  fc.assert(property, { seed: 4, numRuns: 60 });
});

test.serial('past its budget a store takes no more of the heap, and its file has no name', (t) => {
  const store = new BlockStore(new MemoryBudget(16000));
  for (let block = 0; block < 50; block++) store.adopt([allocate(Float64Array, 1000).fill(block)], undefined);
  t.is(store.spilledBytes, 48 * 8000);
  t.true(heapBytesInUse() < 17000);
  t.deepEqual(readdirSync(folder), []);

  store.at(30).arrays[0][999] = -1;
  store.save(30);
  t.is(store.at(31).arrays[0][0], 31);
  t.is(store.at(30).arrays[0][999], -1);
  store.release();
});

test.serial('packed blocks come back exactly, also after a change, and in a fraction of the room', (t) => {
  const edges = fc.constantFrom(127, 128, -127, -128, 32767, 32768, -32768, 2 ** 31 - 1, -(2 ** 31));
  const integers = fc
    .constantFrom(100, 30000, 2e9)
    .chain((max) =>
      fc.array(fc.oneof({ arbitrary: fc.integer({ min: -max, max }), weight: 20 }, edges), { maxLength: 30 }),
    );
  const oddity = fc.constantFrom([], [], [Number.NaN], [Math.PI], [1e300], [-Infinity], [5e-324]);
  const property = fc.property(integers, fc.nat(11), oddity, fc.constantFrom(0, 1e6), (whole, decimals, odd, bytes) => {
    const space = new Workspace();
    const doubles = [...whole.map((value) => Number(`${value}e-${decimals}`)), ...odd];
    const store = new BlockStore(new MemoryBudget(bytes), { pack: true });
    const arrays = [Float64Array.from(doubles), Int32Array.from(whole), Int32Array.of(1)];
    for (const meta of [0, 1])
      store.append(
        arrays.map((array) => space.copy(array)),
        meta,
      );
    store.at(0).arrays[2][0] = 70000;
    store.save(0);
    for (const [index, last] of [70000, 1].entries()) {
      t.deepEqual(
        store.at(index).arrays.map((array) => [...array]),
        [doubles, whole, [last]],
      );
    }
    store.release();
    space.release();
  });
  fc.assert(property, { seed: 8, numRuns: 400 });

  const store = new BlockStore(new MemoryBudget(0), { pack: true });
  const cents = allocate(Float64Array, 65520);
  for (const row of cents.keys()) cents[row] = (row - 32760) / 100;
  store.adopt([cents], undefined);
  t.is(store.spilledBytes, 16 + 2 * 65520);
  store.release();
});

test.serial('a folder that cannot take the spill is named, with the way out', (t) => {
  process.env.TMPDIR = `${folder}/absent`;
  const store = new BlockStore(new MemoryBudget(0));
  t.throws(() => store.append([Float64Array.of(1)], undefined), { message: /absent: no such file .*; set TMPDIR/ });
});
