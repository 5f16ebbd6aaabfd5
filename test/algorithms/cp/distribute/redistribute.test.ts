import test from 'ava';
import fc from 'fast-check';
import { plant, shareOf } from '../../../../bench/races/cp-planted.ts';
import { withDistributed } from '../../../../src/algorithms/cp/distribute/redistribute.ts';
import { MemoryBudget } from '../../../../src/data/store/block-store.ts';
import { heapBytesInUse } from '../../../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../../../src/runtime/in-process.ts';
import { near, tensorOf } from '../tensors.ts';

/** Each cell's total, as sorted lines. */
function plainCells({ indices, values }) {
  const cells = new Map();
  for (const [k, x] of values.entries()) {
    const cell = `${indices.map((rows) => rows[k])}`;
    cells.set(cell, (cells.get(cell) ?? 0) + x);
  }
  return [...cells].flatMap(([cell, x]) => (x === 0 ? [] : [`${cell} ${x}`])).sort();
}

/** The same lines, read back from the blocks through the rows that are in place for each. */
async function distributedCells(ranks, tensor, { memory, ...options } = {}) {
  const cells = [];
  const [about] = await runInProcess(ranks, (comm) => {
    const input = { shape: tensor.shape, budget: new MemoryBudget(memory), blocks: () => [shareOf(tensor, comm)] };
    return withDistributed(
      comm,
      input,
      { loss: 'squared', components: 1, ...options },
      async ({ layout, blocks, totals, usedRows }) => {
        let mostRuns = 0;
        for (
          let stratum = 0;
          stratum < layout.schedule.strata && (layout.grid || comm.rank < layout.slices);
          stratum++
        ) {
          for (const { id, parts } of layout.subBlocksOf(stratum)) {
            const present = layout.slicesOf(id).map((slice, mode) => {
              const { from, to } = layout.span(mode, slice, parts[mode]);
              return layout
                .rowsOf(mode, slice)
                .map((row, place) => (place >= from && place < to ? (usedRows[mode]?.[row] ?? row) : -1));
            });
            let runs = 0;
            for (const { rows, values } of blocks.between(id)) {
              mostRuns = Math.max(mostRuns, ++runs);
              for (const [k, x] of values.entries())
                cells.push(`${present.map((list, mode) => list[rows[k * present.length + mode]])} ${x}`);
            }
          }
        }
        return { totals, mostRuns, halved: layout.halved };
      },
    );
  });
  return { ...about, cells: cells.sort() };
}

test.serial('each cell ends in the block that has its rows, once, with its entries added up', async (t) => {
  const sizes = fc.constantFrom(1, 2, 3, 7, 9000);
  const tensors = fc.array(sizes, { minLength: 2, maxLength: 5 }).chain((shape) => {
    const entry = fc.tuple(...shape.map((size) => fc.nat(size - 1)), fc.integer({ min: -2, max: 3 }));
    return fc.array(entry, { maxLength: 200, size: 'max' }).map((entries) => tensorOf(shape, entries));
  });
  const property = fc.asyncProperty(
    tensors,
    fc.constantFrom(1, 2, 3, 4, 5, 19),
    fc.constantFrom('strata', 'grid'),
    async (tensor, ranks, schedule) => {
      const { cells, totals } = await distributedCells(ranks, tensor, { schedule });
      t.deepEqual(cells, plainCells(tensor));
      const sum = (term) => cells.reduce((total, line) => total + term(Number(line.split(' ')[1])), 0);
      t.like(totals, {
        nonzeros: cells.length,
        negatives: sum((x) => +(x < 0)),
        mass: sum(Math.abs),
        squares: sum((x) => x * x),
      });
      near(
        t,
        totals.entropy,
        sum((x) => (x > 0 ? x * Math.log(x) : 0)),
        1e-12,
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test.serial('so it does in rounds that spill, with heavy rows and light, and in blocks that are cut', async (t) => {
  const base = plant({ shape: [60, 5000, 70], weights: [1], nonzeros: 70_000, spread: [0.5, 2.5, 0.5], seed: 1 });
  const twice = (array) => array.constructor.from([...array, ...array.toReversed()]);
  const tensor = { shape: base.shape, indices: base.indices.map(twice), values: twice(base.values) };
  const before = heapBytesInUse();
  const { cells, mostRuns, halved } = await distributedCells(2, tensor, { memory: 100_000, shuffleSeed: 1 });
  t.true(halved && mostRuns > 2);
  t.true(`${cells}` === `${plainCells(tensor)}`);
  const onGrid = await distributedCells(4, tensor, { memory: 100_000, schedule: 'grid' });
  t.true(onGrid.mostRuns > 1 && `${onGrid.cells}` === `${cells}`);
  t.is(heapBytesInUse(), before);
});
