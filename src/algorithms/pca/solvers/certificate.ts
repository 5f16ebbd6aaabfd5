// The check of an answer: one pass in doubles over all the rows gives each pair's residual r = A·v − λ·v, where λ is
// the Rayleigh quotient of v. The pair's measure is ‖r‖/λ, except that r's part along an earlier component, of variance
// λ′, is divided by √(λ·λ′): that is the correlation of the two components' scores. A measure of ρ moves λ by about
// ρ² of its size, so the limit is the square root of the tolerance.
//
// For many pairs that pass would cost about as much as Lanczos's whole search. But Lanczos knows its residuals, if its
// products and its basis were exact, and a pass with a few random combinations of the vectors checks that they were
// (Freivalds's method). An error as large as the limit escapes it with a chance of a few in a million.

import { addMultiple, dot } from '../../../linalg/columns/columns.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { rowOf, zeros } from '../../../linalg/dense/matrix.ts';
import { multiply } from '../../../linalg/dense/products.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed, normalAt } from '../../../linalg/random.ts';
import { divideRows, rowsOf, withSpace } from '../basis/steps.ts';
import { LocalProduct } from './local-product.ts';
import type { Problem, ScatterProduct, Solution } from './problem.ts';
import { RESOLUTION } from './problem.ts';

/** Sparse rows take this many vectors to a pass, whose tables then stay in cache. */
const SPARSE_PANEL = 8;
const DENSE_PANEL = 64;
const PROBES = 4;
/** The probes may differ from what the residuals predict by this share of the limit. */
const PROBE_MARGIN = 1 / 30;

export interface Certificate {
  /** The Rayleigh quotients, and 0 past the data's rank. */
  values: Float64Array;
  /** The largest measure, or 1 if that is less. */
  optimality: number;
  /** How many of the leading pairs hold. */
  accepted: number;
}

export function optimalityLimit({ controls }: Problem): number {
  return Math.sqrt(Math.max(controls.tolerance, 1e-14));
}

/** A product in doubles for any number of vectors. */
export function productInDoubles(space: Workspace, problem: Problem, count: number): ScatterProduct {
  const { partition, rows, isDense, isStreamed } = problem;
  const panel = Math.min(count, isDense ? DENSE_PANEL : SPARSE_PANEL * (isStreamed ? 2 : 1));
  const product = problem.scatterProduct(partition, new LocalProduct(space, partition, rows, panel));
  return async (images, vectors) => {
    for (let first = 0; first < vectors.shape[0]; first += panel) {
      const size = Math.min(panel, vectors.shape[0] - first);
      await product(rowsOf(images, first, size), rowsOf(vectors, first, size));
    }
  };
}

/** Collective: each vector's Rayleigh quotient and measure. */
function measureResiduals(problem: Problem, vectors: Matrix, known?: Matrix): Promise<[Float64Array, Float64Array]> {
  const { partition } = problem;
  const [count] = vectors.shape;
  return withSpace(async (space) => {
    const images = known ?? zeros(space, count, partition.length);
    if (!known) await productInDoubles(space, problem, count)(images, vectors);
    const t = await partition.project(space, images, vectors);
    const values = new Float64Array(count).map((_, i) => t.get(i, i));
    // What rounding leaves of a far larger component would pass for a residual.
    if (values[count - 1] < RESOLUTION * values[0]) await partition.project(space, images, vectors);
    divideRows(images, values);
    const outside = values.map((_, i) => dot(rowOf(images, i), rowOf(images, i)));
    const measures = (await partition.comm.allreduceInto(outside, 'sum')).map((squares, i) => {
      const along = rowOf(t, i).map((part, j) =>
        j === i ? 0 : part / Math.sqrt(values[i]) / Math.sqrt(values[Math.min(i, j)]),
      );
      const measure = Math.sqrt(along.reduce((sum, part) => sum + part * part, squares));
      return Number.isNaN(measure) ? 1 : Math.min(measure, 1);
    });
    return [values, measures];
  });
}

/** Collective: the eigenvalues and the measures of the solver's own residuals, if the probes bear them out. */
async function probeResiduals(
  problem: Problem,
  { values, vectors, residuals }: Solution,
): Promise<[Float64Array, Float64Array] | undefined> {
  const { partition, controls } = problem;
  const count = values.length;
  if (!residuals || count <= PROBES || !(values[count - 1] > RESOLUTION * values[0])) return undefined;
  return withSpace(async (space) => {
    // The weights of the vectors in each probe, and then in its predicted image.
    const weights = zeros(space, 2 * PROBES, count);
    for (let at = 0; at < PROBES * count; at++) {
      weights.data[at] = normalAt(deriveSeed(controls.seed, -2), at) / Math.sqrt(values[at % count]);
      weights.data[PROBES * count + at] = weights.data[at] * values[at % count];
    }
    const [both, errors] = [2 * PROBES, PROBES].map((rows) => zeros(space, rows, partition.length));
    multiply(both, weights, vectors);
    const probes = rowsOf(both, 0, PROBES);
    await productInDoubles(space, problem, PROBES)(errors, probes);
    addMultiple(errors.data, -1, both.data.subarray(probes.size));
    const ofBlock = zeros(space, PROBES, residuals.block.shape[0]);
    multiply(ofBlock, rowsOf(weights, 0, PROBES), residuals.coefficients);
    multiply(errors, ofBlock, residuals.block, { alpha: -1, beta: 1 });

    const ofVariances = await partition.innerProducts(space, errors, probes);
    const squares = await partition.comm.allreduce(dot(errors.data, errors.data), 'sum');
    const error = Math.sqrt(squares / PROBES / values[count - 1]);
    const areVariancesRight = rowOf(ofVariances, 0).every(
      (_, i) => Math.abs(ofVariances.get(i, i)) <= controls.tolerance / 2,
    );
    // An error of exactly 0 is one whose square has underflowed.
    if (!(error > 0 && error <= PROBE_MARGIN * optimalityLimit(problem) && areVariancesRight)) return undefined;
    const weighted = zeros(space, count, ofBlock.shape[1]);
    multiply(weighted, residuals.coefficients, await partition.innerProducts(space, residuals.block, residuals.block));
    const lengthOf = (i: number): number =>
      Math.sqrt(Math.abs(dot(rowOf(weighted, i), rowOf(residuals.coefficients, i))));
    return [values, values.map((value, i) => Math.min(1, lengthOf(i) / value + error))];
  });
}

/** Collective. It uses up the solution's images. */
export async function certify(problem: Problem, solution: Solution): Promise<Certificate> {
  const { moments, rows, controls } = problem;
  const { locked, rank = solution.values.length, values: claimed } = solution;
  const images = solution.images && rowsOf(solution.images, 0, rank);
  const [quotients, measures] =
    (images ? undefined : await probeResiduals(problem, solution)) ??
    (await measureResiduals(problem, rowsOf(solution.vectors, 0, rank), images));

  // A pair may have a small residual and yet not be the next, if the solver's rounding hid a larger one.
  const largest = locked === undefined ? claimed[0] + moments.rows * dot(rows.offset, rows.offset) : claimed[locked];
  const resolved = largest * Math.min(1e-4, Math.max(RESOLUTION, 1e-14 / controls.tolerance));
  const isTrusted = (i: number): boolean => {
    if (locked !== undefined) return i < locked || claimed[i] > resolved;
    return claimed[i] > resolved && Math.abs(quotients[i] / claimed[i] - 1) <= Math.max(controls.tolerance / 2, 1e-10);
  };
  const failed = measures.findIndex((measure, i) => measure > optimalityLimit(problem) || !isTrusted(i));

  const values = new Float64Array(claimed.length);
  for (const [i, quotient] of quotients.entries())
    values[i] = Math.max(0, Math.min(quotient, values[i - 1] ?? quotient));
  return { values, optimality: Math.max(...measures), accepted: failed < 0 ? claimed.length : failed };
}
