import test from 'ava';
import fc from 'fast-check';
import { plantOutcome } from '../../../../bench/races/cp-planted.ts';
import { angularPenalty } from '../../../../src/algorithms/cp/regularisers/angular.ts';
import { l2Penalty } from '../../../../src/algorithms/cp/regularisers/l2.ts';
import { logisticPenalty } from '../../../../src/algorithms/cp/regularisers/logistic.ts';
import { simplexProjection } from '../../../../src/algorithms/cp/regularisers/simplex.ts';
import { topK } from '../../../../src/algorithms/cp/regularisers/top-k.ts';
import { matrixOf } from '../../../../src/linalg/dense/matrix.ts';
import { Workspace } from '../../../../src/linalg/memory/heap.ts';
import { uniformAt } from '../../../../src/linalg/random.ts';
import { runInProcess } from '../../../../src/runtime/in-process.ts';
import { cellsOf, columnOf, fitOn, near, planted, tensorOf } from '../tensors.ts';

/** Distributes the rows of `whole` to three ranks for `use`, and puts together what they leave in their slices. */
async function onSlices(whole: number[][], use) {
  const result = { value: 0, values: [], gradient: [] };
  const width = whole[0].length;
  await runInProcess(3, async (comm) => {
    const space = new Workspace();
    const rows = Int32Array.from(whole.keys())
      .filter((row) => row % 3 === comm.rank)
      .reverse();
    const values = matrixOf(space.copy(Float64Array.from([...rows].flatMap((row) => whole[row]))), rows.length, width);
    const gradient = matrixOf(space.allocate(Float64Array, values.size), rows.length, width);
    const value = await use({ comm, values, rows, size: whole.length, evenEntry: 0.5, lossScale: 7 }, gradient);
    result.value += value;
    for (const [i, row] of rows.entries()) {
      result.values[row] = [...values.data.subarray(i * width, (i + 1) * width)];
      result.gradient[row] = [...gradient.data.subarray(i * width, (i + 1) * width)];
    }
    space.release();
  });
  return result;
}

const factor = Array.from({ length: 7 }, (_, i) => [0, 1, 2].map((r) => uniformAt(5, 3 * i + r) ** 2));
const smooth = {
  angular: () => angularPenalty(1, 2),
  'angular with a threshold': () => angularPenalty(1, 2, 0.55),
  l2: () => l2Penalty(0, 3),
  logistic: () => logisticPenalty([1, 0, Number.NaN, 1, 0, 0, 1], 4),
};

for (const [name, make] of Object.entries(smooth)) {
  test.serial(`the gradient of ${name} matches finite differences`, async (t) => {
    const at = (values) => onSlices(values, (slice, gradient) => make().penalty(slice, gradient));
    const { gradient } = await at(factor);
    t.true(gradient.flat().some((slope) => Math.abs(slope) > 0.01));
    for (const [i, r] of cellsOf([7, 3])) {
      const moved = async (by) => (await at(factor.with(i, factor[i].with(r, factor[i][r] + by)))).value;
      near(t, gradient[i][r], ((await moved(1e-5)) - (await moved(-1e-5))) / 2e-5, 1e-6);
    }
  });
}

test.serial('the angular penalty counts each pair of different columns once', async (t) => {
  const { value } = await onSlices(
    [
      [1, 1],
      [0, 1],
    ],
    (slice, g) => angularPenalty(1, 3, 0.2).penalty(slice, g),
  );
  near(t, value, 3 * 7 * (Math.SQRT1_2 - 0.2) ** 2, 1e-12);
});

const columns = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1, maxLength: 20 });
const projected = async (column, regulariser) =>
  (
    await onSlices(
      column.map((value) => [value]),
      (slice) => regulariser.proximal(slice),
    )
  ).values.flat();

test.serial('the simplex step is the projection that sorting gives', async (t) => {
  const property = fc.asyncProperty(columns, fc.integer({ min: 1, max: 10 }), async (column, tenths) => {
    let excess = (-tenths / 10) * column.reduce((sum, value) => sum + value);
    const cuts = column
      .toSorted((a, b) => b - a)
      .map((value, k) => {
        excess += value;
        return excess / (k + 1);
      });
    const actual = await projected(column, simplexProjection(1, tenths / 10));
    for (const [i, value] of column.entries()) near(t, actual[i], Math.max(0, value - Math.max(...cuts)), 1e-12);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test.serial('top-k keeps the k largest, and of equals the first', async (t) => {
  const property = fc.asyncProperty(columns, fc.integer({ min: 1, max: 6 }), async (column, k) => {
    const kept = [...column.keys()].sort((a, b) => column[b] - column[a]).slice(0, k);
    t.deepEqual(
      await projected(column, topK(1, k)),
      column.map((value, i) => (kept.includes(i) ? value : 0)),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

const supportOf = (factor, r) => columnOf(factor, r).filter((value) => value > 0).length;
const plain = { components: 3, starts: 1 };

test.serial('both solvers reach the same optimum under penalties, where the overlap is halved', async (t) => {
  const regularisers = [angularPenalty(1, 10), angularPenalty(2, 10), l2Penalty(0, 0.02)];
  const free = await fitOn(1, planted, plain);
  const em = await fitOn(2, planted, { ...plain, regularisers });
  const sgd = await fitOn(2, planted, { ...plain, regularisers, solver: 'sgd' });
  t.true(em.overlap < free.overlap / 2 && em.kl > free.kl);
  near(t, sgd.objective, em.objective, 0.01);
});

for (const solver of ['em', 'sgd']) {
  test.serial(`${solver} combines regularisers, each on its own mode`, async (t) => {
    const regularisers = [topK(1, 5), simplexProjection(2, 0.3), angularPenalty(1, 1), l2Penalty(0, 0.01)];
    const { factors, unexplained } = await fitOn(2, planted, { ...plain, solver, regularisers, maxIterations: 60 });
    for (const r of [0, 1, 2]) {
      t.true(supportOf(factors[0], r) > 15 && supportOf(factors[2], r) < 15, `${factors.map((a) => supportOf(a, r))}`);
      t.is(supportOf(factors[1], r), 5);
      for (const each of factors)
        near(
          t,
          columnOf(each, r).reduce((sum, value) => sum + value),
          1,
          1e-12,
        );
    }
    t.true(unexplained > 0.1 && unexplained < 1);
  });
}

test.serial("a user's soft threshold reaches the optimum of its penalty", async (t) => {
  // With one component, β·Σa on the first mode divides the weight by 1 + β.
  const lasso = {
    mode: 0,
    proximal({ values }, steps) {
      for (let i = 0; i < values.shape[0]; i++)
        values.set(i, 0, Math.max(0, values.get(i, 0) - 0.25 * steps.get(i, 0)));
    },
    value: ({ values }) => 0.25 * columnOf(values, 0).reduce((sum, value) => sum + value, 0),
  };
  const { weights } = await fitOn(2, planted, { components: 1, starts: 1, regularisers: [lasso] });
  near(t, weights[0], planted.values.reduce((sum, x) => sum + x) / 1.25, 1e-4);
});

test.serial("a user's regulariser that gives no number is named", async (t) => {
  const broken = { ...plain, regularisers: [{ mode: 1, penalty() {} }] };
  await t.throwsAsync(fitOn(1, planted, broken), { message: /regularisers\[0\] gave no finite number/ });
});

test.serial('the logistic term raises the held-out AUC, and held-out outcomes never touch the fit', async (t) => {
  const { tensor, train, test: held } = plantOutcome(3, 600);
  const fitWith = (ranks, strength, test) =>
    fitOn(ranks, tensor, { components: 4, starts: 1, tolerance: 1e-5, supervision: { train, test, strength } });
  const [free, supervised] = [await fitWith(1, 0, held), await fitWith(2, 1, held)];
  t.true(supervised.test.auc > free.test.auc + 0.03, `${free.test.auc} became ${supervised.test.auc}`);
  const flipped = await fitWith(
    2,
    1,
    held.map((y) => 1 - y),
  );
  t.deepEqual([flipped.weights, flipped.classifier], [supervised.weights, supervised.classifier]);
  near(t, flipped.test.auc, 1 - supervised.test.auc, 1e-12);
});

test.serial('every solver and regulariser copes with more ranks and components than rows', async (t) => {
  const tensor = tensorOf(
    [3, 2, 1],
    [
      [0, 0, 0, 2],
      [1, 1, 0, 5],
      [2, 0, 0, 1],
    ],
  );
  const all = [angularPenalty(1, 0.1), l2Penalty(0, 0.01), simplexProjection(1, 0.9), topK(0, 2)];
  for (const [solver, loss, regularised, onGrid] of cellsOf([2, 2, 2, 2])) {
    const fit = await fitOn(4, tensor, {
      ...{
        components: 3,
        starts: 1,
        schedule: ['strata', 'grid'][onGrid],
        maxIterations: 30,
        solver: ['em', 'sgd'][solver],
        loss: ['poisson', 'squared'][loss],
      },
      ...(regularised ? { regularisers: all, supervision: { train: [1, 0, 1] } } : {}),
    });
    t.true(
      [fit.kl, fit.overlap, ...fit.weights, ...fit.factors.flatMap(({ data }) => [...data])].every(Number.isFinite),
    );
    t.is(/only 3 of the 4 ranks/.test(fit.warnings.join()), !onGrid);
  }
});
