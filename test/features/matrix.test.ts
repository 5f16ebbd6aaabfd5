import test from 'ava';
import ndarray from 'ndarray';
import { designFromArrays } from '../../src/features/from-arrays.ts';
import { storeMatrix, toSparseBlocks } from '../../src/features/matrix.ts';
import { heapBytesInUse } from '../../src/linalg/memory/heap.ts';
import { sparseRowsFrom } from '../../src/linalg/sparse/sparse-rows.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { column, expanded } from './designs.ts';

const list = Array.from({ length: 150 }, (_, i) => [i % 3, 0, i % 7 === 0 ? -i : 0.5].map((value) => value + 0));
const kinds = {
  list: () => list,
  ndarray: () => ndarray(list.flat(), [150, 3]),
  'sparse rows': () => sparseRowsFrom(list),
  "a script's blocks": () => ({
    rows: 150,
    columns: 3,
    blocks: () => [list.slice(0, 9), list.slice(9)].map((rows) => sparseRowsFrom(rows)),
  }),
  'stored blocks': () => storeMatrix(list).x,
  design: (comm) => designFromArrays(comm, { x: list }),
};

for (const [name, make] of Object.entries(kinds)) {
  test.serial(`${name} gives the same rows, sparse or as a design`, async (t) => {
    await runInProcess(1, async (comm) => {
      const x = await make(comm);
      const rows = [];
      for (const { starts, indices, values, ...block } of toSparseBlocks(x, { blockCells: 50 }).blocks()) {
        for (let row = 0; row < block.rows; row++) {
          rows.push([0, 0, 0]);
          for (let at = starts[row]; at < starts[row + 1]; at++) rows.at(-1)[indices[at]] = values[at];
        }
      }
      t.deepEqual(rows, list);
      const before = heapBytesInUse();
      t.deepEqual(column(await expanded(comm, await designFromArrays(comm, { x })), 'x'), list);
      t.is(heapBytesInUse(), before);
    });
  });
}

test.serial('a rank may give an empty list of rows', async (t) => {
  const terms = await runInProcess(
    2,
    async (comm) => (await designFromArrays(comm, { x: comm.rank ? list : [] })).terms,
  );
  t.deepEqual(terms[0], ['x1', 'x2', 'x3']);
});
