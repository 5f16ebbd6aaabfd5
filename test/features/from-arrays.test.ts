import test from 'ava';
import ndarray from 'ndarray';
import { designFromArrays } from '../../src/features/from-arrays.ts';
import { loadDesign } from '../../src/features/load-design.ts';
import { termMoments } from '../../src/features/moments.ts';
import { sparseBlocks } from '../../src/features/sparse-blocks.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { fileOf } from '../data/files/scratch-folder.ts';
import { column, expanded } from './designs.ts';

const byColumn = ndarray(Float32Array.of(1, 2, 3, 4, 5, 10, 20, 30, 40, 50), [2, 5]).transpose(1, 0);

test('strided arrays become one design, however the rows are dealt out', async (t) => {
  const designOn = async (cuts) => {
    const [rows] = await runInProcess(cuts.length - 1, async (comm) => {
      const [from, to] = cuts.slice(comm.rank);
      const data = { x: byColumn.hi(to, 2).lo(from, 0), y: [0, 1, 1, 0, 1].slice(from, to) };
      return expanded(comm, await designFromArrays(comm, data, { folds: 2 }));
    });
    return rows;
  };
  const rows = await designOn([0, 5]);
  t.deepEqual(
    column(rows, 'x'),
    [1, 2, 3, 4, 5].map((value) => [value, 10 * value]),
  );
  t.deepEqual(await designOn([0, 2, 2, 5]), rows);
});

test('arrays that do not fit are refused on every rank', async (t) => {
  const refused = (dataOf, message) =>
    t.throwsAsync(
      runInProcess(2, (comm) => designFromArrays(comm, dataOf(comm.rank))),
      { message },
    );
  await refused(() => ({ x: [1] }), /x must be an ndarray/);
  await refused(() => ({ x: byColumn, y: [1, 2] }), /y must have one value for each of the 5 rows/);
  await refused((rank) => ({ x: ndarray([1, 1 / (1 - rank)], [1, 2]) }), /rank 1, x holds Infinity in row 0, column 1/);
  await refused((rank) => ({ x: byColumn.hi(5, rank + 1) }), /rank 0 gives 1 columns, but rank 1 gives 2/);
});

const mixed = fileOf('far,k,same,z\n1000000001,a,0.1,0\n1000000003,b,0.1,\n1000000001,a,0.1,4\n1000000003,a,0.1,2\n');

test('moments lose nothing far from zero, skip missing cells, and find constants exactly', async (t) => {
  const [{ mean, deviation }] = await runInProcess(3, async (comm) =>
    termMoments(comm, (await loadDesign(comm, mixed, { missing: 'keep' })).train),
  );
  const share = Math.sqrt(3) / 4;
  for (const [term, expected] of [1000000002, 0.75, 0.25, 0.1, 2].entries())
    t.true(Math.abs(mean[term] / expected - 1) < 1e-14);
  for (const [term, expected] of [1, share, share, 0, Math.sqrt(8 / 3)].entries()) {
    t.true(Math.abs(deviation[term] - expected) <= 1e-6 * expected);
  }
});

test('sparse rows hold the non-zero terms in order', async (t) => {
  await runInProcess(1, async (comm) => {
    const { train } = await loadDesign(comm, mixed, { features: ['same', 'k', 'z'], missing: 'zero' });
    for (const { matrix } of sparseBlocks(train)) {
      t.deepEqual([...matrix.starts], [0, 2, 4, 7, 10]);
      t.deepEqual([...matrix.indices], [0, 1, 0, 2, 0, 1, 3, 0, 1, 3]);
      t.deepEqual([...matrix.values], [0.1, 1, 0.1, 1, 0.1, 1, 4, 0.1, 1, 2]);
    }
  });
});
