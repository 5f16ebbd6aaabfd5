import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { fitRidge } from '../../src/algorithms/ridge/fit.ts';
import { heapBytesInUse } from '../../src/linalg/memory/heap.ts';
import { sparseRowsFrom } from '../../src/linalg/sparse/sparse-rows.ts';
import { fitModel } from '../../src/models/fit-model.ts';
import { loadModel, saveModel, toModel } from '../../src/models/model.ts';
import { predict } from '../../src/models/predict.ts';
import { writeReport } from '../../src/report/fit-files.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { fileOf, folder } from '../data/files/scratch-folder.ts';

// The target is exactly 1 + 2·x1 − 3·x2, which ridge finds with no penalty.
const x = Array.from({ length: 40 }, (_, row) => [row % 7, (row * row) % 5]);
const y = x.map(([a, b]) => 1 + 2 * a - 3 * b);
const table = fileOf(`x1,x2,y\n${x.map((row, i) => `${row},${y[i]}\n`).join('')}`);
const rounded = (values) => Array.from(values, (value: number) => Math.round(value * 1e6) / 1e6 + 0);

test.serial('a model of files is saved, opened, reported and used, and leaves nothing on the heap', async (t) => {
  const before = heapBytesInUse();
  const shares = await runInProcess(2, async (comm) => {
    const fitted = await fitModel(comm, 'ridge', table, { target: 'y', alpha: 0, holdout: 0.3 });
    await saveModel(comm, join(folder, 'model'), fitted);
    await writeReport(comm, join(folder, 'report.html'), fitted);
    return (await predict(comm, await loadModel(comm, join(folder, 'model')), table)).values;
  });
  t.deepEqual(shares.flatMap(rounded), y);
  t.regex(readFileSync(join(folder, 'report.html'), 'utf8'), /Ridge regression of y/);
  t.is(heapBytesInUse(), before);
});

test.serial('a fit to any kind of matrix becomes a model that predicts for matrices and for files', async (t) => {
  await runInProcess(1, async (comm) => {
    for (const matrix of [x, sparseRowsFrom(x)]) {
      const model = await toModel('ridge', await fitRidge(comm, { x: matrix, y }, { alpha: 0 }));
      for (const data of [matrix, table]) t.deepEqual(rounded((await predict(comm, model, data)).values), y);
    }
  });
});
