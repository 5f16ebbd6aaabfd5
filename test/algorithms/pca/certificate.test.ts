import test from 'ava';
import { fitPca } from '../../../src/index.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { componentOf, denseOf, dot, fitOn, planted, range, wordCounts, worstError } from './planted.ts';

const SOLVERS = ['covariance', 'gram', 'krylov', 'em'];

/** Column j of a Hadamard matrix of 128 rows. Those from 1 on are orthogonal, and have the mean 0. */
const sign = (i, j) => (range(7).filter((bit) => i & j & (1 << bit)).length % 2 ? -1 : 1);
const variancesOf = (deviations) => deviations.map((deviation) => (deviation ** 2 * 128) / 127);

/** The scaled residual of each pair, from the rows alone. */
function residualsOf(fit, data) {
  const centred = data.map((row) => row.map((cell, j) => cell - fit.mean[j]));
  return Array.from(fit.explainedVariance, (variance, i) => {
    const scores = centred.map((row) => dot(row, componentOf(fit, i)));
    const image = (j) => scores.reduce((sum, score, row) => sum + score * centred[row][j], 0) / (data.length - 1);
    return Math.hypot(...componentOf(fit, i).map((loading, j) => image(j) - variance * loading)) / variance;
  });
}

for (const solver of SOLVERS) {
  test.serial(
    `${solver} keeps the small variances beside a timestamp in any unit, with few or many columns`,
    async (t) => {
      for (const [columns, unit, sparse] of [
        [5, 1e3, false],
        [450, 1e3, true],
        [450, 2 ** 30, false],
      ]) {
        // The timestamp also enters every other column, which leaves each only its own part of the variance.
        const own = (j) => (j < 100 ? 40 / j : 0);
        const row = (i) =>
          range(columns).map((j) =>
            j === 0 ? unit * (1.7e9 + 1e7 * sign(i, 127)) : sign(i, 127) + own(j) * sign(i, j),
          );
        const fit = await fitOn(3, range(128).map(row), { solver, components: 4, names: ['time'] }, { sparse });
        t.true(fit.converged);
        t.true(worstError(fit.explainedVariance, variancesOf([unit * 1e7, ...[1, 2, 3].map(own)])) < 1e-6);
        const rest = variancesOf(range(columns).slice(4).map(own)).reduce((a, b) => a + b);
        t.true(worstError([fit.noiseVariance], [rest / (columns - 4)]) < 1e-4);
        t.is(fit.warnings.length, 1);
        t.regex(fit.warnings[0], /column time varies .* use `scale`/);
      }
    },
  );

  test.serial(`${solver} finds the difference of two timestamps`, async (t) => {
    const row = (i) => [
      ...[1, -1].map((way) => 1.7e12 + 1e10 * sign(i, 1) + way * 30 * sign(i, 2)),
      50 * sign(i, 3),
      sign(i, 4),
    ];
    const fit = await fitOn(2, range(128).map(row), { solver, components: 3 });
    t.true(worstError(fit.explainedVariance, variancesOf([1e10 * Math.SQRT2, 50, 30 * Math.SQRT2])) < 1e-6);
  });

  test.serial(`${solver} finds the fewest components that explain a share`, async (t) => {
    const variances = range(60).map((i) => 0.9 ** i);
    const { data } = planted(90, 80, variances);
    // The first k have 1 − 0.9ᵏ of 1 − 0.9⁶⁰.
    for (const [share, count] of [
      [0.05, 1],
      [0.5, 7],
      [0.99, 43],
    ]) {
      const fit = await fitOn(2, data, { solver, components: share });
      t.is(fit.explainedVariance.length, count);
      t.is(fit.components.length, count * 80);
      t.true(fit.converged && worstError(fit.explainedVariance, variances) < 1e-4);
    }
  });
}

test.serial('optimality is the largest residual of the answer, converged or not', async (t) => {
  const counts = denseOf(wordCounts(300, 200, 6));
  for (const [solver, maxIterations] of [
    ['krylov', 5],
    ['krylov', 1000],
    ['em', 3],
    ['em', 1000],
  ]) {
    const fit = await fitOn(2, counts, { solver, components: 6, maxIterations }, { sparse: true });
    t.true(worstError([fit.optimality], [Math.max(...residualsOf(fit, counts))]) < 1e-6);
    t.is(fit.converged, maxIterations === 1000);
    t.is(fit.optimality < 0.01, fit.converged);
  }
});

test.serial('an answer that a solver wrongly calls converged fails the check, and is put right', async (t) => {
  // A checkpoint from other data, in which Lanczos's own estimate sees exact eigenpairs.
  const variances = range(100).map((i) => 10 / (i + 1));
  const { data } = planted(160, 130, variances);
  const vectors = Float64Array.from(range(22 * 130), (at) => Number(at % 131 === 0));
  const search = { iterations: 9, history: [], values: Float64Array.from(range(14), (i) => 1e6 / (i + 1)), vectors };
  const checkpoint = { restore: async () => ({ width: 8, precision: 'double', search }), offer: async () => {} };
  const fit = await fitOn(2, data, { solver: 'krylov', components: 6, checkpoint });
  t.true(fit.converged);
  t.true(worstError(fit.explainedVariance, variances) < 1e-4);
});

test.serial('a search for a share resumes with the number of components that it had reached', async (t) => {
  const counts = wordCounts(600, 900, 6);
  const states = [];
  const fitWith = async (checkpoint) =>
    (await runInProcess(1, (comm) => fitPca(comm, counts, { solver: 'krylov', components: 0.45, checkpoint })))[0];
  const whole = await fitWith({
    restore: async () => undefined,
    offer: async (snapshot) => void states.push(structuredClone(await snapshot())),
  });
  const seen = states.length;
  const resumed = await fitWith({
    restore: async () => states[seen - 1],
    offer: async () => void states.push(undefined),
  });
  t.true(states.length - seen < seen / 2 && states[seen - 1].components > 16);
  t.true(worstError(whole.explainedVariance, resumed.explainedVariance) < 1e-4);
});

test.serial('with missing cells beside a timestamp, em says that it needs scaling', async (t) => {
  const data = range(200).map((i) => [
    1.7e12 + 1e10 * uniformAt(1, i),
    ...range(5).map((j) => (i % 9 === j ? Number.NaN : normalAt(2, i) + normalAt(3 + j, i))),
  ]);
  const fit = await fitOn(2, data, { components: 2 });
  t.false(fit.converged);
  t.regex(fit.warnings.at(-1), /em cannot resolve .* use `scale`/);
  t.true((await fitOn(2, data, { components: 2, scale: true })).converged);
});
