import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import ndarray from 'ndarray';
import {
  fitCp,
  fitModel,
  loadModel,
  predict,
  readTableTensor,
  saveModel,
  sparseRowsFrom,
  toModel,
  writeReport,
} from '../../src/index.ts';
import { heapBytesInUse } from '../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { scratchFolder } from '../cli/command-line.ts';

const rounded = (values) => Array.from(values, (value) => Math.round(1e3 * value) / 1e3);

test.serial('a script fits a table, saves the model, and predicts with it as with that of fitCp', async (t) => {
  const folder = scratchFolder(t);
  const file = join(folder, 'visits.csv');
  writeFileSync(file, 'patient,drug,n\np,x,6\np,y,2\nq,z,5\nr,x,3\nr,y,1\n');
  const columns = { modes: ['patient', 'drug'], value: 'n' };
  const before = heapBytesInUse();
  const [predictions] = await runInProcess(2, async (comm) => {
    const fitted = await fitModel(comm, 'cp', file, { ...columns, components: 2, topK: { drug: 2 } });
    await saveModel(comm, join(folder, 'saved'), fitted);
    await writeReport(comm, join(folder, 'report.html'), fitted);
    const tensor = await readTableTensor(comm, file, columns);
    const own = await toModel('cp', await fitCp(comm, tensor, { components: 2, releaseTensor: true }));
    await t.throwsAsync(fitModel(comm, 'cp', file, { ...columns, topK: { ward: 2 } }), { message: /`topK` names/ });
    return [await predict(comm, await loadModel(comm, join(folder, 'saved')), file), await predict(comm, own, file)];
  });
  for (const {
    columns: [patients, first, second],
  } of predictions) {
    t.deepEqual(
      [patients.values, rounded(first.values), rounded(second.values)],
      [
        ['p', 'q', 'r'],
        [8, 0, 4],
        [0, 5, 0],
      ],
    );
  }
  t.true(existsSync(join(folder, 'report.html')));
  t.is(heapBytesInUse(), before);
});

test.serial('every kind of matrix is a tensor of two modes', async (t) => {
  const rows = [
    [[1, 0, 3]],
    [
      [2, 0, 6],
      [3, 0, 9],
    ],
    [],
  ];
  for (const kind of [(x) => x, (x) => sparseRowsFrom(x, 3), (x) => ndarray(x.flat(), [x.length, 3])]) {
    const results = await runInProcess(3, async (comm) => {
      const x = kind(rows[comm.rank]);
      const fit = await fitCp(comm, x, { components: 1 });
      return { fit, loadings: (await predict(comm, await toModel('cp', fit), x)).values };
    });
    t.deepEqual(rounded(results[0].fit.factors[1].data), [0.25, 0, 0.75]);
    t.deepEqual(
      results.map(({ loadings }) => rounded(loadings)),
      [[4], [8, 12], []],
    );
  }
});
