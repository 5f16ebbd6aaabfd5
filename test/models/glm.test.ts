import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { fitGlm, fitModel, loadModel, predict, saveModel, toModel, writeReport } from '../../src/index.ts';
import { heapBytesInUse } from '../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { near, readColumns, sample } from '../algorithms/linear/designs.ts';

const folder = mkdtempSync(join(tmpdir(), 'rankwise-glm-'));
test.after.always(() => rmSync(folder, { recursive: true }));
const rows = sample('glm-rows.csv');
const expected = readColumns('glm-expected.tsv', '\t');

test.serial("a model fitted to a file is saved, opened and reported, and predicts R's fitted values", async (t) => {
  const before = heapBytesInUse();
  const [predicted] = await runInProcess(2, async (comm) => {
    const model = await fitModel(comm, 'glm', rows, { target: 'hit', features: ['a', 'g', 'b', 'h'] });
    await saveModel(comm, join(folder, 'saved'), model);
    await writeReport(comm, join(folder, 'report.html'), model);
    return predict(comm, await loadModel(comm, join(folder, 'saved')), rows);
  });
  for (const [row, mean] of expected.fitted[0].split(',').entries()) near(t, predicted.values[row], +mean, 1e-7);
  t.true(existsSync(join(folder, 'report.html')));
  t.is(heapBytesInUse(), before);
});

test.serial('a fit that throws releases its rows', async (t) => {
  const before = heapBytesInUse();
  const options = { target: 'tenth', features: ['a'], family: 'gaussian', maxIterations: 0 };
  await t.throwsAsync(runInProcess(1, (comm) => fitModel(comm, 'glm', rows, options)));
  t.is(heapBytesInUse(), before);
});

test.serial('a fit to arrays becomes a model that predicts for a matrix, with its link', async (t) => {
  const [{ values }] = await runInProcess(1, async (comm) => {
    const fit = await fitGlm(
      comm,
      { x: [[0], [0], [1], [1]], y: [1, 3, 5, 7] },
      { family: 'poisson', link: 'identity' },
    );
    return predict(comm, await toModel('glm', fit), [[0.5]]);
  });
  near(t, values[0], 4, 1e-8);
});
