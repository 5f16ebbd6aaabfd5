import test from 'ava';
import fc from 'fast-check';
import { bestThreshold, scoreClassifier } from '../../../src/algorithms/metrics/classifier.ts';
import { uniformAt } from '../../../src/linalg/random.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { expected, range, sample, sum } from '../admm/problems.ts';

function dealt(ranks, scores, labels, work) {
  return runInProcess(ranks, (comm) => {
    const own = (values) => values.filter((_, row) => Math.floor((row * ranks) / values.length) === comm.rank);
    return work(comm, { scores: own(scores), labels: own(labels) });
  });
}

test("the figures are scikit-learn's, with the same bits on any number of ranks", async (t) => {
  const { scores, confusion, ...figures } = expected.classifier;
  const [one] = await dealt(1, scores, sample.y, scoreClassifier);
  for (const [name, value] of Object.entries(figures)) t.true(Math.abs(one[name] - value) < 1e-12, name);
  const [[trueNegatives, falsePositives], [falseNegatives, truePositives]] = confusion;
  t.deepEqual(one.confusion, { trueNegatives, falsePositives, falseNegatives, truePositives });
  t.is(one.positive.recall, truePositives / (truePositives + falseNegatives));
  t.is(one.negative.precision, trueNegatives / (trueNegatives + falseNegatives));
  for (const ranks of [2, 7])
    for (const other of await dealt(ranks, scores, sample.y, scoreClassifier)) t.deepEqual(other, one);
});

test('AUC counts ordered pairs and the best threshold has the best F1, with ties and empty ranks', async (t) => {
  const row = fc.tuple(
    fc.constantFrom(Number.NEGATIVE_INFINITY, -1, -0, 0, 0.5, 2, Number.POSITIVE_INFINITY),
    fc.nat(1),
  );
  const property = fc.asyncProperty(
    fc.array(row, { maxLength: 30 }),
    fc.integer({ min: 1, max: 6 }),
    async (rows, ranks) => {
      const [scores, labels] = [0, 1].map((field) => rows.map((own) => own[field]));
      const [negatives, positives] = [0, 1].map((label) => scores.filter((_, at) => labels[at] === label));
      const pairs = positives.flatMap((p) => negatives.map((n) => (p > n ? 1 : p === n ? 0.5 : 0)));
      const [{ auc }] = await dealt(ranks, scores, labels, (comm, own) =>
        scoreClassifier(comm, own, { probabilities: false }),
      );
      t.is(auc, pairs.length > 0 ? sum(pairs) / pairs.length : null);

      const above = (values, threshold) => values.filter((score) => score >= threshold).length;
      const f1 = (threshold) => (2 * above(positives, threshold)) / (above(scores, threshold) + positives.length);
      const [best] = await dealt(ranks, scores, labels, bestThreshold);
      t.is(positives.length > 0 ? f1(best) : best, positives.length > 0 ? Math.max(...scores.map(f1)) : undefined);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('curves are thinned to exact points, and calibration is in tenths', async (t) => {
  const scores = range(5000).map((row) => uniformAt(1, row));
  const labels = scores.map((score, row) => Number(uniformAt(2, row) < score));
  const [{ curves, positives }] = await dealt(3, scores, labels, scoreClassifier);
  t.true(curves.roc.length > 150 && curves.roc.length < 210);
  t.deepEqual(curves.roc.at(-1), { falsePositiveRate: 1, truePositiveRate: 1 });
  const { threshold, recall, precision } = curves.precisionRecall[70];
  const chosen = labels.filter((_, row) => scores[row] >= threshold);
  t.deepEqual([recall, precision], [sum(chosen) / positives, sum(chosen) / chosen.length]);
  t.deepEqual(
    curves.calibration.map(({ rows }) => rows),
    new Array(10).fill(500),
  );
  t.true(curves.calibration.every(({ predicted, observed }) => Math.abs(predicted - observed) < 0.07));
});

test('an order of many stretches gives the figures of its counts, on any number of ranks', async (t) => {
  // A third of the rows tie at 0.5, and the others spread over a thousand scores.
  const levels = range(150_000).map((row) => (row % 3 === 0 ? 500 : Math.floor(1000 * uniformAt(1, row))));
  const scores = levels.map((level) => level / 1000);
  const labels = scores.map((score, row) => Number(uniformAt(2, row) < score));
  const counts = range(1000).map(() => [0, 0]);
  for (const [row, level] of levels.entries()) counts[level][labels[row]]++;
  const [negatives, positives] = [0, 1].map((label) => sum(counts.map((own) => own[label])));
  const from = (level, label) => sum(counts.slice(level).map((own) => own[label]));
  const pairs = sum(counts.map(([no, yes], level) => no * (from(level, 1) - yes / 2)));
  const f1 = counts.map((_, level) => (2 * from(level, 1)) / (from(level, 0) + from(level, 1) + positives));

  const [one] = await dealt(1, scores, labels, scoreClassifier);
  t.is(one.auc, pairs / (positives * negatives));
  t.like(one.confusion, { truePositives: from(500, 1), falsePositives: from(500, 0) });
  t.true(one.curves.precisionRecall.every(({ threshold }, i, all) => i === 0 || threshold < all[i - 1].threshold));
  for (const other of await dealt(2, scores, labels, scoreClassifier)) t.deepEqual(other, one);
  t.is((await dealt(2, scores, labels, bestThreshold))[0], f1.lastIndexOf(Math.max(...f1)) / 1000);
});

test('a score that is no number is refused', async (t) => {
  await t.throwsAsync(dealt(1, [0.5, Number.NaN], [0, 1], scoreClassifier), { message: /row 1 is not a number/ });
});
