import test from 'ava';
import { fitPca, predict, toModel } from '../../../src/index.ts';
import { normalAt } from '../../../src/linalg/random.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { dot, fitOn, range, worstError } from './planted.ts';

const COLUMNS = 12;
/** Three lines, each along an axis of its own. The first two cross at their centres. */
const LINES = [
  { rows: 500, centre: 3, length: 8, noise: 0.2 },
  { rows: 300, centre: 3, length: 5, noise: 0.6 },
  { rows: 150, centre: 9, length: 3, noise: 0.4 },
];
const LABELS = LINES.flatMap(({ rows }, k) => range(rows).map(() => k));
const DATA = LABELS.map((k, i) =>
  range(COLUMNS).map(
    (j) => LINES[k].centre + LINES[k].noise * normalAt(j, i) + (j === k ? LINES[k].length * normalAt(99, i) : 0),
  ),
);
const OPTIONS = { mixture: 3, components: 1 };

/** The weight times the normal density, for a cluster of one component. */
function densityOf({ weight, mean, components, explainedVariance: [variance], noiseVariance }, row) {
  const centred = row.map((cell, j) => cell - mean[j]);
  const score = dot(centred, components);
  const outside = centred.map((cell, j) => cell - score * components[j]);
  const exponent = score ** 2 / variance + dot(outside, outside) / noiseVariance;
  return (
    (weight * Math.exp(-exponent / 2)) / Math.sqrt((2 * Math.PI) ** COLUMNS * variance * noiseVariance ** (COLUMNS - 1))
  );
}
const totalDensity = (clusters, row) => clusters.reduce((sum, cluster) => sum + densityOf(cluster, row), 0);

test.serial('a mixture recovers planted lines, alike from dense and sparse rows on any ranks', async (t) => {
  const fit = await fitOn(1, DATA, OPTIONS);
  t.like(fit, { converged: true, warnings: [] });
  for (const [k, { weight, components, explainedVariance, noiseVariance }] of fit.clusters.entries()) {
    t.true(Math.abs(weight - LINES[k].rows / DATA.length) < 0.01);
    t.true(components[k] > 0.99);
    t.true(worstError([explainedVariance[0], noiseVariance], [LINES[k].length ** 2, LINES[k].noise ** 2]) < 0.25);
  }
  const logLikelihood = DATA.reduce((sum, row) => sum + Math.log(totalDensity(fit.clusters, row)), 0);
  t.true(Math.abs(fit.logLikelihood - logLikelihood) < 1e-6);
  t.true(Math.abs((await fitOn(3, DATA, OPTIONS, { sparse: true })).logLikelihood - logLikelihood) < 1e-2);
});

test.serial('a mixture of one is probabilistic PCA, whose maximum is known', async (t) => {
  const { clusters, explainedVariance, noiseVariance, rows } = await fitOn(2, DATA, {
    mixture: 1,
    components: 2,
    scale: true,
  });
  const wanted = [...explainedVariance, noiseVariance].map((variance) => (variance * (rows - 1)) / rows);
  t.true(worstError([...clusters[0].explainedVariance, clusters[0].noiseVariance], wanted) < 1e-4);
});

test.serial("predict gives each row's likeliest cluster, its probability, and its score there", async (t) => {
  const [[fit, { columns }]] = await runInProcess(1, async (comm) => {
    const fitted = await fitPca(comm, DATA, OPTIONS);
    return [fitted, await predict(comm, await toModel('pca', fitted), DATA)];
  });
  t.deepEqual(
    columns.map(({ name }) => name),
    ['cluster', 'probability', 'PC1'],
  );
  const [clusters, probabilities, scores] = columns.map(({ values }) => values);
  t.true(LABELS.filter((k, i) => clusters[i] !== k + 1).length < 10);
  for (const [i, row] of DATA.entries()) {
    const cluster = fit.clusters[clusters[i] - 1];
    t.true(Math.abs(probabilities[i] - densityOf(cluster, row) / totalDensity(fit.clusters, row)) < 1e-9);
    t.true(
      Math.abs(
        scores[i] -
          dot(
            row.map((cell, j) => cell - cluster.mean[j]),
            cluster.components,
          ),
      ) < 1e-9,
    );
  }
});

test.serial('a mixture stops short with a warning, and resumes on other ranks', async (t) => {
  let state: unknown;
  const offer = async (snapshot) => {
    state = structuredClone(await snapshot());
  };
  const short = await fitOn(2, DATA, {
    ...OPTIONS,
    tolerance: 0,
    maxIterations: 4,
    checkpoint: { restore: async () => undefined, offer },
  });
  t.like(short, { converged: false, iterations: 4 });
  t.regex(short.warnings[0], /`maxIterations`/);
  const resumed = await fitOn(3, DATA, {
    ...OPTIONS,
    checkpoint: { restore: async () => state, offer: async () => {} },
  });
  t.like(resumed, { converged: true, iterations: 4 });
});

test.serial('a likelihood with no maximum is not called converged, and what has no mixture is refused', async (t) => {
  const fit = await fitOn(
    2,
    range(60).map((i) => DATA[i % 4]),
    { mixture: 2, components: 1 },
  );
  t.false(fit.converged);
  t.regex(fit.warnings.at(-1), /next to no noise/);
  await t.throwsAsync(fitOn(1, DATA, { mixture: 2, components: 12 }), { message: /needs 13 columns/ });
  await t.throwsAsync(fitOn(1, DATA, { mixture: 2, center: false }), { message: /leave out `center: false`/ });
  await t.throwsAsync(fitOn(1, [[Number.NaN, ...DATA[0].slice(1)], ...DATA], OPTIONS), {
    message: /`mixture` takes none/,
  });
});
