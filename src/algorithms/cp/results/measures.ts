// From a solver's last point to what is reported: components by falling weight, and measures of the fit.

import { zeros } from '../../../linalg/dense/matrix.ts';
import { gram } from '../../../linalg/dense/products.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import { LOSSES } from '../objective/loss.ts';
import { Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';

const { permuteColumns } = kernelsOf('update', 'permuteColumns');

/** In the reported divergence, a mean counts as at least this. */
const MIN_REPORTED_MEAN = 1e-10;

export interface CpMeasures {
  /** Σm − Σx + Σ x·log(x / max(m, 1e-10)), or null if the tensor has negative entries. */
  kl: number | null;
  /** ‖X − M‖/‖X‖, with the squared loss. */
  relativeError?: number;
  /** The mean cosine between two components' columns, over every mode but the first; null for one component. */
  overlap: number | null;
  /** With the Poisson loss and a proximal regulariser, the share of the counts in cells where every component is 0. */
  unexplained?: number;
}

/** Clears the entries at the floor and sorts the components, in place. Returns their weights. */
export async function arrangeComponents(problem: Problem, point: Factors): Promise<number[]> {
  const { factors } = problem;
  const { components, width } = factors;
  for (const mode of point.keys()) problem.clearFloor(point, mode);
  await factors.normalise(point, true);
  const weights = Array.from((await factors.columnSums(point))[0].subarray(0, components));
  const order = [...weights.keys()].sort((a, b) => weights[b] - weights[a]);
  const sources = factors.space.copy(Int32Array.from({ length: width }, (_, r) => order[r] ?? r));
  const row = factors.space.allocate(Float64Array, width);
  for (const mode of point.keys()) permuteColumns(point[mode], point[mode].byteLength, 8 * width, sources, row);
  return order.map((r) => weights[r]);
}

async function overlapOf(problem: Problem, point: Factors): Promise<number | null> {
  const { comm, components, space } = problem.factors;
  const products = zeros(space, components, components);
  let [sum, pairs] = [0, 0];
  for (let mode = 1; mode < point.length; mode++) {
    gram(products, problem.slice(point, mode).values);
    await comm.allreduceInto(products.data, 'sum');
    for (let r = 0; r < components; r++) {
      for (let p = 0; p < r; p++, pairs++) {
        if (products.get(p, r) > 0) sum += products.get(p, r) / Math.sqrt(products.get(p, p) * products.get(r, r));
      }
    }
  }
  return pairs > 0 ? sum / pairs : null;
}

export async function measure(problem: Problem, point: Factors): Promise<CpMeasures> {
  const { tensor, factors, ring } = problem;
  const { loss } = await problem.evaluate(point, MIN_REPORTED_MEAN);
  const overlap = await overlapOf(problem, point);
  if (problem.loss.poisson) {
    if (!problem.constrained) return { kl: loss, overlap };
    const explained = (await problem.evaluate(point)).mttkrpSums.reduce((sum, share) => sum + share, 0);
    return { kl: loss, overlap, unexplained: Math.max(0, 1 - explained / tensor.totals.mass) };
  }
  const relativeError = Math.sqrt(Math.max(loss, 0) / problem.lossScale);
  if (tensor.totals.negatives > 0) return { kl: null, relativeError, overlap };
  const asCounts = new Problem(tensor, factors, ring, LOSSES.poisson);
  return { kl: (await asCounts.evaluate(point, MIN_REPORTED_MEAN)).loss, relativeError, overlap };
}
