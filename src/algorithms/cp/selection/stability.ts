// How well other starts find each component again.
import { zeros } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import type { Problem } from '../objective/problem.ts';
import { withProblem } from '../objective/with-problem.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';
import { defaultSolver } from '../solvers/choose.ts';
import type { SearchOptions } from '../starts/multistart.ts';
import type { Run } from '../starts/run.ts';
import { compareStarts } from '../starts/search.ts';

/** Sets these starts' draws apart from all others. */
const PURPOSE = 2 ** 31 + 3;

/** Tucker's congruence of each component of `a` with each of `b`: the product of their columns' cosines. */
export async function congruences(factors: FactorSpace, a: Factors, b: Factors): Promise<Float64Array> {
  const { comm, components } = factors;
  const all = new Float64Array(components ** 2).fill(1);
  const lengths = async (point: Factors): Promise<Float64Array[]> =>
    (await factors.columnSums(point, 0, 2)).map((sums) => sums.map(Math.sqrt));
  const [ofA, ofB] = [await lengths(a), await lengths(b)];
  for (const mode of a.keys()) {
    const local = withScratch((space) => {
      const products = zeros(space, components, components);
      multiply(products, factors.matrix(a, mode).transpose(1, 0), factors.matrix(b, mode));
      return products.data.slice() as Float64Array;
    });
    for (const [k, product] of (await comm.allreduceInto(local, 'sum')).entries()) {
      all[k] *= product / (ofA[mode][Math.floor(k / components)] * ofB[mode][k % components]) || 0;
    }
  }
  return all;
}

/** Pairs the components off, the most congruent first, and gives the congruence of each of the first point's. */
function matches(all: Float64Array, components: number): number[] {
  const found = new Array<number>(components);
  const taken = new Set<number>();
  for (const k of [...all.keys()].sort((a, b) => all[b] - all[a])) {
    const [p, r] = [Math.floor(k / components), k % components];
    if (found[p] !== undefined || taken.has(r)) continue;
    found[p] = all[k];
    taken.add(r);
  }
  return found;
}

/** For each component of `point`, its mean congruence with its match in fits from `starts` new starts. */
export async function stabilityOf(
  { tensor, factors, loss, regularisers }: Problem,
  point: Factors,
  options: SearchOptions,
): Promise<number[]> {
  const { components, signed } = factors;
  const means = new Array<number>(components).fill(0);
  for (let start = 0; start < options.starts; start++) {
    const seed = deriveSeed(deriveSeed(options.seed, PURPOSE), start);
    const all = await withProblem(tensor, { components, signed, regularisers, loss: loss.name }, async (problem) => {
      const { leader } = await compareStarts(problem, defaultSolver(problem), { ...options, starts: 1, seed });
      return congruences(factors, point, (leader as Run).best);
    });
    for (const [r, congruence] of matches(all, components).entries()) means[r] += congruence / options.starts;
  }
  return means;
}
