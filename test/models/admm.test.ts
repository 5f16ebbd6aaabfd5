import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { fitAdmm } from '../../src/algorithms/admm/fit.ts';
import { heapBytesInUse } from '../../src/linalg/memory/heap.ts';
import { fitModel } from '../../src/models/fit-model.ts';
import { loadModel, saveModel, toModel } from '../../src/models/model.ts';
import { predict } from '../../src/models/predict.ts';
import { writeReport } from '../../src/report/fit-files.ts';
import { runInProcess } from '../../src/runtime/in-process.ts';
import { assertOptimal, expected, SAMPLES, sample, scoreOf } from '../algorithms/admm/problems.ts';
import { scratchFolder } from '../cli/command-line.ts';

const FILE = join(SAMPLES, 'rows.libsvm');
const best = expected.fits.find(({ options }) => options.loss === 'logistic' && options.l1 === 6).objective;

test.serial(
  'a model that is fitted to a file is saved, reported and opened, and predicts files and rows alike',
  async (t) => {
    const folder = scratchFolder(t);
    await runInProcess(2, async (comm) => {
      const fitted = await fitModel(comm, 'admm', FILE, { l1: 6 });
      assertOptimal(t, fitted.result, best);
      await writeReport(comm, join(folder, 'report.html'), fitted);
      await saveModel(comm, join(folder, 'model'), fitted);
      const model = await loadModel(comm, join(folder, 'model'));
      const { values, firstRow } = await predict(comm, model, FILE);
      t.deepEqual((await predict(comm, model, sample.x.slice(firstRow, firstRow + values.length))).values, values);
    });
    t.regex(readFileSync(join(folder, 'report.html'), 'utf8'), /Largest weights/);
  },
);

test.serial("a script's fit to a list of rows becomes a model", async (t) => {
  await runInProcess(1, async (comm) => {
    const fit = await fitAdmm(comm, sample, { l1: 6 });
    const model = await toModel('admm', fit);
    const { values } = await predict(comm, model, sample.x);
    t.true(Math.abs(values[7] - 1 / (1 + Math.exp(-scoreOf(fit.models[0], sample.x[7])))) < 1e-12);
    await t.throwsAsync(predict(comm, model, [[1, 2]]), { message: /2 columns.* 12/ });
  });
});

test.serial('a fit with no penalty says so, and no fit keeps memory', async (t) => {
  await runInProcess(1, async (comm) => {
    t.regex((await fitModel(comm, 'admm', FILE, {})).result.warnings.join(), /no penalty was given/);
    const before = heapBytesInUse();
    t.deepEqual((await fitModel(comm, 'admm', FILE, { l1: 0, test: FILE })).result.warnings, []);
    await t.throwsAsync(fitModel(comm, 'admm', FILE, { classWeight: { 5: 2 } }), { message: /`classWeight` names/ });
    t.is(heapBytesInUse(), before);
  });
});
