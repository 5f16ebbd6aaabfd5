import { readFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import { fitRidge, predictRidge, scoreRidge } from '../../../src/index.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { normalAt } from '../../../src/linalg/random.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { near, onRanks, readColumns, sample } from '../linear/designs.ts';

const columns = readColumns('glm-rows.csv');
columns.fold = columns.a.map((_, i) => i % 3);
const head = (rows) => Object.fromEntries(Object.entries(columns).map(([name, cells]) => [name, cells.slice(0, rows)]));

async function fitOn(ranks, data, model, options) {
  const parts = await onRanks(ranks, data, { reference: false, ...model }, async (comm, design) => {
    const result = await fitRidge(comm, design, options);
    return { result, fitted: [...predictRidge(result, design)], scores: await scoreRidge(comm, result, design) };
  });
  return { ...parts.at(-1), fitted: parts.flatMap((part) => part.fitted) };
}

for (const expected of JSON.parse(readFileSync(sample('ridge-expected.json'), 'utf8'))) {
  const { rows, pca, features, alphas } = expected;
  test.serial(`ridge agrees with scikit-learn on ${rows} rows${pca ? ', after PCA' : ''}`, async (t) => {
    for (const ranks of [1, 4]) {
      const before = heapBytesInUse();
      const model = { features, target: 'size', fold: 'fold' };
      const { result, fitted, scores } = await fitOn(ranks, head(rows), model, {
        alpha: alphas,
        pca: pca ?? undefined,
      });
      t.is(heapBytesInUse(), before);
      t.is(result.alpha, expected.alpha);
      for (const [i, r2] of expected.cv.entries()) near(t, result.cv[i].r2, r2, 1e-7, 'held-out R²');
      near(t, result.train.r2, expected.r2, 1e-7);
      near(t, scores.r2, expected.r2, 1e-7);
      near(t, scores.rmse, result.train.rmse, 1e-7);
      for (const [i, value] of expected.fitted.entries()) near(t, fitted[i], value, 1e-13);
      t.like(
        result.terms.find((term) => term.name === 'tenth'),
        { estimate: 0 },
      );
      t.regex(result.warnings.join(), /weight 0: tenth/);
    }
  });
}

const randomColumns = (seed, rows, names) =>
  Object.fromEntries(
    names.map((name, j) => [name, Array.from({ length: rows }, (_, i) => j + normalAt(seed + j, i) * (j + 1))]),
  );

test.serial('the gradient of the penalised loss is 0 at the fit, tall or wide, for any α', async (t) => {
  const shape = [fc.integer({ min: 3, max: 140 }), fc.integer({ min: 1, max: 110 })];
  const property = fc.asyncProperty(
    fc.nat(1e6),
    ...shape,
    fc.constantFrom(0, 0.5, 40),
    async (seed, rows, width, alpha) => {
      const features = Array.from({ length: width }, (_, j) => `x${j}`);
      const data = randomColumns(seed, rows, ['y', ...features]);
      const { result, fitted } = await fitOn(2, data, { features, target: 'y' }, { alpha });
      for (const [j, name] of features.entries()) {
        const mean = data[name].reduce((sum, x) => sum + x) / rows;
        const deviation = Math.sqrt(data[name].reduce((sum, x) => sum + (x - mean) ** 2, 0) / rows);
        const pull = data[name].reduce((sum, x, i) => sum + (x / deviation) * (data.y[i] - fitted[i]), 0);
        near(t, pull, alpha * result.terms[1 + j].standardized, 1e-6, name, 1);
      }
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 30 });
});

test.serial('a column that varies only in the held-out fold has no say in it, even with an outlier', async (t) => {
  const data = {
    ...columns,
    spike: columns.a.map((_, i) => (i === 3 ? 1e12 : 0.1)),
    once: columns.a.map((_, i) => (i === 6 ? 'y' : 'n')),
  };
  const heldOut = async (features) =>
    (await fitOn(2, data, { features, target: 'size', fold: 'fold' }, { alpha: 1 })).result.cv[0];
  near(t, (await heldOut(['a', 'spike', 'once'])).foldR2[0], (await heldOut(['a'])).foldR2[0], 1e-10);
});

test.serial('folds of one row choose α by their error, and say so', async (t) => {
  const data = { x: [1, 2, 3, 4, 5], y: [2, 4, 6, 8, 10], fold: [0, 1, 2, 3, 4] };
  const { result } = await fitOn(3, data, { features: ['x'], target: 'y', fold: 'fold' }, { alpha: [100, 0, 1] });
  t.like(result, { alpha: 0, cv: [{ r2: null }] });
  near(t, result.terms[1].estimate, 2, 1e-12);
  t.regex(result.warnings[0], /RMSE/);
});

test.serial('options that cannot be met are refused', async (t) => {
  const refuses = (model, options, message) =>
    t.throwsAsync(fitOn(2, columns, { features: ['a', 'b'], target: 'size', ...model }, options), { message });
  await refuses({}, { alpha: -1 }, /0 or more/);
  await refuses({}, { alpha: [1, 2] }, /two folds/);
  await refuses({}, { alpha: 1, pca: 3 }, /from 1 to 2/);
  await refuses({ weights: 'part' }, { alpha: 1 }, /neither weights/);
});

test.serial('arrays give one answer on any number of ranks', async (t) => {
  const whole = ndarray(
    Float64Array.from({ length: 120 }, (_, i) => normalAt(4, i)),
    [30, 4],
  );
  const on = async (ranks) => {
    const results = await runInProcess(ranks, (comm) => {
      const mine = whole.lo((30 / ranks) * comm.rank).hi(30 / ranks);
      return fitRidge(comm, { x: mine.lo(0, 1), y: mine.pick(null, 0) });
    });
    return results[0];
  };
  const [one, three] = [await on(1), await on(3)];
  t.is(one.cv[0].foldR2.length, 5);
  for (const [i, { r2 }] of one.cv.entries()) near(t, three.cv[i].r2, r2, 1e-10);
  const [intercept, , second] = one.terms.map((term) => term.estimate);
  near(t, predictRidge(three, { x: ndarray([0, 2, 0], [1, 3]) })[0], intercept + 2 * second, 1e-10);
});

test.serial('a column that varies only by rounding gets no weight, with many rows or few', async (t) => {
  for (const [rows, width] of [
    [40, 1],
    [8, 12],
  ]) {
    const features = Array.from({ length: width }, (_, j) => `x${j}`);
    const data = randomColumns(1, rows, ['y', ...features]);
    data.rate = data.y.map((y) => (y > 0 ? 0.1 + 0.2 : 0.3));
    const { result } = await fitOn(2, data, { features: [...features, 'rate'], target: 'y' }, { alpha: 1 });
    const { result: without } = await fitOn(2, data, { features, target: 'y' }, { alpha: 1 });
    t.is(result.terms.at(-1).estimate, 0);
    t.regex(result.warnings.join(), /weight 0: rate/);
    near(t, result.terms[1].estimate, without.terms[1].estimate, 1e-12);
  }
});

test.serial('what the Gram matrix cannot tell apart is solved on the rows', async (t) => {
  const { a, gap } = randomColumns(3, 200, ['a', 'gap']);
  // The columns differ in their seventh digit, and the target is 10⁷ times that difference.
  const b = a.map((value, row) => value + 1e-7 * gap[row]);
  const data = { a, b, y: a.map((value, row) => value + 1e7 * (b[row] - value)) };
  const { result } = await fitOn(3, data, { features: ['a', 'b'], target: 'y' }, { alpha: 0 });
  t.true(result.converged && result.iterations > 1 && result.optimality < 1e-7);
  near(t, result.terms[2].estimate, 1e7, 1e-5);
});

test.serial('many rows of small factors, which are counted jointly, need no refinement', async (t) => {
  const data = randomColumns(5, 4000, ['y', 'x']);
  const factors = ['a', 'b', 'c', 'd', 'e'];
  for (const [j, name] of factors.entries())
    data[name] = data.x.map((_, row) => `l${Math.floor(99 + 50 * normalAt(j, row)) % (2 + (j % 2))}`);
  const { result } = await fitOn(1, data, { features: ['x', ...factors], target: 'y' }, { alpha: 1 });
  t.true(result.iterations === 1 && result.optimality < 1e-13);
});
