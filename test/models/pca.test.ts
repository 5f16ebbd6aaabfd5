import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import ndarray from 'ndarray';
import {
  fitModel,
  fitPca,
  loadModel,
  predict,
  saveModel,
  sparseRowsFrom,
  toModel,
  writeNpy,
  writeReport,
} from '../../src/index.ts';
import { heapBytesInUse } from '../../src/linalg/memory/heap.ts';
import { uniformAt } from '../../src/linalg/random.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { scratchFolder } from '../cli/command-line.ts';

// Points on the line through (3, 4) with the direction (0.6, 0.8), so each one's score is its distance along it.
const SCORES = [-10, -5, 0, 5, 10];
const ROWS = SCORES.map((score) => [3 + 0.6 * score, 4 + 0.8 * score]);
const rounded = (parts) => parts.flatMap(({ values }) => Array.from(values, (x) => Math.round(x * 1e9) / 1e9 + 0));

function filesOf(t) {
  const folder = scratchFolder(t);
  const [csv, svm] = ['a.csv', 'a.svm'].map((name) => join(folder, name));
  writeFileSync(csv, `x,y\n${ROWS.join('\n')}\n`);
  writeFileSync(svm, ROWS.map(([x, y]) => `0 1:${x} 2:${y}\n`).join(''));
  return { folder, csv, svm };
}

test.serial('a script fits files, saves, loads, predicts and reports, and holds no memory afterwards', async (t) => {
  const { folder, csv, svm } = filesOf(t);
  for (const file of [csv, svm]) {
    const parts = await runInProcess(2, async (comm) => {
      const fit = await fitModel(comm, 'pca', file, { components: 1, test: file });
      t.true(Math.abs(fit.result.explainedVariance[0] - 62.5) < 1e-12);
      await saveModel(comm, join(folder, 'model'), fit);
      await writeReport(comm, join(folder, 'report.html'), fit);
      return predict(comm, await loadModel(comm, join(folder, 'model')), file);
    });
    t.deepEqual(rounded(parts), SCORES);
    t.regex(readFileSync(join(folder, 'report.html'), 'utf8'), /Scree plot/);
    await t.throwsAsync(
      runInProcess(1, (comm) => fitModel(comm, 'pca', file, { components: 3, holdout: 0.5 })),
      {
        message: /`components: \d` or fewer/,
      },
    );
    t.is(heapBytesInUse(), 0);
  }
});

test.serial('a fit to arrays becomes a model that predicts for matrices and files', async (t) => {
  const { csv, svm } = filesOf(t);
  const predictions = await runInProcess(1, async (comm) => {
    const model = await toModel('pca', await fitPca(comm, ROWS, { components: 1 }));
    const all = [];
    for (const data of [ROWS, sparseRowsFrom(ROWS), svm, csv]) all.push(await predict(comm, model, data));
    return all;
  });
  for (const each of predictions[0]) t.deepEqual(rounded([each]), SCORES);
});

test.serial('.npy files give the same fit read as they lie, or as a table when a cell is missing', async (t) => {
  const { folder } = filesOf(t);
  const save = async (name, type, rows) => {
    await runInProcess(1, (comm) =>
      writeNpy(comm, join(folder, name), ndarray(type.from(rows.flat()), [rows.length, 2])),
    );
    return join(folder, name);
  };
  const parts = [await save('a.npy', Float32Array, ROWS.slice(0, 2)), await save('b.npy', Float64Array, ROWS.slice(2))];
  const holed = await save('c.npy', Float32Array, ROWS.with(2, [Number.NaN, 4]));
  for (const [fitted, scored] of [
    [parts, holed],
    [holed, parts],
  ]) {
    const predictions = await runInProcess(3, async (comm) =>
      predict(comm, await fitModel(comm, 'pca', fitted, { components: 1 }), scored),
    );
    t.deepEqual(rounded(predictions), SCORES);
  }
  t.is(heapBytesInUse(), 0);
});

test.serial('a large matrix of singles, which a BLAS sums in singles, agrees with its fit in doubles', async (t) => {
  const path = join(scratchFolder(t), 'a.npy');
  const [rows, columns] = [10500, 999];
  const cells = new Float32Array(rows * columns).map(
    (_, at) => 100 + uniformAt(1, at) * (1 + 9 / (1 + (at % columns))),
  );
  const [[rounded, exact]] = await runInProcess(1, async (comm) => {
    await writeNpy(comm, path, ndarray(cells, [rows, columns]));
    const fitTo = async (tolerance) =>
      (await fitModel(comm, 'pca', path, { components: 6, tolerance, solver: 'covariance' })).result;
    return [await fitTo(1e-4), await fitTo(1e-10)];
  });
  t.like(rounded, { converged: true, iterations: 1 });
  t.true(rounded.explainedVariance.every((variance, i) => Math.abs(variance / exact.explainedVariance[i] - 1) < 1e-5));
  t.true(exact.optimality < 1e-10);
});
