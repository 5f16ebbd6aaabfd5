import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize } from 'node:v8';
import test from 'ava';
import { fitAdmm } from '../../../src/algorithms/admm/fit.ts';
import { choosePartition } from '../../../src/algorithms/admm/partitions/choose.ts';
import { predictAdmm } from '../../../src/algorithms/admm/predict.ts';
import { prepareData } from '../../../src/algorithms/admm/problem/data.ts';
import { MemoryBudget } from '../../../src/data/store/block-store.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import {
  assertOptimal,
  bestObjective,
  fitOn,
  objectiveOf,
  onRanks,
  planted,
  range,
  SAMPLES,
  sample,
  scoreOf,
  sum,
} from './problems.ts';

const glmnet = JSON.parse(readFileSync(join(SAMPLES, 'glmnet.json'), 'utf8'));
const counts = {
  ...sample,
  y: sample.y.map((label, row) => 2 * (label > 0) + (row % 3)),
  offset: range(240).map((row) => Math.log(1 + (row % 4))),
};
const threeClasses = { ...sample, y: sample.y.map((label, row) => (label > 0 ? 2 : Number(sample.x[row][5] > 0))) };
const foldOfRow = range(240).map((row) => row % 4);

function near(t, actual, wanted, tolerance) {
  t.is(actual.length, wanted.length);
  t.true(
    wanted.every((value, at) => Math.abs(actual[at] - value) <= tolerance * (1 + Math.abs(value))),
    `${actual} against ${wanted}`,
  );
}

for (const solver of ['admm', 'auto']) {
  test.serial(`${solver} matches glmnet with each of its options`, async (t) => {
    for (const [name, data, options] of [
      ['nonnegative', sample, { loss: 'squared', l1: 3, nonnegative: true }],
      ['factors', sample, { l1: 8, l2: 2, penaltyFactor: { 0: 0, 1: 3 } }],
      ['poisson', counts, { loss: 'poisson', l1: 6, l2: 3 }],
      ['multinomial', threeClasses, { loss: 'multinomial', l1: 4 }],
    ]) {
      assertOptimal(t, await fitOn(3, data, { ...options, solver, standardize: true }), glmnet[name]);
    }
    const { path } = await fitOn(3, sample, { solver, standardize: true, l1Ratio: 0.5, pathLength: 5, pathRatio: 0.1 });
    for (const penalty of ['l1', 'l2'])
      near(
        t,
        path.map((step) => step[penalty]),
        glmnet.elasticL1,
        1e-7,
      );
    t.deepEqual(
      path.map(({ nonzeros }) => nonzeros),
      glmnet.elasticNonzeros,
    );
  });

  test.serial(
    `${solver} reaches the optimum past an outlier, and its gap bounds the excess at any iteration`,
    async (t) => {
      const data = { x: sample.x.map((row, at) => row.with(0, at === 5 ? 99999 * sample.y[5] : row[0])), y: sample.y };
      // The outlier's row can only add to the loss, and it adds none if the weight has the outlier's sign.
      const without = { x: data.x.toSpliced(5, 1), y: data.y.toSpliced(5, 1) };
      const sign = Math.sign((await fitOn(1, without, { l2: 1 })).models[0].weights[0]);
      data.x[5][0] *= sign;
      assertOptimal(t, await fitOn(3, data, { solver, l2: 1 }), bestObjective(without, { l2: 1 }));
      const best = bestObjective(sample, { l1: 2 });
      for (const maxIterations of [1, 2, 3, 5, 8]) {
        const { objective, optimality } = await fitOn(2, sample, { solver, l1: 2, maxIterations });
        t.true(objective * (1 - optimality) <= best * (1 + 1e-12));
      }
    },
  );

  test.serial(`${solver} uses the difference of two columns that are nearly equal`, async (t) => {
    const { x, y } = planted(4, 200, 30, 0.1);
    const twins = x.map((row) => [row[0], row[0] + 1e-5 * row[1], ...row.slice(2)]);
    assertOptimal(
      t,
      await fitOn(2, { x: twins, y }, { solver, loss: 'squared' }),
      bestObjective({ x, y }, { loss: 'squared' }),
    );
  });
}

test.serial('a column that is constant but for rounding gets no weight, and a warning', async (t) => {
  const x = sample.x.map((row, at) => [at % 3 ? 0.3 : 0.1 + 0.2, ...row]);
  const { models, warnings } = await fitOn(2, { x, y: sample.y }, { loss: 'squared', standardize: true, l1: 0.1 });
  t.false(models[0].columns.includes(0));
  t.deepEqual(warnings, ['constant but for rounding, and so given weight 0: column 0']);
});

test.serial('folds, penalties or columns on different ranks give the path of one rank', async (t) => {
  const data = planted(6, 30, 300);
  const before = heapBytesInUse();
  for (const folds of [3, undefined]) {
    const options = { solver: 'auto', pathLength: 8, pathRatio: 0.05, l2: 0.1, folds, tolerance: 1e-9 };
    const alone = await fitOn(1, data, options);
    assertOptimal(t, { ...alone, ...alone.path[3] }, bestObjective(data, { l1: alone.path[3].l1, l2: 0.1 }));
    for (const [partition, memory] of [
      ['replicated', 1e8],
      ['columns', 1e5],
      ['rows', 1],
    ]) {
      const [[name, fit]] = await onRanks([2, 0, 1], data, async (comm, own) => {
        const prepared = await prepareData(comm, own, new MemoryBudget(memory));
        const chosen = await choosePartition(comm, prepared, { problemsAtOnce: 2, solves: 8, isSparse: true });
        prepared.release();
        return [chosen, await fitAdmm(comm, own, { ...options, memory })];
      });
      t.is(name, partition);
      for (const figureOf of [(step) => step.objective, (step) => step.heldOut?.loss ?? 0])
        near(t, fit.path.map(figureOf), alone.path.map(figureOf), 1e-4);
    }
  }
  t.is(heapBytesInUse(), before);
});

test.serial('a working set too large for a Hessian matrix meets the optimality conditions', async (t) => {
  const [rows, columns, filled] = [3000, 6000, 20];
  const indices = Int32Array.from(
    range(rows * filled),
    (at) => 300 * (at % filled) + Math.floor(300 * uniformAt(1, at)),
  );
  const values = Float64Array.from(indices, (_, at) => 0.5 + uniformAt(2, at));
  const x = { rows, columns, starts: Int32Array.from(range(rows + 1), (row) => row * filled), indices, values };
  const y = range(rows).map((row) => Math.sign(normalAt(3, indices[row * filled]) + normalAt(4, row)));
  for (const options of [
    { l1: 0.5, l2: 0 },
    { l1: 0.05, l2: 1, solver: 'auto' },
  ]) {
    const [fit] = await runInProcess(1, (comm) => fitAdmm(comm, { x, y }, { ...options, tolerance: 1e-6 }));
    const [probabilities] = predictAdmm(fit, x).values;
    const [gradient, weights] = [new Float64Array(columns), new Float64Array(columns)];
    for (const [at, column] of indices.entries())
      gradient[column] += values[at] * (probabilities[Math.floor(at / filled)] - (y[Math.floor(at / filled)] > 0));
    for (const [at, column] of fit.models[0].columns.entries()) weights[column] = fit.models[0].weights[at];
    const excess = (w, j) =>
      w ? Math.abs(gradient[j] + options.l1 * Math.sign(w) + options.l2 * w) : Math.abs(gradient[j]) - options.l1;
    t.true(fit.converged && Math.max(...weights.map(excess)) < 0.02);
  }
});

test.serial('the same folds choose among several l2, by AUC, or within a standard error', async (t) => {
  const options = { solver: 'auto', l1: [30, 10, 3, 1], l2: [0, 50], tolerance: 1e-9 };
  const fit = await fitOn(2, { ...sample, foldOfRow }, { ...options, select: '1se' });
  const losses = fit.path.map(({ heldOut }) => heldOut.loss);
  const single = await fitOn(1, { ...sample, foldOfRow }, { ...options, l2: 50 });
  near(
    t,
    losses.slice(0, 4),
    single.path.map(({ heldOut }) => heldOut.loss),
    1e-5,
  );
  const limit = Math.min(...losses) + fit.path[fit.bestStep].heldOut.standardError;
  t.is(fit.l1, fit.path.find((step) => step.l2 === fit.l2 && step.heldOut.loss <= limit).l1);
  t.true(fit.chosenStep < fit.bestStep);

  const others = (fold) => ({ ...sample, weights: foldOfRow.map((own) => Number(own !== fold)) });
  const models = await Promise.all(
    range(4).map(async (fold) => (await fitOn(1, others(fold), { l1: 3, tolerance: 1e-9 })).models[0]),
  );
  const aucs = models.map((model, fold) => {
    const scoresOf = (label) =>
      sample.x.filter((_, row) => foldOfRow[row] === fold && sample.y[row] === label).map((row) => scoreOf(model, row));
    const pairs = scoresOf(1).flatMap((positive) =>
      scoresOf(-1).map((negative) => (Math.sign(positive - negative) + 1) / 2),
    );
    return sum(pairs) / pairs.length;
  });
  const averaged = await fitOn(
    3,
    { ...sample, foldOfRow },
    { l1: 3, tolerance: 1e-9, score: 'auc', averageFolds: true },
  );
  near(t, [averaged.path[0].heldOut.auc], [sum(aucs) / 4], 1e-6);
  near(
    t,
    [scoreOf(averaged.models[0], sample.x[9])],
    [sum(models.map((model) => scoreOf(model, sample.x[9]))) / 4],
    1e-4,
  );
  near(t, [averaged.objective], [objectiveOf(averaged.models[0], sample, { l1: 3 })], 1e-10);
});

test.serial("the bias correction is King and Zeng's", async (t) => {
  const { models } = await fitOn(3, sample, { biasCorrection: true });
  near(t, [models[0].intercept, ...models[0].weights], glmnet.unbiased, 1e-6);
});

test.serial('Poisson means take their offset, and multinomial probabilities are a softmax', async (t) => {
  const poisson = await fitOn(1, counts, { loss: 'poisson', l1: 6, tolerance: 1e-9 });
  near(t, [sum(predictAdmm(poisson, sample.x, counts.offset).values[0])], [sum(counts.y)], 1e-6);
  const multinomial = await fitOn(1, threeClasses, { loss: 'multinomial', l1: 4 });
  near(
    t,
    predictAdmm(multinomial, sample.x).values.map((values) => sum(values)),
    range(3).map((label) => threeClasses.y.filter((y) => y === label).length),
    1e-6,
  );
});

for (const version of [1, 2]) {
  test.serial(`a cross-validated path resumes from a checkpoint of version ${version}`, async (t) => {
    const options = { l1: [20, 6], folds: 2 };
    const whole = await fitOn(1, sample, options);
    for (const solver of ['admm', 'auto']) {
      const state = () => deserialize(readFileSync(join(SAMPLES, `state-${version}.v8`)));
      const fit = await fitOn(2, sample, {
        ...options,
        solver,
        checkpoint: { restore: async () => state(), offer: async () => {} },
      });
      t.true(fit.converged);
      near(
        t,
        fit.path.map(({ heldOut }) => heldOut.loss),
        whole.path.map(({ heldOut }) => heldOut.loss),
        1e-3,
      );
      const stored = version === 1 ? state().finished[1] : (state().solutions[0][1] ?? state().starts[0][1]);
      t.deepEqual(fit.history[0].slice(0, stored.history.length), stored.history);
    }
  });
}

test.serial('options of a path that do not go together are refused', async (t) => {
  for (const [options, message] of [
    [{ l1Ratio: 0.5, l2: 1 }, /leave out `l2`/],
    [{ l1: 1, pathLength: 5 }, /shapes the path/],
    [{ l1: 'auto', select: '1se' }, /give `folds` too/],
    [{ solver: 'fast' }, /admm or auto, not fast/],
    [{ solver: 'auto', rho: 1 }, /needs `solver: 'admm'`/],
    [{ penaltyFactor: { 12: 0 } }, /names "12"/],
    [{ loss: 'squared', score: 'auc' }, /is for classes/],
    [{ loss: 'poisson' }, /the value -1/],
  ]) {
    await t.throwsAsync(fitOn(1, sample, options), { message });
  }
});
