import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import {
  fitModel,
  loadModel,
  predict,
  runInProcess,
  saveModel,
  summary,
  writeReport,
  writeResults,
  writeTable,
} from '../../src/index.ts';
import { exampleTable, ranks, rankwise, scratchFolder } from '../cli/command-line.ts';

function folderWithTable(t) {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'rows.csv'), exampleTable(300));
  return (name) => join(folder, name);
}

test('a script gets the model, the summary and the predictions that the commands give', async (t) => {
  const at = folderWithTable(t);
  const printed = await rankwise(at('.'), 'glm rows.csv --target late --drop y --out theirs -n 1'.split(' '));
  const [text] = await runInProcess(1, async (comm) => {
    const fit = await fitModel(comm, 'glm', at('rows.csv'), { target: 'late', drop: ['y'] });
    await writeResults(comm, at('ours'), fit);
    await saveModel(comm, at('bare'), fit);
    return summary(fit);
  });
  const withoutTimes = (lines) => lines.trim().replace(/: reading .*/, '');
  t.is(withoutTimes(text), withoutTimes(printed.stdout));
  t.is(readFileSync(at('ours/terms.csv'), 'utf8'), readFileSync(at('theirs/terms.csv'), 'utf8'));

  await runInProcess(3, async (comm) => {
    const { columns } = await predict(comm, await loadModel(comm, at('theirs')), at('rows.csv'), { keep: ['group'] });
    await writeTable(comm, at('ours.csv'), columns);
  });
  const { stderr } = await rankwise(at('.'), [
    ...'predict bare rows.csv --keep group --out theirs.csv'.split(' '),
    ...ranks(2),
  ]);
  t.is(stderr, '');
  t.regex(readFileSync(at('ours.csv'), 'utf8'), /^probability,group\n0\.\d+,[ab]\n/);
  t.is(readFileSync(at('ours.csv'), 'utf8'), readFileSync(at('theirs.csv'), 'utf8'));
});

test('a misspelt option or method is refused, with the nearest name', async (t) => {
  const at = folderWithTable(t);
  const refused = (method, options, message) =>
    t.throwsAsync(
      runInProcess(2, (comm) => fitModel(comm, method, at('rows.csv'), options)),
      { message },
    );
  await refused('glm', { target: 'y', famly: 'gaussian' }, /glm has no option `famly`; did you mean `family`\?/);
  await refused('ridge', { target: 'y', holdOut: 0.3 }, /did you mean `holdout`/);
  await refused('pca', { component: 2 }, /did you mean `components`/);
  await refused('admm', { target: 'late', lambda: 1 }, /admm has no option `lambda`/);
  await refused('cp', { rank: 2 }, /cp has no option `rank`/);
  await refused('lm', {}, /there is no method "lm"; the methods are glm/);
  await refused('glm', { target: 'late', holdout: 0.3, test: 'a.csv' }, /`test` and `holdout` both/);
});

test('a report needs a fit, and a missing model is an error on every rank', async (t) => {
  const at = folderWithTable(t);
  const messages = await runInProcess(2, async (comm) => {
    await saveModel(comm, at('model'), await fitModel(comm, 'ridge', at('rows.csv'), { target: 'y' }));
    const stored = await loadModel(comm, at('model'));
    const failures = [() => writeReport(comm, at('r.html'), stored), () => loadModel(comm, at('absent'))];
    const seen = [];
    for (const failure of failures) seen.push(await failure().catch((error) => error.message));
    return seen.join('\n');
  });
  for (const message of messages) t.regex(message, /a report needs what fitModel gives.*\ncannot read .*absent/);
});

test('a condition on rows is refused for a LIBSVM file, not ignored', async (t) => {
  const path = join(scratchFolder(t), 'rows.libsvm');
  writeFileSync(path, '1 1:2\n0 1:1\n1 1:3\n0 2:1\n');
  const predicting = runInProcess(2, async (comm) =>
    predict(comm, await fitModel(comm, 'admm', path, { l2: 1 }), path, { where: 'V1 > 1' }),
  );
  await t.throwsAsync(predicting, { message: /`where` is for tables/ });
});
