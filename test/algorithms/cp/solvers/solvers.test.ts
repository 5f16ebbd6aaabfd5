import test from 'ava';
import { factorMatch, plant, shareOf } from '../../../../bench/races/cp-planted.ts';
import { fitCp } from '../../../../src/algorithms/cp/fit.ts';
import { cpLoadings, cpValues } from '../../../../src/algorithms/cp/predict.ts';
import { l2Penalty } from '../../../../src/algorithms/cp/regularisers/l2.ts';
import { OptimalityCheck } from '../../../../src/algorithms/cp/solvers/optimality.ts';
import { normalAt, uniformAt } from '../../../../src/linalg/random.ts';
import { runInProcess } from '../../../../src/runtime/in-process.ts';
import {
  cellsOf,
  columnOf,
  divergence,
  fitOn,
  modelAt,
  near,
  onProblem,
  planted,
  sumOverCells,
  tensorOf,
} from '../tensors.ts';

const shape = [12, 10, 9];
const lowRank = (entry) => (cell) =>
  [0, 1, 2].reduce((sum, r) => sum + cell.reduce((p, i, mode) => p * entry(mode, 3 * i + r), 1), 0);
const [signedCell, positiveCell] = [lowRank(normalAt), lowRank((seed, k) => Math.exp(normalAt(seed, k)))];
const exact = (cellValue, keep = () => true) =>
  tensorOf(
    shape,
    cellsOf(shape)
      .filter(keep)
      .map((cell) => [...cell, cellValue(cell)]),
  );

test.serial('signed factors fit a tensor of that rank, with columns of length 1', async (t) => {
  const tensor = exact(signedCell);
  const fit = await fitOn(2, tensor, { components: 3, signed: true });
  t.true(fit.converged && fit.relativeError < 1e-5);
  t.true(sumOverCells(tensor, fit, (x, m) => (x - m) ** 2) < 1e-6);
  for (const factor of fit.factors) near(t, Math.hypot(...columnOf(factor, 2)), 1, 1e-12);
  const [loadings] = await runInProcess(2, (comm) => cpLoadings(comm, shareOf(tensor, comm), fit));
  for (const [i, r] of cellsOf([12, 3])) near(t, loadings.get(i, r), fit.factors[0].get(i, r) * fit.weights[r], 1e-4);
});

test.serial('a signed matrix gets its largest singular values, however sparse it is', async (t) => {
  const diagonal = tensorOf(
    [500, 500],
    [...Array(500).keys()].map((i) => [i, 499 - i, i === 7 ? -9 : i === 70 ? 5 : 1]),
  );
  const fit = await fitOn(1, diagonal, { components: 2, signed: true });
  near(t, fit.relativeError, Math.sqrt(498 / (498 + 81 + 25)), 1e-6);
});

for (const [name, cellValue, options] of [
  ['signed', signedCell, { signed: true }],
  ['non-negative', positiveCell, { loss: 'squared' }],
  ['Poisson', positiveCell, {}],
]) {
  const cells = cellsOf(shape);
  for (const [how, lost, tensor, absent] of [
    ['absent', 0.6, exact(cellValue, (_, k) => uniformAt(9, k) >= 0.6), 'missing'],
    [
      'NaN',
      0.15,
      tensorOf(
        shape,
        cells.map((cell, k) => [...cell, uniformAt(9, k) < 0.15 ? Number.NaN : cellValue(cell)]),
      ),
      'zero',
    ],
  ]) {
    test.serial(`${name} factors give back the cells that are ${how}`, async (t) => {
      const fit = await fitOn(3, tensor, { ...options, components: 3, starts: 2, absent });
      t.true(fit.converged);
      const hidden = cells.filter((_, k) => uniformAt(9, k) < lost);
      const values = cpValues(
        fit,
        shape.map((_, mode) => hidden.map((cell) => cell[mode])),
      );
      for (const [k, cell] of hidden.entries()) near(t, values[k], cellValue(cell), 5e-3);
    });
  }
}

test.serial(
  'a cell is missing only if none of its entries has a value, and a row with no value gets zeros',
  async (t) => {
    const entries = [
      [0, 0, 1],
      [0, 1, 2],
      [0, 1, Number.NaN],
      [1, 0, 3],
      [1, 1, Number.NaN],
      [2, 0, Number.NaN],
      [2, 1, Number.NaN],
    ];
    for (const loss of ['poisson', 'squared']) {
      const fit = await fitOn(2, tensorOf([3, 2], entries), { components: 1, loss });
      for (const [k, cell] of cellsOf([3, 2]).entries()) near(t, modelAt(fit, cell), [1, 2, 3, 6, 0, 0][k], 1e-3);
    }
  },
);

test.serial('SGD leaves missing cells out, on the strata and on a grid', async (t) => {
  const tensor = { ...planted, values: planted.values.map((x, k) => (k % 9 === 0 ? Number.NaN : x)) };
  const { kl } = await fitOn(1, tensor, { components: 3 });
  for (const schedule of ['strata', 'grid']) {
    const fit = await fitOn(2, tensor, {
      components: 3,
      starts: 1,
      solver: 'sgd',
      schedule,
      tolerance: 0,
      maxIterations: 120,
    });
    near(t, fit.kl, divergence(tensor, fit), 1e-9);
    near(t, fit.kl, kl, 0.02);
  }
});

test.serial('a ridge penalty shrinks a signed weight as its closed form says', async (t) => {
  // For one component of the norm w, the objective is ½(w − ‖X‖)² + (β/2)·w², where β = strength/2.
  const tensor = exact(([i, j, k]) => (i - 4.5) * (j + 1) * (k - 7.5));
  const { weights } = await fitOn(2, tensor, { components: 1, signed: true, regularisers: [l2Penalty(0, 0.5)] });
  near(t, weights[0], Math.hypot(...tensor.values) / 1.25, 1e-4);
});

test.serial('the check of optimality sees an entry that is stuck at zero, which lifting then frees', async (t) => {
  const fit = await fitOn(1, planted, { components: 3, tolerance: 1e-10 });
  t.true(fit.converged && fit.optimality < 1e-9);
  // A row that other components explain too, so that no mean is near 0 without the entry.
  const shared = columnOf(fit.factors[1], 2).map((entry, i) => Math.min(entry, fit.factors[1].get(i, 0)));
  const stuck = shared.indexOf(Math.max(...shared));
  await runInProcess(2, (comm) =>
    onProblem(comm, shareOf(planted, comm), { components: 3, loss: 'poisson' }, async (problem) => {
      const { factors } = problem;
      const best = factors.allocate();
      for (const mode of best.keys()) {
        const entry = (i, r) => (mode === 1 && i === stuck && r === 2 ? 0 : fit.factors[mode].get(i, r));
        factors.fill(best, mode, (i, r) => (1e-14 + entry(i, r)) * (mode === 0 ? fit.weights[r] : 1));
      }
      const { objective } = await problem.evaluate(best);
      const check = new OptimalityCheck(problem);
      await check.measure(best);
      t.true(check.optimality > 1e-3 && check.stuckShare > 0.1, `${check.optimality}, ${check.stuckShare}`);
      await check.liftStuck({ best, kept: [factors.allocate()], objective });
      t.true((await problem.evaluate(best)).objective < 0.999 * objective);
    }),
  );
});

test.serial('components whose weights differ by 30 to 1 are all found', async (t) => {
  const weights = [...Array(8).keys()].map((r) => 30 ** (-r / 7));
  for (const seed of [1, 2, 3]) {
    const tensor = plant({ shape: [120, 50, 40], weights, nonzeros: 14_000, spread: 2, seed });
    t.true(factorMatch(tensor, (await fitOn(1, tensor, { components: 8 })).factors) > 0.97);
  }
});

test.serial('ids with wide gaps give the fit of the same rows without them', async (t) => {
  const wide = {
    shape: planted.shape.map((size) => 1e6 * size),
    indices: planted.indices.map((rows) => rows.map((row) => 1e6 * row + 31)),
    values: planted.values,
  };
  const plain = await fitOn(1, planted, { components: 3 });
  const [compact] = await runInProcess(2, (comm) =>
    fitCp(comm, shareOf(wide, comm), { components: 3, omitEmptyRows: true }),
  );
  near(t, compact.kl, plain.kl, 1e-5);
  t.deepEqual(
    [...compact.rows[1]],
    [...new Set(wide.indices[1])].sort((a, b) => a - b),
  );
  const whole = await fitOn(1, wide, { components: 3 });
  near(t, whole.factors[1].get(compact.rows[1][4], 0), compact.factors[1].get(4, 0), 1e-9);
  t.deepEqual([whole.shape, whole.factors[1].get(30, 0)], [wide.shape, 0]);
});
