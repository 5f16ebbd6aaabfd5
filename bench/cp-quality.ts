// node --import tsx bench/cp-quality.ts
// Measures, on planted data, how well cp recovers components of very different weights.
import { fitCp } from '../src/algorithms/cp/fit.ts';
import type { CpOptions } from '../src/algorithms/cp/options.ts';
import type { CpFit } from '../src/algorithms/cp/results/summarise.ts';
import { runInProcess } from '../src/runtime/in-process.ts';
import { factorMatch, type Planted, plant, shareOf } from './races/cp-planted.ts';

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

// The lightest of ten components has a thirtieth of the heaviest's weight.
const UNEVEN = Array.from({ length: 10 }, (_, r) => 30 ** (-r / 9));
for (const [rows, nonzeros] of [
  [150, 15_000],
  [1500, 100_000],
  [10_000, 500_000],
]) {
  const match = await overSeeds(async (seed) => {
    const tensor = plant({ shape: [rows, 100, 120], weights: UNEVEN, nonzeros, spread: 2, seed });
    return factorMatch(tensor, (await fitOn(1, tensor, { components: 10 })).factors);
  });
  console.log(`factor match, weights of 30 to 1, ${nonzeros} nonzeros: ${match}`);
}
