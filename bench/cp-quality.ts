// node --import tsx bench/cp-quality.ts
// Measures, on planted data, how well cp recovers the components and what the logistic term does for the AUC.
import { fitCp } from '../src/algorithms/cp/fit.ts';
import type { CpOptions } from '../src/algorithms/cp/options.ts';
import type { CpFit } from '../src/algorithms/cp/results/summarise.ts';
import { runInProcess } from '../src/runtime/in-process.ts';
import { factorMatch, type Planted, plant, plantOutcome, shareOf } from './races/cp-planted.ts';

const SEEDS = [1, 2, 3, 4, 5];

async function fitOn(ranks: number, tensor: Planted, options: CpOptions): Promise<CpFit> {
  return (await runInProcess(ranks, (comm) => fitCp(comm, shareOf(tensor, comm), options)))[0];
}

async function overSeeds(measure: (seed: number) => Promise<number>): Promise<string> {
  const values: number[] = [];
  for (const seed of SEEDS) values.push(await measure(seed));
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return `${mean.toFixed(3)} (${Math.min(...values).toFixed(3)} to ${Math.max(...values).toFixed(3)})`;
}

for (const solver of ['em', 'sgd'] as const) {
  for (const ranks of [1, 2, 3, 4]) {
    const match = await overSeeds(async (seed) => {
      const tensor = plant({ shape: [200, 60, 80], weights: [3, 2, 2, 1, 1], nonzeros: 15_000, spread: 1.5, seed });
      return factorMatch(tensor, (await fitOn(ranks, tensor, { components: 5, solver })).factors);
    });
    console.log(`factor match, ${solver} on ${ranks}: ${match}`);
  }
}

// Large enough for the starts to be compared on a sample.
const LARGE = {
  shape: [20_000, 300, 300],
  weights: [5, 4, 3, 2, 2, 1, 1, 1],
  nonzeros: 300_000,
  spread: [2.5, 1.5, 1.5],
};
for (const starts of [1, 5]) {
  const match = await overSeeds(async (seed) => {
    const tensor = plant({ ...LARGE, seed });
    return factorMatch(tensor, (await fitOn(1, tensor, { components: 8, starts })).factors);
  });
  console.log(`factor match, sampled, best of ${starts}: ${match}`);
}

for (const components of [4, 6]) {
  for (const strength of [0, 0.3, 1]) {
    const auc = await overSeeds(async (seed) => {
      const { tensor, train, test } = plantOutcome(seed, 1000);
      const options = { components, starts: 2, supervision: { train, test, strength } };
      return (await fitOn(1, tensor, options)).test?.auc ?? Number.NaN;
    });
    console.log(`held-out AUC, ${components} components, supervision ${strength}: ${auc}`);
  }
}
