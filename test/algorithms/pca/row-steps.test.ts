import test from 'ava';
import fc from 'fast-check';
import { pcaScores, sparseRowsFrom } from '../../../src/index.ts';
import { componentOf, denseOf, dot, fitOn, range, wordCounts, worstError } from './planted.ts';

/** The steps as scikit-learn and Scanpy document them. */
function prepared(rows, { normalize, log1p, tfidf }) {
  const divided = (row, size) => row.map((cell) => cell / (size || 1));
  const idf = (j) => 1 + Math.log((1 + rows.length) / (1 + rows.filter((row) => row[j] !== 0).length));
  return rows
    .map((row) => (normalize ? divided(row, row.reduce((a, b) => a + b) / normalize) : row))
    .map((row) => (log1p ? row.map(Math.log1p) : row))
    .map((row) => (tfidf ? row.map((cell, j) => cell * idf(j)) : row))
    .map((row) => (tfidf ? divided(row, Math.hypot(...row)) : row));
}

test.serial(
  'a fit with steps is the fit to rows that have been through them, and its scores take them again',
  async (t) => {
    const steps = fc.record({
      normalize: fc.constantFrom(undefined, 1, 1e4),
      log1p: fc.boolean(),
      tfidf: fc.boolean(),
    });
    const holds = fc.asyncProperty(steps, fc.constantFrom(1, 0.5, 63), fc.boolean(), async (options, unit, sparse) => {
      const counts = [range(15).fill(0), ...denseOf(wordCounts(40, 15, 9))].map((row) =>
        row.map((count) => count * unit),
      );
      const rows = prepared(counts, options);
      const wanted = await fitOn(1, rows, { components: 3 });
      const fit = await fitOn(3, counts, { ...options, components: 3 }, { sparse });
      t.true(worstError(fit.explainedVariance, wanted.explainedVariance) < 1e-10);
      const [scores, plain] = [pcaScores(fit, sparse ? counts : sparseRowsFrom(counts)), pcaScores(wanted, rows)];
      t.true(
        scores.data.every((score, at) => Math.abs(score - plain.data[at]) < 1e-8 * Math.sqrt(wanted.totalVariance)),
      );
    });
    await fc.assert(holds, { seed: 2, numRuns: 25 });
  },
);

for (const solver of ['covariance', 'gram', 'krylov', 'em']) {
  test.serial(`${solver} without centring gives the SVD of the rows as they are`, async (t) => {
    // Two orthogonal patterns, 5·1·1ᵀ and a·bᵀ with entries of ±1, so σ² is 25 and 1 times rows × columns.
    const data = range(40).map((i) => range(90).map((j) => 5 + (-1) ** (i + j)));
    for (const sparse of [false, true]) {
      const fit = await fitOn(2, data, { solver, components: 2, center: false }, { sparse });
      t.true(worstError(fit.explainedVariance, [(25 * 3600) / 39, 3600 / 39]) < 1e-8);
      t.true(worstError(fit.explainedVarianceRatio, [25 / 26, 1 / 26]) < 1e-8);
      t.true(Math.abs(pcaScores(fit, data).get(0, 0) - dot(data[0], componentOf(fit, 0))) < 1e-9);
    }
  });
}

test.serial('values that are no counts are refused, also if only one rank has them', async (t) => {
  const data = [
    [1, 2],
    [3, 1],
    [4, -1],
  ];
  await t.throwsAsync(fitOn(2, data, { normalize: 10 }), {
    message: /`normalize` takes counts, but a value is negative/,
  });
  await t.throwsAsync(fitOn(2, data, { log1p: true }, { sparse: true }), { message: /`log1p` takes values above −1/ });
  await t.throwsAsync(fitOn(2, data, { normalize: true }), { message: /`normalize` must be a sum above 0/ });
});
