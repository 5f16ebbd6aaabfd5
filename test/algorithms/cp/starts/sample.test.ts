import test from 'ava';
import { factorMatch, plant, shareOf } from '../../../../bench/races/cp-planted.ts';
import { sampleShare, withSample } from '../../../../src/algorithms/cp/starts/sample.ts';
import { heapBytesInUse } from '../../../../src/linalg/memory/heap.ts';
import { runInProcess } from '../../../../src/runtime/in-process.ts';
import { fitOn, near, onProblem, planted, recorder } from '../tensors.ts';

const weights = [5, 4, 3, 2, 1, 1];
const large = plant({ shape: [100, 6000, 120], weights, nonzeros: 200_000, spread: [1.5, 2.5, 1.5], seed: 1 });

const onRanks = async (ranks, tensor, work) =>
  (
    await runInProcess(ranks, (comm) =>
      onProblem(comm, shareOf(tensor, comm), { components: 6, loss: 'poisson' }, work),
    )
  )[0];

test.serial('a sample has its share of the counts, and is the same on any number of ranks', async (t) => {
  const draw = (ranks) =>
    onRanks(ranks, large, (whole) => withSample(whole, 0.2, 7, async ({ tensor }) => tensor.totals));
  const [one, three] = [await draw(1), await draw(3)];
  near(t, one.mass, 0.2 * large.values.reduce((sum, x) => sum + x), 0.05);
  t.is(three.nonzeros, one.nonzeros);
  near(t, three.entropy, one.entropy, 1e-10);
});

test.serial('only a large tensor is sampled', async (t) => {
  t.is(await onRanks(1, planted, async (problem) => sampleShare(problem)), undefined);
  t.true((await onRanks(1, large, async (problem) => sampleShare(problem))) < 1 / 3);
});

test.serial('a start that merges two components is reseeded', async (t) => {
  let reseeded = 0;
  for (const seed of [1, 2, 3, 4]) {
    const onSample = [];
    const onProgress = ({ phase, objective }) => /sample/.test(phase) && onSample.push({ phase, objective });
    const fit = await fitOn(1, large, { components: 6, starts: 1, seed, tolerance: 1e-5, onProgress });
    t.true(factorMatch(large, fit.factors) > 0.95);
    const original = onSample.findLast(({ phase }) => /comparing/.test(phase)).objective;
    if (onSample.some(({ objective }) => objective < 0.99 * original)) reseeded++;
  }
  t.true(reseeded > 0);
});

test.serial('a sampled fit resumes from each of its phases, on other ranks, to the same answer', async (t) => {
  const before = heapBytesInUse();
  const options = { components: 6, starts: 2, tolerance: 1e-5 };
  const states = [];
  const whole = await fitOn(2, large, (comm) => ({ ...options, checkpoint: recorder(comm, states, 7) }));
  const phases = [
    states.find(({ search: { sampled, leader } }) => sampled && !leader),
    states.find(({ search: { sampled, leader } }) => sampled && leader),
    states.find(({ search }) => !search.sampled),
  ];
  for (const state of phases) {
    t.truthy(state);
    const checkpoint = { restore: async () => structuredClone(state), offer: async () => {} };
    const resumed = await fitOn(3, large, { ...options, checkpoint });
    near(t, resumed.kl, whole.kl, 1e-9);
    t.is(resumed.iterations, whole.iterations);
  }
  t.is(heapBytesInUse(), before);
});
