import test from 'ava';
import fc from 'fast-check';
import ndarray from 'ndarray';
import { fitPca, pcaScores } from '../../../src/index.ts';
import { heapBytesInUse } from '../../../src/linalg/memory/heap.ts';
import { sliceSparseRows, sparseRowsFrom } from '../../../src/linalg/sparse/sparse-rows.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { componentOf, denseOf, dot, fitOn, planted, range, shareOf, wordCounts, worstError } from './planted.ts';

const SOLVERS = ['covariance', 'gram', 'krylov', 'em'];
const decaying = (count) => range(count).map((i) => 10 / (i + 1));

function worstOverlap(fit) {
  const count = fit.explainedVariance.length;
  const overlap = (i, j) => Math.abs(dot(componentOf(fit, i), componentOf(fit, j)) - Number(i === j));
  return Math.max(...range(count).flatMap((i) => range(count).map((j) => overlap(i, j))));
}

test.after('every fit has released its memory', (t) => {
  t.is(heapBytesInUse(), 0);
});

for (const solver of SOLVERS) {
  test.serial(`${solver} finds planted components, signed alike on any number of ranks`, async (t) => {
    const variances = decaying(100);
    const { data, axes } = planted(160, 130, variances);
    const first = await fitOn(1, data, { solver, components: 6 });
    for (const [ranks, sparse] of [
      [1, true],
      [3, false],
      [4, true],
    ]) {
      const fit = await fitOn(ranks, data, { solver, components: 6 }, { sparse });
      t.true(fit.converged);
      t.true(worstError(fit.explainedVariance, variances) < 1e-4);
      t.true(worstError([fit.totalVariance], [variances.reduce((a, b) => a + b)]) < 1e-12);
      t.true(worstError([fit.noiseVariance], [variances.slice(6).reduce((a, b) => a + b) / 124]) < 1e-4);
      t.true(worstOverlap(fit) < 1e-12);
      for (const i of range(6)) {
        const loadings = componentOf(fit, i);
        t.true(Math.abs(dot(loadings, axes[i])) > 0.999);
        t.true(dot(loadings, componentOf(first, i)) > 0.999);
        t.true(Math.max(...loadings) > -Math.min(...loadings));
      }
    }
  });

  test.serial(`${solver} is right on small data of any shape and rank`, async (t) => {
    const sizes = { rows: fc.integer({ min: 2, max: 30 }), columns: fc.integer({ min: 1, max: 70 }) };
    const cases = fc.record({
      ...sizes,
      rank: fc.nat(),
      wanted: fc.nat(),
      ranks: fc.integer({ min: 1, max: 5 }),
      sparse: fc.boolean(),
    });
    const holds = fc.asyncProperty(cases, async ({ rows, columns, rank, wanted, ranks, sparse }) => {
      const variances = decaying(1 + (rank % Math.min(rows - 1, columns)));
      const components = 1 + (wanted % Math.min(rows, columns));
      const fit = await fitOn(ranks, planted(rows, columns, variances).data, { solver, components }, { sparse });
      const real = Math.min(components, variances.length);
      t.true(fit.converged);
      t.true(worstError(fit.explainedVariance.subarray(0, real), variances) < 1e-4);
      t.true(fit.explainedVariance.subarray(real).every((variance) => variance === 0));
      t.is(
        fit.warnings.some((warning) => warning.includes(`rank ${real}`)),
        real < components,
      );
      t.true(worstOverlap(fit) < 1e-9);
    });
    await fc.assert(holds, { seed: 7, numRuns: Number(process.env.FUZZ_RUNS ?? 25) });
  });

  test.serial(`${solver} is not thrown by huge means or constant columns`, async (t) => {
    const counts = denseOf(wordCounts(200, 120, 8));
    const shifted = counts.map((row) => [...row.map((count, j) => (j % 7 === 1 ? count + 1e15 : count)), 0.1, 1e12]);
    const wanted = await fitOn(1, counts, { solver: 'covariance', components: 4 });
    for (const sparse of [false, true]) {
      const fit = await fitOn(3, shifted, { solver, components: 4 }, { sparse });
      t.true(worstError(fit.explainedVariance, wanted.explainedVariance) < 1e-4);
      t.true(worstError([fit.totalVariance], [wanted.totalVariance]) < 1e-12);
      t.true(Math.hypot(...componentOf(fit, 0).subarray(120)) < 1e-9);
    }
  });

  test.serial(`${solver} finds variances that span ten orders`, async (t) => {
    const variances = [1e10, 1e5, ...decaying(60)];
    const fit = await fitOn(2, planted(120, 140, variances).data, { solver, components: 6 });
    t.true(fit.converged);
    t.true(worstError(fit.explainedVariance, variances) < 1e-4);
  });
}

test.serial('of two largest loadings that tie, the first is positive, whichever ranks hold them', async (t) => {
  const data = range(12).map((i) => [0, -i, 0.1 * Math.cos(i), 0, 0, i]);
  for (const ranks of [1, 2, 7]) {
    const { components } = await fitOn(ranks, data, { components: 1 });
    t.true(components[1] > 0.7 && components[5] < -0.7);
  }
});

test.serial('krylov finds every copy of an eigenvalue that repeats more often than a block is wide', async (t) => {
  const variances = [...range(20).map(() => 12), ...range(170).map((i) => 11 * 0.9 ** i)];
  const fit = await fitOn(2, planted(200, 300, variances).data, { solver: 'krylov', components: 24 }, { sparse: true });
  t.true(worstError(fit.explainedVariance, variances) < 1e-4);
});

test.serial('krylov restarts on a flat spectrum, and still converges', async (t) => {
  const variances = range(90).map((i) => 2 - (i / 90) ** 2);
  const fit = await fitOn(2, planted(100, 100, variances).data, { solver: 'krylov', components: 5 }, { sparse: true });
  t.true(fit.iterations > 100 / 16);
  t.true(worstError(fit.explainedVariance, variances) < 1e-4);
});

test.serial('krylov agrees with the exact solver on data large enough for single precision', async (t) => {
  const words = wordCounts(150000, 400, 9);
  const oneHot = wordCounts(1100000, 100, 1);
  for (const [counts, tolerance] of [
    [words, 1e-4],
    [oneHot, 1e-5],
  ]) {
    const fitBy = async (solver) =>
      (
        await runInProcess(2, (comm) =>
          fitPca(comm, sliceSparseRows(counts, ...shareOf(comm, counts.rows)), { solver, tolerance }),
        )
      )[0];
    t.true(
      worstError((await fitBy('krylov')).explainedVariance, (await fitBy('covariance')).explainedVariance) < tolerance,
    );
  }
});

test.serial('the covariance solver is exact on many columns too', async (t) => {
  const counts = denseOf(wordCounts(150, 1100, 12));
  const [wide, short] = [
    await fitOn(3, counts, { solver: 'covariance' }, { sparse: true }),
    await fitOn(1, counts, {}),
  ];
  t.is(short.solver, 'gram');
  t.true(worstError(wide.explainedVariance, short.explainedVariance) < 1e-10);
});

test.serial('a column of timestamps leaves the small variances their digits', async (t) => {
  // Hadamard columns are orthogonal. Given the first column, the second has only its own part left.
  const sign = (i, bit) => ((i >> bit) & 1 ? 1 : -1);
  const data = range(8).map((i) => [2 * sign(i, 1) + sign(i, 0), 1.7e12 + 1e10 * sign(i, 0), sign(i, 2) / 1024]);
  const fit = await fitOn(2, data, {});
  t.true(
    worstError(
      fit.explainedVariance,
      [1e20, 4, 1024 ** -2].map((variance) => (variance * 8) / 7),
    ) < 1e-12,
  );
});

test.serial('scaling gives the eigenvalues of the correlation matrix, and names a constant column', async (t) => {
  // x and y have the correlation 0.8.
  const data = [
    [1, 100, 7],
    [2, 300, 7],
    [3, 200, 7],
    [4, 400, 7],
  ];
  const fit = await fitOn(2, data, { scale: true, components: 2, names: ['x', 'y', 'z'] });
  t.true(worstError(fit.explainedVariance, [1.8, 0.2]) < 1e-12);
  t.true(worstError(fit.components.subarray(0, 2), [Math.SQRT1_2, Math.SQRT1_2]) < 1e-12);
  t.true(fit.components[3] > 0);
  t.regex(fit.warnings[0], /column z is constant/);
});

test.serial('scores are the centred rows times the components, and whitened ones have variance 1', async (t) => {
  const counts = denseOf(wordCounts(2500, 30, 5));
  const fit = await fitOn(2, counts, { components: 3, scale: true });
  for (const data of [counts, sparseRowsFrom(counts), ndarray(counts.flat(), [2500, 30])]) {
    const scores = pcaScores(fit, data);
    for (const row of [0, 2047, 2499]) {
      const centred = counts[row].map((count, j) => (count - fit.mean[j]) / fit.scale[j]);
      t.true(range(3).every((i) => Math.abs(scores.get(row, i) - dot(centred, componentOf(fit, i))) < 1e-12));
    }
  }
  const white = pcaScores(await fitOn(2, counts, { components: 3, whiten: true }), counts);
  const column = (i) => range(2500).map((row) => white.get(row, i));
  t.true(Math.abs(dot(column(2), column(2)) / 2499 - 1) < 1e-10);
  t.true(Math.abs(dot(column(0), column(1))) < 1e-8);
});

test.serial('auto chooses by shape', async (t) => {
  const solverFor = async (rows, columns) =>
    (await runInProcess(1, (comm) => fitPca(comm, wordCounts(rows, columns, 5))))[0].solver;
  t.deepEqual(
    [await solverFor(3000, 50), await solverFor(50, 3000), await solverFor(3000, 2000)],
    ['covariance', 'gram', 'krylov'],
  );
});

test.serial('it works on a sub-communicator', async (t) => {
  const fits = await runInProcess(4, async (world) => {
    const comm = await world.split(world.rank % 2);
    const { data } = planted(20, 5, [1 + (world.rank % 2)]);
    return (await fitPca(comm, data.slice(...shareOf(comm, 20)), { components: 1 })).explainedVariance[0];
  });
  t.true(worstError(fits, [1, 2, 1, 2]) < 1e-12);
});

test.serial('data that has no such components is refused', async (t) => {
  const refuses = (data, options, message) =>
    t.throwsAsync(fitOn(1, data, options), { name: 'RankwiseError', message });
  await refuses(
    [
      [1, 2],
      [3, 5],
      [4, 4],
    ],
    { components: 3 },
    /`components: 2` or fewer/,
  );
  await refuses([[1, 2]], {}, /at least 2 rows/);
  await refuses(
    [
      [0.1, 2],
      [0.1, 2],
      [0.1, 2],
    ],
    {},
    /every column is constant/,
  );
  await refuses(
    [
      [1, 2],
      [3, Infinity],
    ],
    {},
    /holds Infinity in row 1, column 1/,
  );
  await refuses([[1, 2], [3]], {}, /row 1 has 1 values/);
  await refuses(
    [
      [1, NaN],
      [3, NaN],
    ],
    {},
    /column 2 has only missing cells/,
  );
  await refuses(
    [
      [1, NaN],
      [3, 1],
      [2, 2],
    ],
    { solver: 'krylov' },
    /1 cells are missing/,
  );
  await refuses([[1], [2]], { solver: 'svd' }, /`solver` must be one of/);
  const messages = await runInProcess(2, (comm) =>
    fitPca(comm, [range(2 + comm.rank)]).catch((error) => error.message),
  );
  t.is(messages[1], 'rank 0 has 2 dense columns, but rank 1 has 3 dense columns');
});
