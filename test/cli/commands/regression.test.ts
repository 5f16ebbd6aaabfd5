import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { near, readColumns, sample } from '../../algorithms/linear/designs.ts';
import { ranks, rankwise, scratchFolder } from '../command-line.ts';

const ROWS = sample('glm-rows.csv');
const fromR = readColumns('glm-expected.tsv', '\t');
const numbersFromR = (name, column) => fromR[column][fromR.name.indexOf(name)].split(',').map(Number);
const [fromSklearn] = JSON.parse(readFileSync(sample('ridge-expected.json'), 'utf8'));

async function predictions(t, folder, model, file, count = 1) {
  const { status, stdout, stderr } = await rankwise(folder, ['predict', model, file, ...ranks(count)]);
  t.is(status, 0, stderr);
  const [header, ...cells] = stdout.slice(0, -1).split('\n');
  return { header, values: cells.map(Number.parseFloat), stderr };
}

test('glm saves a model with weights and an offset, which predicts what R fits', async (t) => {
  const folder = scratchFolder(t);
  const model = [
    '--family',
    'poisson',
    '--target',
    'count',
    '--features',
    'a,g',
    '--weights',
    'some',
    '--offset',
    'time',
  ];
  const { stdout, stderr } = await rankwise(folder, ['glm', ROWS, ...model, '--json', '--out', 'model', ...ranks(2)]);
  t.truthy(stdout, stderr);
  const { terms, aic } = JSON.parse(stdout);
  for (const [i, estimate] of numbersFromR('exposure', 'estimates').entries())
    near(t, terms[i].estimate, estimate, 1e-7);
  near(t, aic, numbersFromR('exposure', 'figures')[4], 1e-9);
  const covariance = readFileSync(join(folder, 'model', 'covariance.csv'), 'utf8').split('\n');
  near(t, Number(covariance[2].split(',')[2]), numbersFromR('exposure', 'errors')[1] ** 2, 1e-4);
  t.regex(readFileSync(join(folder, 'model', 'report.html'), 'utf8'), /Residuals/);

  const { values } = await predictions(t, folder, 'model', ROWS, 2);
  t.is(values.length, 150);
  for (const [row, mean] of numbersFromR('exposure', 'fitted').entries()) near(t, values[row], mean, 1e-7);
});

test('glm prints a table, scores test rows and draws their curves', async (t) => {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'trial.csv'), `arm,cured\n${'new,yes\nold,no\n'.repeat(3)}new,no\nold,yes\n`);
  const args = ['glm', 'trial.csv', '--target', 'cured', '--test', 'trial.csv', '--out', 'model', ...ranks(1)];
  const { stdout } = await rankwise(folder, args);
  t.regex(stdout, /Logistic regression of cured = yes/);
  t.regex(stdout, /arm=old +-2\.1972 +1\.633/);
  t.regex(stdout, /AUC +0\.75\b/);
  t.regex(stdout, /Actual 1 +1 +3 /);
  t.regex(readFileSync(join(folder, 'model', 'report.html'), 'utf8'), /ROC curve.*Calibration/s);
});

test('ridge cross-validates, and saves its tables', async (t) => {
  const folder = scratchFolder(t);
  const args = ['--target', 'size', '--features', `${fromSklearn.features}`, '--alpha', `${fromSklearn.alpha}`];
  const { stdout } = await rankwise(folder, ['ridge', ROWS, ...args, '--json', '--out', 'model', ...ranks(2)]);
  const { train, cv } = JSON.parse(stdout);
  near(t, train.r2, fromSklearn.r2, 1e-7);
  t.is(cv[0].foldR2.length, 5);
  t.true(existsSync(join(folder, 'model', 'cv.csv')));
  const { values } = await predictions(t, folder, 'model', ROWS);
  for (const [row, value] of fromSklearn.fitted.entries()) near(t, values[row], value, 1e-13);
});

test('models of version 1 still predict, with a rule for unseen levels and for missing cells', async (t) => {
  const folder = scratchFolder(t);
  const ridge = await predictions(t, folder, sample('ridge-model-1'), ROWS);
  for (const [row, value] of fromSklearn.fitted.entries()) near(t, ridge.values[row], value, 1e-13);

  writeFileSync(join(folder, 'new.csv'), 'h,b,g,a\nu,0,p,1\nu,0,never,1\nu,,p,1\n');
  const { header, values, stderr } = await predictions(t, folder, sample('glm-model-1'), 'new.csv');
  const [intercept, slope] = numbersFromR('logistic', 'estimates');
  t.is(header, 'probability');
  near(t, values[0], 1 / (1 + Math.exp(-intercept - slope)), 1e-7);
  t.deepEqual(values, [values[0], values[0], Number.NaN]);
  t.regex(stderr, /never/);
});

test('flags that contradict each other are refused before any rank starts', async (t) => {
  const refusals = [
    [['glm', ROWS], /needs --target/],
    [['glm', ROWS, '--target', 'hit', '--fold-column', 'g'], /no folds/],
    [['ridge', ROWS, '--target', 'a', '--folds', '0'], /just one --alpha/],
    [['ridge', ROWS, '--target', 'a', '--folds', '3', '--fold-column', 'g'], /give just one/],
  ];
  for (const [args, message] of refusals) {
    const { status, stderr } = await rankwise(scratchFolder(t), args);
    t.not(status, 0);
    t.regex(stderr, message);
  }
});
