import { readdirSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { BlockStore, MemoryBudget } from '../../src/data/block-store.ts';
import { allocate, heapBytesInUse, isOnHeap } from '../../src/linalg/heap.ts';
import { folder } from './files/scratch-folder.ts';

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

test.serial('a folder that cannot take the spill is named, with the way out', (t) => {
  process.env.TMPDIR = `${folder}/absent`;
  const store = new BlockStore(new MemoryBudget(0));
  t.throws(() => store.append([Float64Array.of(1)], undefined), { message: /absent: no such file .*; set TMPDIR/ });
});
