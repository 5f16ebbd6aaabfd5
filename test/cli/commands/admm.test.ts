import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../../src/package-root.ts';
import { assertOptimal, expected, range, SAMPLES, sample, sum } from '../../algorithms/admm/problems.ts';
import { ranks, rankwise, scratchFolder } from '../command-line.ts';

const names = range(12).map((j) => `word${j}`);
const best = expected.fits.find(({ options }) => options.loss === 'logistic' && options.l1 === 6).objective;

function folderWith(t, files = {}) {
  const folder = scratchFolder(t);
  copyFileSync(join(SAMPLES, 'rows.libsvm'), join(folder, 'rows.svm'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

function tableOf(labels) {
  return [[...names, 'kind'], ...sample.x.map((row, at) => [...row, labels[at]])].map((row) => `${row}\n`).join('');
}

async function succeed(t, folder, line, count = 1) {
  const { status, stdout, stderr } = await rankwise(folder, [...line.split(' '), ...ranks(count)]);
  t.is(status, 0, stderr);
  return stdout;
}

const cellsOf = (csv) =>
  csv
    .trim()
    .split('\n')
    .map((line) => line.split(','));

test.serial('LIBSVM with names is fitted, saved and predicted, also for wider and unlabelled rows', async (t) => {
  const folder = folderWith(t, { 'names.txt': names.join('\n'), 'new.svm': '4:1 500:9\n1\n' });
  const result = JSON.parse(
    await succeed(t, folder, 'admm rows.svm --l1 20,6 --names names.txt --test rows.svm --json --out m', 2),
  );
  assertOptimal(t, result, best);
  t.deepEqual(result.test, result.train);
  t.deepEqual(
    readdirSync(join(folder, 'm'))
      .filter((name) => name.endsWith('.csv'))
      .sort(),
    ['path-terms.csv', 'path.csv', 'rounds.csv', 'terms.csv'],
  );
  t.regex(readFileSync(join(folder, 'm', 'report.html'), 'utf8'), /Precision and recall.*The path.*Convergence/s);

  const [intercept, fourth] = [result.terms[0], result.terms.find(({ index }) => index === 4)];
  t.is(fourth.name, 'word3');
  const [header, ...rows] = cellsOf(await succeed(t, folder, 'predict m new.svm', 2));
  t.deepEqual(header, ['probability', 'class']);
  for (const [row, score] of [intercept.estimate + fourth.estimate, intercept.estimate].entries()) {
    t.true(Math.abs(rows[row][0] - 1 / (1 + Math.exp(-score))) < 1e-12);
    t.is(rows[row][1], score >= 0 ? '1' : '-1');
  }
});

test.serial('a table gives the same optimum, holdout and folds as LIBSVM', async (t) => {
  const folder = folderWith(t, { 'rows.csv': tableOf(sample.y.map((y) => (y > 0 ? 'yes' : 'no'))) });
  const flags = '--l1 9,2 --folds 3 --holdout 0.25 --tolerance 1e-8 --json';
  const table = JSON.parse(await succeed(t, folder, `admm rows.csv --target kind --class-weight yes=2 ${flags}`, 2));
  const libsvm = JSON.parse(await succeed(t, folder, `admm rows.svm --class-weight 2 ${flags}`));
  assertOptimal(t, table, libsvm.objective, 1e-7);
  t.deepEqual([table.classes, table.rows + table.test.rows], [['no', 'yes'], 240]);
  t.deepEqual(table.test.confusion, libsvm.test.confusion);
  t.true(Math.abs(table.path[0].heldOut.loss - libsvm.path[0].heldOut.loss) < 1e-3);
});

test.serial('three named classes in a table are predicted by name', async (t) => {
  const labels = sample.x.map((row) => (row[0] > 0.5 ? 'high' : row[1] > 0 ? 'left' : 'right'));
  const folder = folderWith(t, { 'rows.csv': tableOf(labels) });
  const result = JSON.parse(await succeed(t, folder, 'admm rows.csv --target kind --loss hinge --l2 1 --json --out m'));
  const [header, ...rows] = cellsOf(await succeed(t, folder, 'predict m rows.csv'));
  t.deepEqual(header, ['score', 'class', 'score(high)', 'score(left)', 'score(right)']);
  t.is(rows.filter((row, at) => row[1] === labels[at]).length / 240, result.train.accuracy);
  t.true(result.train.accuracy > 0.8);
});

test.serial("a table's weights are ranked and drawn by their effect, whatever their columns' units", async (t) => {
  const lines = sample.x.map((row) => [1000 * row[0], row[1] / 1000, row[1] - 5 * row[0]]);
  const folder = folderWith(t, { 'rows.csv': ['grams,tonnes,y', ...lines].join('\n') });
  const summary = await succeed(t, folder, 'admm rows.csv --target y --loss squared --tolerance 1e-9 --out m');
  const [, estimate, effect] = /\ngrams +(\S+) +(\S+)\ntonnes /.exec(summary).map(Number);
  const mean = (values) => sum(values) / values.length;
  const deviation = Math.sqrt(mean(lines.map(([grams]) => grams ** 2)) - mean(lines.map(([grams]) => grams)) ** 2);
  t.true(Math.abs(estimate + 0.005) < 1e-6 && Math.abs(effect / (estimate * deviation) - 1) < 1e-3);
  t.regex(readFileSync(join(folder, 'm', 'report.html'), 'utf8'), /Effect on y.*one standard deviation.*Observed/s);
});

test.serial('a model of version 1 still predicts', async (t) => {
  const folder = folderWith(t, { 'new.svm': '1 1:0\n' });
  mkdirSync(join(folder, 'm'));
  copyFileSync(join(SAMPLES, 'model-1.json'), join(folder, 'm', 'model.json'));
  // It was fitted to labels of which one in four is positive, with so large an l1 that only the intercept is left.
  const [, [probability, label]] = cellsOf(await succeed(t, folder, 'predict m new.svm'));
  t.true(Math.abs(probability - 0.25) < 1e-3);
  t.is(label, '0');
});

test.serial('flags and files that do not go together get one message', async (t) => {
  const folder = folderWith(t, { 'rows.csv': tableOf(sample.y), 'few.txt': 'a\nb\n' });
  for (const [line, message] of [
    ['rows.csv', /needs --target/],
    ['rows.svm --target kind', /--target is for tables, but rows.svm is a LIBSVM file/],
    ['rows.svm --test rows.csv', /rows.csv is not a LIBSVM file/],
    ['rows.svm --names few.txt', /few.txt has 2 names, but the indices run from 1 to 12/],
    ['rows.svm --loss squared --threshold auto', /--threshold is for classes/],
  ]) {
    const { status, stderr } = await rankwise(folder, ['admm', ...line.split(' '), ...ranks(1)]);
    t.not(status, 0);
    t.regex(stderr, message);
  }
});

test.serial('the examples resist outliers and find rare events', async (t) => {
  const run = async (name) => (await rankwise(packageRoot, ['run', ...ranks(2), `examples/${name}.ts`])).stdout;
  t.regex(await run('own-loss'), /squared: 11\.0 .*\nHuber: 1\.[01] \+ 2\.0·x0 \+ -(2\.9|3\.0)·x1\n/);
  t.regex(
    await run('rare-events'),
    /plain: finds 0 of .*\nclass weights: finds 4\d\d .*\nchosen threshold: finds \d\d\d /,
  );
});

test.serial('lasso picks the loss from the target, and is admm with its defaults spelt out', async (t) => {
  const folder = folderWith(t, {
    'numbers.csv': tableOf(sample.x.map((row, at) => row[0] + sample.y[at])),
    'text.csv': tableOf(sample.x.map((row) => (row[0] > 0.5 ? 'high' : row[1] > 0 ? 'left' : 'right'))),
  });
  const lasso = JSON.parse(await succeed(t, folder, 'lasso numbers.csv --target kind --json --out m', 2));
  const spelt = '--loss squared --solver auto --standardize --path-length 100 --folds 10';
  const admm = JSON.parse(await succeed(t, folder, `admm numbers.csv --target kind ${spelt} --json`, 2));
  t.deepEqual([lasso.loss, lasso.terms, lasso.path], ['squared', admm.terms, admm.path]);
  t.regex(readFileSync(join(folder, 'm', 'report.html'), 'utf8'), /Cross-validation.*one standard error.*The path/s);
  t.is(JSON.parse(await succeed(t, folder, 'lasso rows.svm --l1 3,1 --json')).loss, 'logistic');
  await succeed(t, folder, 'lasso text.csv --target kind --l1 9 --out m');
  t.regex(await succeed(t, folder, 'predict m text.csv'), /^probability,class,probability\(high\)/);
});

test.serial("a formula's offset is fitted and predicted as --offset is", async (t) => {
  const lines = sample.x.map((row, at) => [row[0], 'abc'[at % 3], 1 + (at % 4), 2 * (sample.y[at] > 0) + (at % 3)]);
  const folder = folderWith(t, { 'rows.csv': ['x,group,days,y', ...lines].join('\n') });
  const flags = '--loss poisson --l1 900 --penalty-factor group=0 --where days<4 --json';
  const byFlags = JSON.parse(
    await succeed(t, folder, `admm rows.csv --target y --drop days --offset log(days) ${flags}`),
  );
  const byFormula = JSON.parse(
    await succeed(t, folder, `admm rows.csv --formula y~x+group+offset(log(days)) ${flags} --out m`, 2),
  );
  assertOptimal(t, byFormula, byFlags.objective);
  const [, ...predicted] = cellsOf(await succeed(t, folder, 'predict m rows.csv'));
  // With only the groups' weights, each group's rate is its counts over its days.
  const group = lines.filter(([, name, days]) => name === 'b' && days < 4);
  const rate = sum(group.map(([, , , y]) => y)) / sum(group.map(([, , days]) => days));
  t.true(Math.abs(predicted[1][0] / (2 * rate) - 1) < 1e-6);
});
