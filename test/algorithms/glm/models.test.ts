import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize } from 'node:v8';
import test from 'ava';
import { fitGlm, fitModel, loadModel, predict, summary } from '../../../src/index.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { near } from '../linear/designs.ts';

const sample = (name) => join(import.meta.dirname, 'samples', name);
const PANEL = sample('panel.csv');
const { cases, ends } = JSON.parse(readFileSync(sample('models.json'), 'utf8'));
const caseOf = (formula) => cases.find(({ options }) => options.formula === formula);
const on = async (ranks, work) => (await runInProcess(ranks, work))[0];
const fitPanel = (ranks, options) => on(ranks, (comm) => fitModel(comm, 'glm', PANEL, options));

function agrees(t, result, { estimates, errors, figures }) {
  t.true(result.converged && result.optimality <= 2e-8);
  t.is(result.terms.length, estimates.length);
  for (const [i, { name, estimate, standardError }] of result.terms.entries()) {
    near(t, estimate, estimates[i], 1e-5, name, errors[i]);
    near(t, standardError, errors[i], 1e-5, `the error of ${name}`);
  }
  for (const [name, value] of Object.entries(figures)) {
    if (value === null) t.is(result[name], null);
    else near(t, result[name], value, 1e-7, name);
  }
}

for (const expected of cases) {
  test.serial(`agrees with R, in memory and spilled: ${Object.values(expected.options).join(' ')}`, async (t) => {
    for (const [ranks, memory] of [[1], [3, 1]]) {
      const before = heapBytesInUse();
      const model = await fitPanel(ranks, { ...expected.options, memory });
      const { result } = model;
      agrees(t, result, expected);
      t.like(result.history.at(-1), { iteration: result.iterations, deviance: result.deviance });
      for (const [i, p] of expected.tests?.entries() ?? []) near(t, result.anova[i].p, p, 1e-6);
      t.true((await summary(model)).includes(result.terms.at(-1).name));
      t.is(heapBytesInUse(), before);
    }
  });
}

for (const [name, formula] of [
  ['effects', 'count ~ a + b | person + year'],
  ['theta', 'count ~ a + g'],
]) {
  test.serial(`a stored checkpoint of version 2 with ${name} resumes, and so does a new one`, async (t) => {
    const expected = caseOf(formula);
    let fresh: unknown;
    const offer = async (snapshot) => {
      fresh = structuredClone(snapshot());
    };
    await fitPanel(1, { ...expected.options, maxIterations: 3, checkpoint: { restore: async () => undefined, offer } });
    for (const state of [fresh, deserialize(readFileSync(sample(`state-2-${name}.bin`)))]) {
      const seen = [];
      const onProgress = ({ objective, done }) => objective && seen.push(done);
      const checkpoint = { restore: async () => structuredClone(state), offer: async () => {} };
      const { result } = await fitPanel(2, { ...expected.options, checkpoint, onProgress });
      agrees(t, result, expected);
      t.true(seen[0] >= 3);
      t.is(result.history.length, result.iterations);
    }
  });
}

test.serial('a stored model of version 2 predicts with its effects, and not for a level that has none', async (t) => {
  const predicted = await on(1, async (comm) => predict(comm, await loadModel(comm, sample('model-2')), PANEL));
  const { fitted, figures } = caseOf('count ~ a + b | person + year');
  const values = predicted.values.filter((value) => !Number.isNaN(value));
  for (const [row, mean] of fitted.entries()) near(t, values[row], mean, 1e-7);
  t.is(values.length, figures.rows);
  t.regex(predicted.warnings.join(), /no prediction for \d+ rows/);
});

test.serial("the interval of a mean is R's, and a count has none for a new observation", async (t) => {
  const model = await fitPanel(1, { formula: 'count ~ a * g + b', family: 'poisson', exponentiate: true });
  const { columns } = await on(2, (comm) => predict(comm, model, PANEL, { interval: 'confidence', confidence: 0.9 }));
  for (const [end, values] of ends.entries())
    for (const [row, value] of values.entries()) near(t, columns[1 + end].values[row], value, 1e-7);
  near(t, model.result.terms[1].ratio, Math.exp(caseOf('count ~ a * g + b').estimates[1]), 1e-7);
  t.regex(model.result.warnings.join(), /overdispersed.*quasipoisson/);
  await t.throwsAsync(
    on(1, (comm) => predict(comm, model, PANEL, { interval: 'prediction' })),
    { message: /normal errors/ },
  );
});

test.serial('a term that the absorbed factors explain has no estimate', async (t) => {
  const { result } = await fitPanel(2, {
    formula: 'count ~ a + I(person + year) + b | person + year',
    family: 'poisson',
  });
  t.is(result.terms[1].estimate, null);
  agrees(t, { ...result, terms: result.terms.toSpliced(1, 1) }, caseOf('count ~ a + b | person + year'));
});

test.serial('what cannot be fitted is refused by name', async (t) => {
  const refuses = (options, message) => t.throwsAsync(fitPanel(2, options), { message });
  await refuses({ formula: 'claim ~ a', family: 'gamma' }, /claim has the value 0 \(.*panel.csv, line \d+\)/);
  await refuses(
    { formula: 'hit ~ a', cluster: 'g', where: 'g == "p"' },
    /g is "p" in every fitted row.*single cluster/,
  );
  await refuses({ formula: 'claim ~ a', family: 'tweedie' }, /needs a power/);
  await refuses({ formula: 'amount ~ a', family: 'gaussian', link: 'logit' }, /logit link cannot give/);
  await refuses({ formula: 'hit ~ a', link: 'probit', exponentiate: true }, /no ratio with the probit link/);
  await refuses({ formula: 'choice ~ a | person', family: 'multinomial' }, /cannot absorb/);
});

test.serial('an exposure that is given as the offset without its logarithm is pointed out', async (t) => {
  const years = Array.from({ length: 400 }, (_, i) => 0.2 + 5 * uniformAt(1, i));
  const y = years.map((time, i) => Math.floor(3 * time + 2 * uniformAt(2, i)));
  const x = years.map((_, i) => [normalAt(3, i)]);
  const fitWith = (offset) =>
    on(1, (comm) => fitGlm(comm, { x, y, offset }, { family: 'poisson', offsetName: 'time' }));
  t.regex((await fitWith(years)).warnings[0], /give log\(time\)/);
  await t.throwsAsync(fitWith(years.map((time) => 365 * time)), { message: /give log\(time\)/ });
  t.deepEqual((await fitWith(years.map((time) => Math.log(365 * time)))).warnings, []);
});

test.serial('an outlier that is predicted perfectly changes nothing, and is not taken for separation', async (t) => {
  const x = Array.from({ length: 300 }, (_, i) => [normalAt(1, i)]);
  const y = x.map(([value], i) => Number(value > normalAt(2, i)));
  const without = await on(1, (comm) => fitGlm(comm, { x, y }));
  for (const size of [1e5, 1e12, 1e20]) {
    const result = await on(1, (comm) => fitGlm(comm, { x: [...x, [size]], y: [...y, 1] }));
    t.like(result, { converged: true, warnings: [] });
    near(t, result.terms[1].estimate, without.terms[1].estimate, 1e-7);
  }
});

test.serial('a maximum on the edge of the valid means is not called converged', async (t) => {
  const data = { x: [[0], [0], [1], [1], [2], [2]], y: [0, 0, 1, 2, 7, 9] };
  const result = await on(1, (comm) => fitGlm(comm, data, { family: 'poisson', link: 'identity' }));
  t.false(result.converged);
  t.regex(result.warnings[0], /limit of their range/);
});
