import test from 'ava';
import { fitAdmm } from '../../../src/algorithms/admm/fit.ts';
import { predictAdmm } from '../../../src/algorithms/admm/predict.ts';
import { scoreAdmm } from '../../../src/algorithms/admm/score.ts';
import { RankwiseError } from '../../../src/errors.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { sparseRowsFrom } from '../../../src/linalg/sparse/sparse-rows.ts';
import {
  assertOptimal,
  bestObjective,
  fitOn,
  LOSS_VALUES,
  onRanks,
  range,
  sample,
  scoreOf,
  sortedByLabel,
  sum,
} from './problems.ts';

async function score(model, data) {
  return (await onRanks(3, data, (comm, own) => scoreAdmm(comm, model, own)))[0];
}

/** About 3% are positive; the log odds are −4 + x₀ + 0·x₁. */
function rareEvents(seed, rows) {
  const x = range(rows).map((row) => [normalAt(seed, row), normalAt(seed + 1, row)]);
  return { x, y: x.map(([cell], row) => Number(uniformAt(seed + 2, row) < 1 / (1 + Math.exp(4 - cell)))) };
}

test('each step of a path is optimal, and the least l1 gives the model', async (t) => {
  const result = await fitOn(3, sample, { l1: [1, 20, 5] });
  t.deepEqual(
    result.path.map(({ l1 }) => l1),
    [20, 5, 1],
  );
  for (const step of result.path) assertOptimal(t, { ...result, ...step }, bestObjective(sample, { l1: step.l1 }));
  t.is(result.l1, 1);
});

test('an automatic path starts where the first weight is about to enter', async (t) => {
  for (const loss of ['logistic', 'squared']) {
    const { path, converged } = await fitOn(2, sample, { loss, l1: 'auto' });
    t.true(converged);
    t.is(path[0].nonzeros, 0);
    t.true((await fitOn(1, sample, { loss, l1: 0.97 * path[0].l1, tolerance: 1e-7 })).path[0].nonzeros > 0);
    t.is(path.at(-1).nonzeros, 12);
  }
  const hinge = await fitOn(2, sample, { loss: 'hinge', l1: 'auto' });
  t.like(hinge, { converged: true, path: [{ nonzeros: 0 }] });
});

test('cross-validation gives the held-out loss of separate fits, and picks the least', async (t) => {
  const foldOfRow = sample.y.map((_, row) => row % 3);
  const result = await fitOn(4, { ...sample, foldOfRow }, { l1: [30, 3, 0], tolerance: 1e-8 });
  for (const { l1, heldOut } of result.path) {
    let total = 0;
    for (const fold of range(3)) {
      const kept = (rows) => rows.filter((_, row) => foldOfRow[row] !== fold);
      const { models } = await fitOn(1, { x: kept(sample.x), y: kept(sample.y) }, { l1, tolerance: 1e-8 });
      const held = range(240).filter((row) => foldOfRow[row] === fold);
      total += sum(held.map((row) => LOSS_VALUES.logistic(sample.y[row], scoreOf(models[0], sample.x[row]))));
    }
    t.true(Math.abs(heldOut.loss - total / 240) < 1e-4);
  }
  t.is(result.l1, 3);
});

test('folds are stratified, and the same on any number of ranks', async (t) => {
  const data = sortedByLabel({ x: sample.x, y: sample.y.map((_, row) => Number(row < 4)) });
  const [one, five] = await Promise.all([1, 5].map((ranks) => fitOn(ranks, data, { l1: 1000, folds: 4 })));
  // With one of the four positives in each fold, every fold has the same loss.
  t.true(one.path[0].heldOut.standardError < 1e-9);
  t.true(Math.abs(one.path[0].heldOut.loss - five.path[0].heldOut.loss) < 1e-9);
});

test('class weights and a chosen threshold find rare events where the plain fit finds none', async (t) => {
  const [train, held] = [rareEvents(1, 4000), rareEvents(5, 3000)];
  const found = async (options) => score(await fitOn(2, train, { l1: 1, ...options }), held);
  t.is((await found({})).confusion.truePositives, 0);
  t.true((await found({ classWeight: 'balanced' })).positive.recall > 0.55);
  const chosen = await found({ threshold: 'auto' });
  t.true(chosen.positive.recall > 0.1 && chosen.positive.precision > 0.06 && chosen.threshold < 0.3);
});

test('the base rate restores the intercept of the population from a case-control sample', async (t) => {
  const { x, y } = rareEvents(9, 30_000);
  const kept = (rows) => rows.filter((_, row) => y[row] === 1 || row % 20 === 0);
  for (const classWeight of [undefined, { 1: 3 }]) {
    const { models } = await fitOn(2, { x: kept(x), y: kept(y) }, { baseRate: sum(y) / y.length, classWeight });
    t.true(Math.abs(models[0].intercept + 4) < 0.15, `${models[0].intercept}`);
  }
});

test('three classes are fitted one against the rest', async (t) => {
  const y = sample.x.map((row, at) => (sample.y[at] > 0 ? 7 : row[5] > 0 ? 2 : -3));
  const data = { x: sample.x, y };
  const result = await fitOn(3, data, { l1: 2 });
  t.deepEqual(result.classes, [-3, 2, 7]);
  const apart = result.classes.map((label) =>
    bestObjective({ ...data, y: y.map((own) => (own === label ? 1 : -1)) }, { l1: 2 }),
  );
  assertOptimal(t, result, sum(apart));

  const { values, labels } = predictAdmm(result, sparseRowsFrom(sample.x));
  const highest = sample.x
    .map((row) => result.models.map((model) => scoreOf(model, row)))
    .map((all) => all.indexOf(Math.max(...all)));
  t.deepEqual(
    [...labels],
    highest.map((place) => result.classes[place]),
  );
  t.true(Math.abs(sum(values.map((own) => own[0])) - 1) < 1e-12);
  const scores = await score(result, data);
  t.is(scores.confusion[0][2], y.filter((label, row) => label === -3 && labels[row] === 7).length);
  t.is(scores.accuracy, y.filter((label, row) => label === labels[row]).length / 240);
});

test('a fit stopped in any solve resumes on other ranks to the same answer, without starting again', async (t) => {
  for (const options of [
    { l1: [8, 2], folds: 2 },
    { l1: [8, 4, 2, 1], folds: 2, solver: 'auto' },
    { loss: 'hinge', l1: 3 },
  ]) {
    let offered = 0;
    const count = async () => {
      offered += 0.5;
    };
    const whole = await fitOn(2, sample, { ...options, checkpoint: { restore: async () => undefined, offer: count } });
    for (const stopAt of [0.3, 0.8].map((share) => Math.round(share * offered))) {
      let saved: unknown;
      const run = (ranks, limit) =>
        onRanks(ranks, sample, async (comm, own) => {
          let offers = 0;
          const offer = async (snapshot) => {
            if (++offers !== limit) return;
            saved = structuredClone(snapshot());
            throw new Error('stopped');
          };
          const checkpoint = { restore: async () => structuredClone(saved), offer };
          return { ...(await fitAdmm(comm, own, { ...options, checkpoint })), offers };
        });
      await t.throwsAsync(run(2, stopAt), { message: /stopped/ });
      const [resumed] = await run(3);
      t.true(resumed.converged && Math.abs(resumed.objective / whole.objective - 1) < (options.folds ? 1e-4 : 1e-3));
      t.true(resumed.offers < offered, `${resumed.offers} of ${offered}`);
      t.is(resumed.l1, whole.l1);
    }
  }
});

test('a path whose solves ran out of rounds goes on when it resumes with more', async (t) => {
  let saved: unknown;
  const offer = async (snapshot) => {
    saved = structuredClone(snapshot());
  };
  const options = { l1: [10, 1, 0.1], checkpoint: { restore: async () => saved, offer } };
  t.false((await fitOn(1, sample, { ...options, maxIterations: 2 })).converged);
  const { path } = await fitOn(1, sample, options);
  for (const step of path) assertOptimal(t, { ...step, warnings: [] }, bestObjective(sample, { l1: step.l1 }));
});

test('bad data and options are refused by name', async (t) => {
  const x = [[1], [2], [3], [4]];
  const y = [0, 1, 0, 1];
  const cases = [
    [{ x, y: [1, 1, 1, 1] }, {}, /every fitted row has the label 1/],
    [{ x, y: [0.5, 1, 2, 3] }, {}, /loss: 'squared'/],
    [{ x, y: [0, 1, 0, Number.NaN] }, {}, /y\[1\] is NaN/],
    [{ x, y, weights: [1, -1, 1, 1] }, {}, /weights\[1\] is -1/],
    [{ x, y, weights: [0, 0, 0, 0] }, {}, /no rows/],
    [{ x: [[1], [2], [1e200], [4]], y }, {}, /rescale/],
    [{ x, y }, { l1: -1 }, /`l1`/],
    [{ x, y }, { loss: 'gamma' }, /logistic, squared, hinge/],
    [{ x, y }, { loss: 'hinge', baseRate: 0.1 }, /needs the logistic loss/],
    [{ x, y }, { classWeight: { 2: 3 } }, /names 2, but the classes are 0, 1/],
    [{ x, y }, { folds: 5 }, /5 folds need 5 rows/],
    [{ x, y: [0, 1, 2, 2] }, { threshold: 'auto' }, /needs two classes/],
  ];
  for (const [data, options, message] of cases)
    await t.throwsAsync(fitOn(2, data, options), { instanceOf: RankwiseError, message });
  await t.throwsAsync(score(await fitOn(1, { x, y }, {}), { x, y: [0, 1, 0, -1] }), { message: /has the label -1/ });
});
