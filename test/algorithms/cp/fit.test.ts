import { readFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { factorMatch, plant, shareOf } from '../../../bench/races/cp-planted.ts';
import { fitCp } from '../../../src/algorithms/cp/fit.ts';
import { cpLoadings } from '../../../src/algorithms/cp/predict.ts';
import { topK } from '../../../src/algorithms/cp/regularisers/top-k.ts';
import { cannotCatchUp, hasConverged } from '../../../src/algorithms/cp/solvers/stopping.ts';
import { decodeState } from '../../../src/checkpoint/state-bytes.ts';
import { BlockStore, MemoryBudget } from '../../../src/data/store/block-store.ts';
import { storedTensor } from '../../../src/data/store/tensor.ts';
import { matrixOf } from '../../../src/linalg/dense/matrix.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { cellsOf, columnOf, divergence, fitOn, near, planted, recorder, sumOverCells, tensorOf } from './tensors.ts';

for (const solver of ['em', 'sgd']) {
  for (const ranks of [1, 2, 3, 4]) {
    test.serial(`${solver} recovers planted components on ${ranks} ranks`, async (t) => {
      const fit = await fitOn(ranks, planted, { components: 3, solver, starts: 2, tolerance: 1e-5 });
      t.true(factorMatch(planted, fit.factors) > 0.95);
      t.true(fit.converged && fit.optimality <= 1e-4);
      near(t, fit.kl, divergence(planted, fit), 1e-9);
    });
  }
}

test.serial('one component is the product of the margins, for any shape and number of ranks', async (t) => {
  const tensors = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 2, maxLength: 6 }).chain((shape) => {
    const entry = fc.tuple(...shape.map((size) => fc.nat(size - 1)), fc.integer({ min: 1, max: 9 }));
    return fc.array(entry, { minLength: 1, maxLength: 30 }).map((entries) => tensorOf(shape, entries));
  });
  const property = fc.asyncProperty(tensors, fc.integer({ min: 1, max: 6 }), async (tensor, ranks) => {
    const fit = await fitOn(ranks, tensor, { components: 1, starts: 1, maxIterations: 1 });
    const total = tensor.values.reduce((sum, x) => sum + x);
    near(t, fit.weights[0], total, 1e-9);
    for (const [mode, rows] of tensor.indices.entries()) {
      for (const [row, share] of columnOf(fit.factors[mode], 0).entries()) {
        near(t, share, tensor.values.reduce((sum, x, k) => sum + (rows[k] === row ? x : 0), 0) / total, 1e-9);
      }
    }
    t.is(fit.nonzeros, new Set(Array.from(tensor.values, (_, k) => `${tensor.indices.map((rows) => rows[k])}`)).size);
    near(t, fit.kl, divergence(tensor, fit), 1e-9);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test.serial('EM gives the same answer on any number of ranks, and never goes uphill', async (t) => {
  const options = { components: 5, starts: 2, maxIterations: 30 };
  const [one, five] = [await fitOn(1, planted, options), await fitOn(5, planted, options)];
  for (const [r, weight] of one.weights.entries()) near(t, five.weights[r], weight, 1e-8);
  t.true(one.history.every((value, step) => step === 0 || value <= one.history[step - 1] + 1e-9));
});

test.serial('blocks that are cut in halves, distributed in rounds and spilled give the same answer', async (t) => {
  const base = plant({ shape: [300, 50, 60], weights: [1, 1], nonzeros: 70_000, spread: 0.7, seed: 1 });
  const options = { components: 2, starts: 1, maxIterations: 5 };
  const before = heapBytesInUse();
  const [[em, sgd]] = await runInProcess(2, async (comm) => {
    const store = new BlockStore(new MemoryBudget(200_000));
    // Each rank has every cell, with half of its count.
    store.append([...base.indices, base.values.map((x) => x / 2)], undefined);
    const tensor = storedTensor(store, { shape: base.shape, modes: [], warnings: [] });
    const last = { ...options, solver: 'sgd', maxIterations: 25, releaseTensor: true };
    return [await fitCp(comm, tensor, options), await fitCp(comm, tensor, last)];
  });
  t.is(heapBytesInUse(), before);
  t.is(em.nonzeros, 70_000);
  near(t, em.kl, (await fitOn(1, base, options)).kl, 1e-10);
  t.true(factorMatch(base, sgd.factors) > 0.95);
});

for (const solver of ['em', 'sgd']) {
  test.serial(`${solver} fits real values by least squares`, async (t) => {
    const shape = [9, 8, 7];
    const signal = ([i, j, k]) => (i % 3) * j * (k < 4 ? 1 : 0) + i * (j % 2) * k;
    const noise = (index) => 0.3 * Math.sin(index * index);
    const tensor = tensorOf(
      shape,
      cellsOf(shape).map((cell, index) => [...cell, signal(cell) + noise(index)]),
    );
    const fit = await fitOn(2, tensor, { components: 2, loss: 'squared', solver, starts: 2 });
    const squares = sumOverCells(tensor, fit, (x, m) => (x - m) ** 2);
    near(t, fit.relativeError, Math.sqrt(squares / sumOverCells(tensor, fit, (x) => x * x)), 1e-9);
    // The planted factors leave just the noise, which is 0.03% of the data. Adam's batches add some of their own.
    t.true(squares < (solver === 'em' ? 1 : 2) * cellsOf(shape).reduce((sum, _, index) => sum + noise(index) ** 2, 0));
    t.is(fit.kl, null);
  });
}

test.serial('the best start is the one that is kept', async (t) => {
  const fit = await fitOn(1, planted, { components: 6, starts: 6 });
  const objectives = fit.starts.map(({ objective }) => objective);
  t.is(new Set(objectives).size, 6);
  t.true(fit.objective <= Math.min(...objectives));
});

test.serial('tolerance 0 runs every iteration, and stopping short is a warning', async (t) => {
  const fit = await fitOn(1, planted, { components: 2, starts: 2, tolerance: 0, maxIterations: 150 });
  t.deepEqual([fit.converged, ...fit.starts.map(({ iterations }) => iterations)], [false, 150, 150]);
  t.regex(fit.warnings[0], /`maxIterations`/);
});

test('the flat stretch after a random start is neither convergence nor a lost cause', (t) => {
  const lingering = Array.from({ length: 20 }, (_, step) => 1000 - 1e-6 * 1.2 ** step);
  const finishing = Array.from({ length: 20 }, (_, step) => 1000 + 1e-3 * 0.8 ** step);
  t.deepEqual([hasConverged(lingering, 1e-6, 1), cannotCatchUp(lingering, [900])], [false, false]);
  t.deepEqual([hasConverged(finishing, 1e-6, 1), cannotCatchUp(finishing, [900])], [true, true]);
});

test.serial('a fit resumes from any checkpoint, on another number of ranks, to the same answer', async (t) => {
  const options = { components: 3, starts: 2, regularisers: [topK(1, 12)] };
  const states = [];
  const whole = await fitOn(2, planted, (comm) => ({ ...options, checkpoint: recorder(comm, states) }));
  for (const share of [0.05, 0.4, 0.6, 0.99]) {
    const at = Math.floor(share * states.length);
    let offers = 0;
    const checkpoint = { restore: async () => structuredClone(states[at]), offer: async () => void offers++ };
    const resumed = await fitOn(3, planted, { ...options, checkpoint });
    near(t, resumed.kl, whole.kl, 1e-9);
    t.true(offers / 3 < states.length - at + 20);
  }
});

test.serial("the first release's checkpoint resumes, with its leader and its challenger", async (t) => {
  // It was saved in the second of three starts, after 6 iterations. That release went on to a divergence of 4876.478.
  const bytes = readFileSync(new URL('samples/search-1.state', import.meta.url));
  const checkpoint = { restore: async () => decodeState(bytes), offer: async () => {} };
  const steps = [];
  const fit = await fitOn(2, planted, { components: 3, starts: 3, checkpoint, onProgress: (step) => steps.push(step) });
  t.like(steps[0], { phase: 'fitting start 2 of 3', done: 7 });
  t.deepEqual(fit.starts[0], { objective: 4876.940243261568, iterations: 17 });
  near(t, fit.kl, 4876.478, 1e-5);
});

test.serial('a checkpoint of version 2 resumes, with its folds done and its reseeding under way', async (t) => {
  const bytes = readFileSync(new URL('samples/search-2.state', import.meta.url));
  const checkpoint = { restore: async () => decodeState(bytes), offer: async () => {} };
  const phases = [];
  const onProgress = ({ phase }) => phases.push(phase);
  const fit = await fitOn(2, planted, { components: 2, maxComponents: 4, starts: 1, checkpoint, onProgress });
  t.is(phases[0], 'reseeding the best start');
  near(t, fit.kl, 4876.478, 1e-5);
});

test.serial('starts that share their epochs go as they would alone', async (t) => {
  const options = { components: 4, tolerance: 0, maxIterations: 60 };
  const [alone, together] = [
    await fitOn(1, planted, { ...options, starts: 1 }),
    await fitOn(3, planted, { ...options, starts: 9 }),
  ];
  const fewer = await fitOn(2, planted, { ...options, starts: 3 });
  near(t, together.starts[0].objective, alone.objective, 1e-9);
  near(t, together.starts[2].objective, fewer.starts[2].objective, 1e-9);
  t.is(new Set(together.starts.map(({ objective }) => objective)).size, 9);
});

test.serial('the loadings of fitted entities are their rows of the first factor', async (t) => {
  const fit = await fitOn(1, planted, { components: 3, starts: 2, tolerance: 1e-11 });
  const [, loadings] = await runInProcess(2, (comm) => cpLoadings(comm, shareOf(planted, comm), fit));
  for (const [i, r] of cellsOf([40, 3])) near(t, loadings.get(i, r), fit.factors[0].get(i, r) * fit.weights[r], 5e-3);
});

test.serial("loadings are in the units of the counts, whatever a model's columns sum to", async (t) => {
  const factors = planted.shape.map((size) => matrixOf(new Float64Array(size).fill(3), size, 1));
  const [loadings] = await runInProcess(1, (comm) => cpLoadings(comm, planted, { loss: 'poisson', factors }));
  near(
    t,
    loadings.get(0, 0),
    planted.values.reduce((sum, x, k) => sum + (planted.indices[0][k] === 0 ? x : 0), 0),
    1e-9,
  );
});

test.serial("it works on a sub-communicator, and leaves the caller's messages alone", async (t) => {
  const results = await runInProcess(4, async (world) => {
    const comm = await world.split(world.rank % 2);
    await comm.send('mine', 1 - comm.rank, { tag: 2 });
    const { kl } = await fitCp(comm, shareOf(planted, comm), { components: 2, starts: 1, maxIterations: 3 });
    return [kl, await comm.recv(1 - comm.rank, { tag: 2 })];
  });
  t.deepEqual(results[1], [results[0][0], 'mine']);
});

test.serial('unfit tensors and options are refused by name', async (t) => {
  const refuses = (entries, options, message, shape = [2, 2]) =>
    t.throwsAsync(fitOn(2, tensorOf(shape, entries), { components: 1, ...options }), { message });
  await refuses(
    [
      [0, 0, 1],
      [1, 1, -2],
    ],
    {},
    /-2, is negative.*rank 1/,
  );
  await refuses([[0, 0, Number.NEGATIVE_INFINITY]], { loss: 'squared' }, /not a finite number/);
  await refuses([[0, 2, 1]], {}, /indices\[1\]\[0\] is 2, not one of 0 to 1/);
  const halfway = { shape: [2, 2], indices: [[0], [0.5]], values: [1] };
  await t.throwsAsync(fitOn(1, halfway, { components: 1 }), { message: /indices\[1\]\[0\] is 0.5, not one of/ });
  await refuses([[0, 0, 0]], {}, /no positive value/);
  await refuses([[0, 1]], {}, /from 2 to 32 modes/, [2]);
  await refuses([[0, 0, 1]], { signed: true, solver: 'sgd' }, /`solver` is sgd/);
  await refuses([[0, 0, 1]], { absent: 'NA' }, /`absent` is NA; give zero or missing/);
  await refuses([[0, 0, 1]], { components: 0 }, /`components` is 0/);
  await refuses([[0, 0, 1]], { components: 100 }, /limit/, [9e7, 2]);
  await refuses([[0, 0, 1]], { regularisers: [topK(2, 1)] }, /mode is 2; give one of 0 to 1/);
});
