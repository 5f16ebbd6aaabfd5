import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import { fitAdmm } from '../../../src/algorithms/admm/fit.ts';
import { LOSSES } from '../../../src/algorithms/admm/losses/table.ts';
import { SubsetCholesky } from '../../../src/linalg/dense/subset-cholesky.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import {
  assertOptimal,
  bestObjective,
  expected,
  fitOn,
  objectiveOf,
  onRanks,
  planted,
  sample,
  sortedByLabel,
} from './problems.ts';

const toleranceOf = ({ loss }) => (loss === 'hinge' ? 1e-3 : 1e-4);
const caseOf = (loss, l1, l2) => expected.fits.find(({ options: o }) => o.loss === loss && o.l1 === l1 && o.l2 === l2);

for (const { options, objective } of expected.fits) {
  test.serial(
    `reaches the reference on 1 rank, and sorted on 6 with 2 empty: ${JSON.stringify(options)}`,
    async (t) => {
      const before = heapBytesInUse();
      assertOptimal(t, await fitOn(1, sample, options), objective, toleranceOf(options));
      const results = await onRanks([0, 5, 1, 0, 3, 2], sortedByLabel(sample), (comm, own) =>
        fitAdmm(comm, own, options),
      );
      assertOptimal(t, results[0], objective, toleranceOf(options));
      for (const other of results) t.deepEqual(other, results[0]);
      t.is(heapBytesInUse(), before);
    },
  );
}

test.serial('the objective is that of the model, whose zeros are exact', async (t) => {
  const { options, nonzeros } = caseOf('logistic', 6, 0);
  const { models, objective, history, iterations } = await fitOn(3, sample, options);
  t.true(Math.abs(objectiveOf(models[0], sample, options) - objective) < 1e-9);
  t.is(models[0].columns.length, nonzeros);
  t.is(history[0].length, iterations);
  t.is(history[0].at(-1).objective, objective);
});

test.serial('with no penalty, wild units, offsets, and constant or repeated columns change nothing', async (t) => {
  const x = sample.x.map((row) => [...row.map((cell, j) => (cell + (j % 3 ? 0 : 2000)) * 10 ** (j - 5)), 0.1, row[1]]);
  for (const loss of ['logistic', 'squared', 'hinge']) {
    const result = await fitOn(4, { x, y: sample.y }, { loss });
    assertOptimal(t, result, caseOf(loss, 0, 0).objective, toleranceOf({ loss }));
    t.true(Math.abs(objectiveOf(result.models[0], { x, y: sample.y }, { loss }) / result.objective - 1) < 1e-6);
  }
});

test.serial('any shape, penalty and number of ranks reaches what coordinate descent does', async (t) => {
  const shapes = fc.constantFrom([30, 3, 1], [80, 25, 0.4], [150, 600, 0.02], [40, 1100, 0.3], [9, 2, 1]);
  const options = fc.record({
    loss: fc.constantFrom('logistic', 'squared'),
    l1: fc.constantFrom(0.4, 1, 3),
    l2: fc.constantFrom(0, 0.5),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.nat(1000),
      shapes,
      options,
      fc.integer({ min: 1, max: 7 }),
      async (seed, shape, chosen, ranks) => {
        const data = sortedByLabel(planted(seed, ...shape));
        fc.pre(new Set(data.y).size === 2);
        const result = await fitOn(ranks, data, chosen);
        return result.converged && objectiveOf(result.models[0], data, chosen) <= 1.0001 * bestObjective(data, chosen);
      },
    ),
    { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 12), endOnFailure: true },
  );
  t.pass();
});

test.serial('many near-twin columns end at the closed form', async (t) => {
  const { x, y } = planted(5, 500, 240, 0.05);
  const data = { x: x.map((row) => row.map((cell, j) => (j % 2 ? row[j - 1] + 0.01 * cell : cell))), y };
  const size = 241;
  const [gram, moments] = [new Float64Array(size * size), new Float64Array(size)];
  for (const [at, row] of data.x.entries()) {
    const cells = [...[...row, 1].entries()].filter(([, cell]) => cell !== 0);
    for (const [i, a] of cells) for (const [j, b] of cells) gram[i * size + j] += a * b;
    for (const [i, a] of cells) moments[i] += a * y[at];
  }
  const factor = new SubsetCholesky(gram, size);
  for (let j = 0; j < size; j++) factor.add(j);
  const result = await fitOn(2, data, { loss: 'squared' });
  assertOptimal(t, result, (y.length - factor.solveLower(moments)) / 2);
});

test.serial('a loss given as a value and a gradient alone matches the built-in one', async (t) => {
  for (const [name, l1, l2] of [
    ['logistic', 6, 0],
    ['hinge', 0, 3],
    ['squared', 6, 0],
  ]) {
    const { target, value, gradient, curvature } = LOSSES[name];
    for (const loss of [
      { name, target, value, gradient },
      { name, target, value, gradient, curvature },
    ]) {
      assertOptimal(
        t,
        await fitOn(2, sample, { loss, l1, l2 }),
        caseOf(name, l1, l2).objective,
        loss.curvature ? 1e-4 : 1e-3,
      );
    }
  }
});

test.serial("a fixed ρ stays fixed, and the paper's iteration reaches the same optimum", async (t) => {
  const { options, objective } = caseOf('logistic', 6, 0);
  const result = await fitOn([1, 1, 0, 1], sample, { ...options, rho: 2 });
  assertOptimal(t, result, objective);
  t.deepEqual([...new Set(result.history[0].map(({ rho }) => rho))], [2]);
});

test.serial('an ndarray, spilled to disk, on a sub-communicator', async (t) => {
  const { options, objective } = caseOf('hinge', 6, 0);
  const results = await runInProcess(4, async (world) => {
    const comm = await world.split(world.rank % 2);
    const own = (rows) => rows.slice(120 * comm.rank, 120 * comm.rank + 120);
    const x = ndarray(Float64Array.from(own(sample.x).flat()), [120, 12]);
    return fitAdmm(comm, { x, y: own(sample.y) }, { ...options, memory: 1 });
  });
  for (const result of results) assertOptimal(t, result, objective, 1e-3);
});

test.serial('a row of weight 2 counts as two rows, and one of weight 0 as none', async (t) => {
  const weights = sample.y.map((_, row) => row % 3);
  const repeated = (rows) => rows.flatMap((row, at) => new Array(weights[at]).fill(row));
  const result = await fitOn(3, { ...sample, weights }, { l1: 2 });
  assertOptimal(t, result, bestObjective({ x: repeated(sample.x), y: repeated(sample.y) }, { l1: 2 }));
  t.is(result.rows, 160);
});

test.serial('stopping short is said, and tolerance 0 runs every round', async (t) => {
  const short = await fitOn(2, sample, { l1: 1, maxIterations: 2 });
  t.like(short, { converged: false, iterations: 2 });
  t.regex(short.warnings[0], /did not converge in 2 rounds.*maxIterations/);
  const { options, objective } = caseOf('logistic', 6, 0);
  const long = await fitOn(2, sample, { ...options, tolerance: 0, maxIterations: 200 });
  t.is(long.iterations, 200);
  t.true(Math.abs(long.objective / objective - 1) < 1e-9);
});

test.serial('separable classes, a perfect fit, a constant target and no features all end', async (t) => {
  const x = [[-2], [-1], [1], [3]];
  for (const loss of ['logistic', 'hinge']) {
    const result = await fitOn(2, { x, y: [0, 0, 1, 1] }, { loss });
    t.true(result.converged);
    t.regex(result.warnings[0], /perfectly separated/);
  }
  const line = await fitOn(2, { x, y: x.map(([cell]) => 1 + 2 * cell) }, { loss: 'squared' });
  t.true(line.converged && Math.abs(line.models[0].weights[0] - 2) < 1e-5);
  t.like(await fitOn(2, { x, y: [7, 7, 7, 7] }, { loss: 'squared' }), {
    converged: true,
    objective: 0,
    models: [{ intercept: 7 }],
  });
  const bare = await fitOn(2, { x: [[], [], [], []], y: [0, 0, 0, 1] }, {});
  t.true(bare.converged && Math.abs(bare.models[0].intercept + Math.log(3)) < 1e-6);
});
