import test from 'ava';
import { fitPca, pcaScores } from '../../../src/index.ts';
import { normalAt, uniformAt } from '../../../src/linalg/random.ts';
import { sliceSparseRows } from '../../../src/linalg/sparse/sparse-rows.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { componentOf, denseOf, dot, fitOn, planted, range, shareOf, wordCounts, worstError } from './planted.ts';

const ownRows = (comm, counts) => sliceSparseRows(counts, ...shareOf(comm, counts.rows));

/** What the busiest rank sends between the ends of the first and the second pass. */
async function bytesPerPass(solver, counts, ranks = 3) {
  const sent = await runInProcess(ranks, async (comm) => {
    const counters = [];
    const onProgress = () => counters.push(comm.bytesSent);
    await fitPca(comm, ownRows(comm, counts), { solver, components: 6, tolerance: 0, maxIterations: 4, onProgress });
    return counters[2] - counters[1];
  });
  return Math.max(...sent);
}

for (const solver of ['em', 'krylov']) {
  test.serial(`${solver} sends columns × vectors numbers a pass, whatever the rows and the ranks`, async (t) => {
    const few = await bytesPerPass(solver, wordCounts(500, 3000, 6));
    t.is(await bytesPerPass(solver, wordCounts(20000, 3000, 6)), few);
    const table = 3000 * { em: 16, krylov: 8 }[solver] * 8;
    t.true(few > table && few < 1.5 * table);
    t.true((await bytesPerPass(solver, wordCounts(500, 3000, 6), 8)) < 2.3 * table);
  });

  test.serial(`${solver} says when it stops short, and runs every pass at tolerance 0`, async (t) => {
    const counts = denseOf(wordCounts(300, 200, 6));
    for (const maxIterations of [1, 30]) {
      const fit = await fitOn(2, counts, { solver, components: 20, maxIterations, tolerance: 0 }, { sparse: true });
      t.like(fit, { converged: false, iterations: maxIterations });
      t.regex(fit.warnings[0], /`maxIterations`/);
    }
  });
}

/** Rows from a probabilistic PCA model, and the same with a share of the cells missing. */
function incomplete(rows, share) {
  const { data } = planted(rows, 12, [9, 4]);
  const whole = data.map((row, i) => row.map((cell, j) => cell + 0.3 * normalAt(5, i * 12 + j)));
  return {
    whole,
    holed: whole.map((row, i) => row.map((cell, j) => (uniformAt(6, i * 12 + j) < share ? Number.NaN : cell))),
  };
}

const resumable = {
  krylov: {
    data: () => denseOf(wordCounts(400, 300, 6)),
    options: { solver: 'krylov', components: 8, tolerance: 1e-8 },
  },
  em: { data: () => denseOf(wordCounts(400, 300, 6)), options: { solver: 'em', components: 8, tolerance: 1e-8 } },
  'em with missing cells': { data: () => incomplete(300, 0.3).holed, options: { components: 2, tolerance: 1e-8 } },
};

for (const [name, { data, options }] of Object.entries(resumable)) {
  test.serial(`${name} resumes from any pass on another number of ranks`, async (t) => {
    const rows = data();
    const states = [];
    const [whole] = await runInProcess(3, (comm) => {
      const offer = async (snapshot) => {
        const state = structuredClone(await snapshot());
        if (comm.rank === 0) states.push(state);
      };
      return fitPca(comm, rows.slice(...shareOf(comm, rows.length)), {
        ...options,
        checkpoint: { restore: async () => undefined, offer },
      });
    });
    t.is(states.length, whole.iterations - 1);
    for (const done of [1, states.length]) {
      const passes = [];
      const checkpoint = { restore: async () => structuredClone(states[done - 1]), offer: async () => {} };
      const resumed = await fitOn(2, rows, {
        ...options,
        checkpoint,
        onProgress: (progress) => passes.push(progress.done),
      });
      t.true(passes.every((pass) => pass > done));
      t.true(resumed.iterations <= whole.iterations + 2);
      t.true(worstError(resumed.explainedVariance, whole.explainedVariance) < 1e-7);
    }
  });
}

test.serial('the smart guess saves passes over all the rows', async (t) => {
  const counts = wordCounts(40000, 300, 6);
  const [guessed, exact] = await Promise.all(
    ['em', 'covariance'].map(
      async (solver) =>
        (await runInProcess(2, (comm) => fitPca(comm, ownRows(comm, counts), { solver, components: 5 })))[0],
    ),
  );
  const [cold] = await runInProcess(1, (comm) =>
    fitPca(comm, sliceSparseRows(counts, 0, 2000), { solver: 'em', components: 5 }),
  );
  t.true(worstError(guessed.explainedVariance, exact.explainedVariance) < 1e-4);
  t.true(guessed.history[0].error < cold.history[0].error / 2);
});

test.serial('the reconstruction error is the 1-norm of what the components miss, over that of the rows', async (t) => {
  const counts = denseOf(wordCounts(200, 40, 6));
  const fit = await fitOn(3, counts, { solver: 'em', components: 3 }, { sparse: true });
  let [missed, size] = [0, 0];
  for (const row of counts) {
    const centred = row.map((count, j) => count - fit.mean[j]);
    const scores = range(3).map((i) => dot(centred, componentOf(fit, i)));
    for (const [j, cell] of centred.entries()) {
      missed += Math.abs(
        cell -
          dot(
            scores,
            range(3).map((i) => componentOf(fit, i)[j]),
          ),
      );
      size += row[j];
    }
  }
  t.true(worstError([fit.reconstructionError], [missed / size]) < 1e-10);
});

test.serial('with missing cells, em recovers the variances and the noise that filling with means loses', async (t) => {
  const { whole, holed } = incomplete(3000, 0.3);
  const truth = await fitOn(1, whole, { components: 2 });
  const fit = await fitOn(3, holed, { components: 2 });
  t.like(fit, { solver: 'em', converged: true, missingCells: holed.flat().filter(Number.isNaN).length });
  t.true(worstError(fit.explainedVariance, truth.explainedVariance) < 0.01);
  t.true(worstError([fit.noiseVariance], [0.09]) < 0.03);
  t.true(worstError((await fitOn(1, holed, { components: 2 })).explainedVariance, fit.explainedVariance) < 1e-9);

  const [inferred, wanted] = [pcaScores(fit, holed), pcaScores(truth, whole)];
  const misses = range(3000).map((row) => inferred.get(row, 0) - wanted.get(row, 0));
  t.true(dot(misses, misses) / 3000 < 0.15);
});

test.serial('with one column missing in some rows, em gives the closed-form maximum of the likelihood', async (t) => {
  // Anderson (1957): x's moments come from all rows, and y's follow from its regression on x in the complete ones.
  const x = range(60).map((i) => normalAt(1, i));
  const y = x.map((value, i) => (value > 0.5 ? Number.NaN : 5 + 2 * value + normalAt(2, i)));
  const complete = range(60).filter((i) => !Number.isNaN(y[i]));
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  const covariance = (a, b) => mean(a.map((value, i) => value * b[i])) - mean(a) * mean(b);
  const [xs, ys] = [x, y].map((values) => complete.map((i) => values[i]));
  const slope = covariance(xs, ys) / covariance(xs, xs);
  const xx = covariance(x, x);
  const yy = covariance(ys, ys) + slope ** 2 * (xx - covariance(xs, xs));
  const spread = Math.hypot((xx - yy) / 2, slope * xx);

  const fit = await fitOn(
    2,
    range(60).map((i) => [x[i], y[i]]),
    { tolerance: 1e-8 },
  );
  const wanted = [1, -1].map((sign) => (((xx + yy) / 2 + sign * spread) * 60) / 59);
  t.true(worstError(fit.explainedVariance, wanted) < 1e-7);
  t.true(worstError(fit.mean.subarray(1), [mean(ys) + slope * (mean(x) - mean(xs))]) < 1e-7);
});

test.serial(
  'many ranks with few entries leave the passes to a few, and all get the fit, its checkpoints and its errors',
  async (t) => {
    const counts = wordCounts(600, 2000, 6);
    const options = { solver: 'krylov', components: 6 };
    const [alone] = await runInProcess(1, (comm) => fitPca(comm, counts, options));
    const ranks = await runInProcess(13, async (comm) => {
      let offers = 0;
      const offer = async (snapshot) => {
        offers = (await comm.allreduce(offers, 'min')) + 1;
        await snapshot();
      };
      const fit = await fitPca(comm, ownRows(comm, counts), {
        ...options,
        checkpoint: { restore: () => comm.bcast(undefined), offer },
      });
      const sent = comm.bytesSent;
      const refusal = await fitPca(comm, ownRows(comm, counts), { components: 601 }).catch((error) => error.message);
      return { fit, offers, sent, refusal };
    });
    for (const { fit, offers, refusal } of ranks) {
      t.true(worstError(fit.explainedVariance, alone.explainedVariance) < 1e-9);
      t.true(dot(componentOf(fit, 0), componentOf(alone, 0)) > 0.9999);
      t.is(offers, fit.iterations - 1);
      t.regex(refusal, /have no 601 components/);
    }
    t.is(ranks.filter(({ sent }) => sent > alone.iterations * 2000 * 64).length, 5);
  },
);
