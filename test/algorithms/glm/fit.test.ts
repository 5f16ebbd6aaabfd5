import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import { fitGlm, predictGlm, scoreGlm } from '../../../src/index.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { near, onRanks, readColumns } from '../linear/designs.ts';

const columns = readColumns('glm-rows.csv');
const expected = readColumns('glm-expected.tsv', '\t');

const fitOn = async (ranks, data, model, options) =>
  (await onRanks(ranks, data, model, (comm, design) => fitGlm(comm, design, options)))[0];

for (const [index, name] of expected.name.entries()) {
  const field = (column) => (expected[column][index] === 'NA' ? undefined : expected[column][index]);
  const numbers = (column) => field(column).split(',').map(Number);
  test.serial(`glm agrees with R: ${name}`, async (t) => {
    const model = {
      features: field('features').split(','),
      target: field('target'),
      weights: field('weights'),
      offset: field('offset'),
    };
    for (const ranks of [1, 3]) {
      const before = heapBytesInUse();
      const results = await onRanks(ranks, columns, model, async (comm, design) => {
        const result = await fitGlm(comm, design, { family: field('family') });
        return { result, fitted: predictGlm(result, design), scores: await scoreGlm(comm, result, design) };
      });
      t.is(heapBytesInUse(), before);
      const { result, fitted, scores } = results[0];
      t.deepEqual(results.at(-1).result.terms, result.terms);
      t.true(result.converged);
      t.is(result.terms.length, numbers('estimates').length);
      for (const [i, term] of result.terms.entries()) {
        const [estimate, error, p] = ['estimates', 'errors', 'p'].map((column) => numbers(column)[i]);
        if (Number.isNaN(estimate)) {
          t.is(term.estimate, null, term.name);
          t.true(result.warnings.join().includes(term.name));
          continue;
        }
        near(t, term.estimate, estimate, 1e-6, term.name, error);
        near(t, term.standardError, error, 3e-5, `the error of ${term.name}`);
        near(t, term.p, p, 2e-3, `p of ${term.name}`, 1e-20);
      }
      const [rows, freedom, deviance, nullDeviance, aic] = numbers('figures');
      t.like(result, { rows, residualDegreesOfFreedom: freedom });
      near(t, result.deviance, deviance, 1e-8, 'deviance');
      near(t, scores.deviance, deviance, 1e-8, 'scored deviance');
      near(t, result.nullDeviance, nullDeviance, 1e-8, 'null deviance');
      if (Number.isNaN(aic)) t.is(result.aic, null);
      else near(t, result.aic, aic, 1e-8, 'AIC');
      for (const [row, mean] of numbers('fitted').entries()) near(t, fitted[row], mean, 1e-7, 'a fitted mean');
    }
  });
}

test.serial('separation is named, and the other terms keep their limits', async (t) => {
  const onLevel = (level, name, value) => columns[name].map((y, i) => (columns.g[i] === level ? value : y));
  const data = {
    ...columns,
    quasi: onLevel('r', 'hit', 1),
    none: onLevel('r', 'count', 0),
    first: onLevel('p', 'hit', 0),
  };
  for (const [target, family] of [
    ['quasi', 'binomial'],
    ['none', 'poisson'],
  ]) {
    const result = await fitOn(2, data, { features: ['a', 'g'], target }, { family });
    t.regex(result.warnings.join(), /^separation by g=r:/);
    t.deepEqual(result.separated, ['g=r']);
    const rest = await fitOn(1, data, { features: ['a', 'g'], target, weights: 'gated' }, { family });
    near(t, result.terms[1].estimate, rest.terms[1].estimate, 1e-6);
    near(t, result.terms[1].standardError, rest.terms[1].standardError, 1e-5);
  }
  t.regex(
    (await fitOn(1, data, { features: ['a', 'g'], target: 'first' })).warnings[0],
    /by the reference level g=p \(with 3 terms of g\):/,
  );
  const complete = await fitOn(
    3,
    { ...columns, sign: columns.b.map((b) => +(b > 250)) },
    { features: ['b'], target: 'sign' },
  );
  t.regex(complete.warnings[0], /^separation by b:/);
  t.true(complete.deviance < 1e-6);
});

test.serial('a target that the family cannot fit is refused by name', async (t) => {
  const data = {
    x: [1, 2, 3],
    ones: [1, 1, 1],
    zeros: [0, 0, 0],
    signed: [1, -2, 0],
    mixed: [0, 1, 1],
    skip: [0, 1, 1],
    vast: [1e200, 0, -1e200],
  };
  const refuses = (model, options, message) =>
    t.throwsAsync(fitOn(2, data, { features: ['x'], ...model }, { targetName: 'y', ...options }), { message });
  await refuses({ target: 'ones' }, {}, /y has only one class/);
  await refuses({ target: 'mixed', weights: 'skip' }, {}, /only one class/);
  await refuses({ target: 'mixed', weights: 'zeros' }, {}, /weight 0/);
  await refuses({ target: 'x' }, {}, /y has the value 2/);
  await refuses({ target: 'signed' }, { family: 'poisson' }, /y has the value -2/);
  await refuses({ target: 'zeros' }, { family: 'poisson' }, /0 in all 3 rows/);
  await refuses({ target: 'mixed' }, { family: 'beta' }, /no family beta/);
  await refuses({ target: 'mixed', features: ['vast'] }, {}, /vast has values too large/);
});

test.serial('an exact fit has estimates but no errors, and more terms than rows are aliased', async (t) => {
  const data = { x: [1, 2, 4], z: [1, 0, 0], extra: [5, 1, 7], y: [13, 5, 9] };
  const result = await fitOn(2, data, { features: ['x', 'z', 'extra'], target: 'y' }, { family: 'gaussian' });
  for (const [i, estimate] of [1, 2, 10].entries()) near(t, result.terms[i].estimate, estimate, 1e-12);
  t.like(result, { dispersion: null, terms: [{ standardError: null, p: null }] });
  t.is(result.terms[3].estimate, null);
});

test.serial('a target among the terms, and a column of one level, are pointed out', async (t) => {
  const data = { ...columns, place: columns.a.map(() => 'here') };
  const { warnings } = await fitOn(1, data, { features: ['a', 'b', 'place'], target: 'total' }, { family: 'gaussian' });
  t.regex(warnings.join(), /no term for place.*give the target exactly/);
});

test.serial('a stopped fit warns, and resumes on other ranks to the same answer', async (t) => {
  const model = { features: ['year', 'square', 'g', 'cube', 'a'], target: 'hit' };
  let saved: unknown;
  const checkpoint = {
    restore: async () => structuredClone(saved),
    offer: async (snapshot) => {
      saved = structuredClone(snapshot());
    },
  };
  const whole = await fitOn(1, columns, model);
  const stopped = await fitOn(1, columns, model, { maxIterations: 2, checkpoint });
  t.like(stopped, { converged: false, iterations: 2 });
  t.regex(stopped.warnings[0], /maxIterations/);
  const seen = [];
  const resumed = await fitOn(3, columns, model, { checkpoint, onProgress: ({ done }) => seen.push(done) });
  t.is(seen[0], 3);
  t.is(resumed.iterations, whole.iterations);
  for (const [i, term] of whole.terms.entries()) near(t, resumed.terms[i].estimate, term.estimate, 1e-8);
  t.is((await fitOn(1, columns, model, { tolerance: 0, maxIterations: 14 })).iterations, 14);
});

/** At the maximum, the residuals are orthogonal to every column. */
function largestScore(data, features, target, fitted) {
  const sums = new Map();
  for (const name of features) {
    for (const [i, value] of data[name].entries()) {
      const [key, x] = typeof value === 'string' ? [name + value, 1] : [name, value];
      sums.set(key, (sums.get(key) ?? 0) + x * (data[target][i] - fitted[i]));
    }
  }
  return Math.max(...[...sums.values()].map(Math.abs));
}

async function fitAndScore(ranks, data, model, options) {
  const parts = await onRanks(ranks, data, model, async (comm, design) => {
    const result = await fitGlm(comm, design, options);
    return { result, fitted: Array.from(predictGlm(result, design)) };
  });
  const fitted = [].concat(...parts.map((part) => part.fitted));
  return { result: parts[0].result, score: largestScore(data, model.features, model.target, fitted) };
}

test.serial('a fit to heavy-tailed rows solves the likelihood equations or reports separation', async (t) => {
  const property = fc.asyncProperty(
    fc.nat(),
    fc.integer({ min: 8, max: 90 }),
    fc.boolean(),
    async (seed, length, counts) => {
      const draw = (purpose, value) => Array.from({ length }, (_, i) => value(10 * i + purpose, i));
      const x = draw(0, (at) => normalAt(seed, at) ** 3);
      const z = draw(1, (at) => Math.exp(2 * normalAt(seed, at)));
      const g = draw(2, (at) => 'aabc'[Math.floor(4 * uniformAt(seed + 1, at))]);
      const y = draw(3, (at, i) =>
        counts ? Math.floor(Math.exp(3 * normalAt(seed, at))) : +(x[i] > normalAt(seed, at)),
      );
      [y[0], y[1]] = [0, 1];
      const model = { features: ['x', 'g', 'z'], target: 'y' };
      const { result, score } = await fitAndScore(2, { x, z, g, y }, model, {
        family: counts ? 'poisson' : 'binomial',
      });
      t.true(result.converged);
      if (!result.warnings.join().includes('separation'))
        t.true(score < 1e-6 * (1 + Math.max(...y)) * Math.max(...z), `${score}`);
      else t.regex(result.warnings.join(), /separation by \S/);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: Number(process.env.FUZZ_RUNS ?? 60) });
});

test.serial('a start from a sample saves passes, and survives rows that the sample lacks', async (t) => {
  const length = 540_000;
  const x = Array.from({ length }, (_, i) => 4 * uniformAt(1, i) - 2);
  const y = x.map((value, i) => +(uniformAt(2, i) < 1 / (1 + Math.exp(2 - value))));
  const model = { features: ['x'], target: 'y', blockRows: 30_000 };
  const plain = await fitAndScore(2, { x, y }, model);
  t.true(plain.result.converged && plain.result.iterations <= 4, `${plain.result.iterations}`);
  t.true(plain.score < 1e-4);

  const g = x.map((_, i) => (i >= 1024 && i < 1056 ? 'rare' : i % 50_000 === 7 ? 'scarce' : 'common'));
  y[7] = 1;
  const rare = await fitAndScore(3, { x, y, g }, { ...model, features: ['x', 'g'] });
  t.like(rare.result, { converged: true, warnings: [] });
  // The tolerance of 1e-8 allows a score of that times √(deviance × information), which is over 1e-3 here.
  t.true(rare.score < 1e-3);

  const outlier = await fitAndScore(1, { x: x.with(5, 400).with(300_000, 400), y }, model, { family: 'poisson' });
  t.true(outlier.result.converged && outlier.score < 1e-3);
});

test.serial('arrays are fitted, predicted and scored as they are', async (t) => {
  const [{ result, predicted, scores }] = await runInProcess(2, async (comm) => {
    const x = ndarray(new Float32Array(4).fill(comm.rank), [4, 1]);
    const y = comm.rank === 0 ? [1, 0, 0, 0] : [1, 1, 1, 0];
    const result = await fitGlm(comm, { x, y, names: ['treated'] }, { confidence: 0.9 });
    return { result, predicted: predictGlm(result, { x }), scores: await scoreGlm(comm, result, { x, y }) };
  });
  // The log odds ratio of a 2 × 2 table, with Woolf's variance.
  const [variance, term] = [2 * (1 + 1 / 3), result.terms[1]];
  t.is(term.name, 'treated');
  near(t, term.estimate, Math.log(9), 1e-9);
  near(t, term.high, Math.log(9) + 1.6448536269514722 * Math.sqrt(variance), 1e-5);
  near(t, result.covariance.get(0, 1), -variance / 2, 1e-5);
  near(t, predicted[0], 0.25, 1e-9);
  t.like(scores, { auc: 0.75, accuracy: 0.75 });
});
