// Starts that are made from a point that has been fitted already.
//
// A descent that ends in a poor optimum mostly has two components for one, and either one for two or none for a light
// one. So the two whose merging would cost least are merged, and the one that this frees is put where the data is
// furthest above the model.
import { zeros } from '../../../linalg/dense/matrix.ts';
import { gram } from '../../../linalg/dense/products.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import { curvatureNeedsEpoch } from '../objective/derivatives.ts';
import type { Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';
import { randomise } from './run.ts';

const kernels = kernelsOf('update', 'scaleAndShift', 'squareRoots');

/** Updates multiply, so an entry that a fit had no use for is given this share of an even one to grow from. */
const FRESH_SHARE = 0.01;
/** A new component has this share of the mean weight. */
const SEED_WEIGHT = 0.1;
/** A component is hidden if the cells with a value have less than this share of what they should of its squares. */
const HIDDEN = 0.3;
/** Two signed components whose congruence is below this may be on their way to cancelling each other. */
const DEGENERATE = -0.4;

/** Sets one mode of `start` to that of `point` times `scale`, of which the share `fresh` is replaced by even entries. */
function blend(problem: Problem, start: Factors, point: Factors, mode: number, scale: number, fresh: number): void {
  const { factors } = problem;
  const values = factors.owned(start, mode);
  withScratch((space) => {
    const evens = space.allocate(Float64Array, factors.width);
    evens.fill((fresh * problem.columnNorm(mode)) / factors.shape[mode], 0, factors.components);
    kernels.scaleAndShift(
      values,
      (fresh < 1 ? point : start)[mode],
      values.byteLength,
      evens.byteLength,
      (1 - fresh) * scale,
      evens,
    );
  });
}

/** Sets `start` to the moving modes of a point of `sample`, and an even stationary mode. */
export function carryOver(sample: Problem, point: Factors, whole: Problem, start: Factors): void {
  for (const mode of start.keys()) {
    const fresh = mode === whole.factors.layout.schedule.stationary ? 1 : FRESH_SHARE;
    blend(whole, start, point, mode, whole.columnNorm(mode) / sample.columnNorm(mode), fresh);
  }
}

export interface Merge {
  /** The lighter component and the heavier. One that is only dropped is both. */
  from: number;
  into: number;
  /** About how much the loss would rise. */
  cost: number;
  /** For signed factors: the mode in which they differ most, and the multiple of `from`'s column that `into` takes. */
  along?: { mode: number; times: number };
}

/** For each mode, the Gram matrix of its columns or, for the Poisson loss, of their square roots. */
async function gramMatrices({ factors, loss, mttkrp: scratch }: Problem, point: Factors): Promise<Float64Array[]> {
  const { comm, components } = factors;
  const grams = point.map((values, mode) =>
    withScratch((space) => {
      if (loss.poisson) kernels.squareRoots(scratch[mode], values, values.byteLength);
      const products = zeros(space, components, components);
      gram(products, factors.matrix(loss.poisson ? scratch : point, mode));
      return products.data.slice() as Float64Array;
    }),
  );
  return Promise.all(grams.map((each) => comm.allreduceInto(each, 'sum')));
}

/**
 * Each component's cheapest merge into a heavier one, the cheapest first. Components that differ in one mode alone add
 * up to one, so the mode in which they differ most is not counted.
 */
export async function cheapestMerges(problem: Problem, point: Factors): Promise<Merge[]> {
  const { components } = problem.factors;
  const grams = await gramMatrices(problem, point);
  const at = (products: Float64Array, p: number, r: number): number => products[p * components + r];
  const sizes = Array.from({ length: components }, (_, r) => grams.reduce((all, each) => all * at(each, r, r), 1));
  const order = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]);
  const merges = order.slice(1).map((from, place) => {
    const choices = order.slice(0, place + 1).map((into): Merge => {
      const distances = grams.map(
        (each) => 1 - (Math.abs(at(each, from, into)) / Math.sqrt(at(each, from, from) * at(each, into, into)) || 0),
      );
      const distance = distances.reduce((sum, each) => sum + each) - Math.max(...distances);
      const mode = distances.indexOf(Math.max(...distances));
      const times =
        grams.reduce((all, each, n) => (n === mode ? all : (all * at(each, from, into)) / at(each, into, into)), 1) ||
        0;
      const product = grams.reduce((all, each) => all * at(each, from, into), 1);
      // Two that cancel each other are far larger than what they add to the model.
      const isDegenerate = product < DEGENERATE * Math.sqrt(sizes[from] * sizes[into]);
      const cost = (2 * distance * sizes[from] * sizes[into]) / (sizes[from] + sizes[into]) || 0;
      return { from, into, along: { mode, times }, cost: isDegenerate ? 0 : cost };
    });
    return choices.reduce((best, merge) => (merge.cost < best.cost ? merge : best));
  });
  const hidden = (await hiddenComponents(problem, point, sizes)).map((from) => ({ from, into: from, cost: 0 }));
  return [...hidden, ...merges.sort((a, b) => a.cost - b.cost)];
}

/** With the squared loss, those that have grown large in the missing cells, where nothing holds them back. */
async function hiddenComponents(problem: Problem, point: Factors, squares: readonly number[]): Promise<number[]> {
  const { factors, loss, tensor, observed, mttkrp } = problem;
  if (loss.poisson || !curvatureNeedsEpoch(problem) || factors.components === 1) return [];
  await problem.sumByRow(point, 'curvature', mttkrp);
  const [sums] = await factors.columnSums(mttkrp);
  const shares = squares.map((all, r) => (tensor.listed ? sums[r] : all + sums[r]) / all);
  return [...shares.keys()].filter((r) => shares[r] < HIDDEN * observed).sort((a, b) => shares[a] - shares[b]);
}

function merge({ factors }: Problem, point: Factors, { from, into }: Merge, weights: Float64Array): void {
  if (from === into) return;
  const share = weights[from] / (weights[from] + weights[into]) || 0;
  for (const mode of point.keys()) {
    const values = factors.owned(point, mode);
    const [kept, added] = mode === 0 ? [1, 1] : [1 - share, share];
    for (let row = 0; row < values.length; row += factors.width) {
      values[row + into] = kept * values[row + into] + added * values[row + from];
    }
  }
}

/** Sets `start` to a signed `point` after a merge, with zeros in the place that this frees. */
export async function mergeSigned({ factors }: Problem, point: Factors, start: Factors, freed: Merge): Promise<void> {
  const { from, into, along: { mode, times } = { mode: 0, times: 0 } } = freed;
  factors.copy(start, point);
  const values = factors.owned(start, mode);
  for (let row = 0; row < values.length; row += factors.width) {
    values[row + into] += times * values[row + from];
    values[row + from] = 0;
  }
  await factors.normalise(start, true);
}

/**
 * Sets `start` to a normalised, non-negative `point` after a merge, with a new component in the place that this frees.
 * That is made from all the excess of the data over the model if `choice` is 0, and otherwise from the excess in one
 * component's cells, the worst fitted first.
 */
export async function reseed(
  problem: Problem,
  point: Factors,
  start: Factors,
  freed: Merge,
  choice: number,
  seed: number,
): Promise<void> {
  const { factors, mttkrp: excess } = problem;
  const { width, components } = factors;
  factors.copy(start, point);
  const weights = (await factors.columnSums(point))[0].slice();
  merge(problem, start, freed, weights);
  randomise(problem, start, seed, freed.from);
  await problem.sumByRow(point, 'excess', excess);
  const totals = (await factors.columnSums(excess))[0].slice(0, components);
  // A heavy component has much excess from noise alone, so each is judged by its excess for its weight.
  const ranking = [...totals.keys()].sort((a, b) => totals[b] / weights[b] - totals[a] / weights[a] || 0);
  const others = ranking.filter((r) => r !== freed.from);
  const sources = choice === 0 ? ranking : [others[(choice - 1) % others.length]];
  const total = sources.reduce((sum, r) => sum + totals[r], 0);
  for (const mode of start.keys()) {
    const [values, byRow] = [factors.owned(start, mode), excess[mode]];
    const scale = (factors.shape[mode] / total) * (mode === 0 ? SEED_WEIGHT : 1);
    for (let row = 0; total > 0 && row < values.length; row += width) {
      let sum = 0;
      for (const r of sources) sum += byRow[row + r];
      values[row + freed.from] *= sum * scale;
    }
    blend(problem, start, start, mode, 1, FRESH_SHARE);
  }
}
