// The Krylov solver: block Lanczos on the shared pass. It tries what is cheapest: a narrow block and, on large sparse
// data, products in single precision. If the block may have missed copies of a repeated eigenvalue, the search is
// repeated with a wider one. If single precision was too little, the certificate fails, and the fit goes on in doubles.

import type { Precision } from '../../../linalg/sparse/sparse-products.ts';
import { withSpace } from '../basis/steps.ts';
import { type LanczosState, lanczos } from './lanczos.ts';
import { LocalProduct } from './local-product.ts';
import { type Problem, RESOLUTION, type Solution } from './problem.ts';
import { suitsSinglePrecision } from './single-precision.ts';

/**
 * A pass reads and writes a line of a table for every entry, at random. The tables of about this many columns stay in
 * cache with lines of 16 singles. With a few times more, lines of 8 take a third of the time; past that neither fits.
 */
const CACHED_COLUMNS = 2 ** 15;
/** Dense products need this many vectors to be limited by arithmetic, and not by memory. */
const DENSE_BLOCK = 32;

interface Attempt {
  width: number;
  precision: Precision;
}

interface KrylovState extends Attempt {
  search: LanczosState;
}

export async function solveByKrylov(problem: Problem): Promise<Solution> {
  const { partition, rows, components, controls } = problem;
  const saved = await controls.checkpoint?.restore<KrylovState>();
  let attempt: Attempt = saved ?? firstAttempt(problem);
  let resumed = saved?.search;
  for (let spent = 0; ; resumed = undefined) {
    const { width, precision } = attempt;
    const solution = await withSpace((space) =>
      lanczos(problem, {
        width,
        product: problem.scatterProduct(partition, new LocalProduct(space, partition, rows, width, precision)),
        resumed,
        spent,
        afterStep: (snapshot) =>
          controls.checkpoint?.offer(async () => ({ width, precision, search: await snapshot() })),
      }),
    );
    if (!solution.converged || !mayLackRepeats(solution.values, width)) return solution;
    attempt = { width: blockWidth(problem, components), precision };
    spent = solution.iterations;
    if (spent >= controls.maxIterations) return { ...solution, converged: false };
  }
}

/** Narrow blocks take more passes, but fewer vectors in all. */
function firstAttempt(problem: Problem): Attempt {
  const { partition, components, controls, isDense, isStreamed } = problem;
  const precision = !isDense && suitsSinglePrecision(problem) ? 'single' : 'double';
  // From disk it is passes that cost most. A block of more than half the components saves hardly any more of them.
  const least = Math.max(components / (isStreamed ? 2 : 8), components / controls.maxIterations);
  const lanes =
    precision === 'single' && (partition.columns < CACHED_COLUMNS || partition.columns > 4 * CACHED_COLUMNS) ? 16 : 8;
  return { width: blockWidth(problem, Math.max(least, isDense ? DENSE_BLOCK : 0), lanes), precision };
}

/** `wanted`, rounded up to whole `lanes`. With too few columns for several blocks, one block takes them all. */
export function blockWidth({ partition, components }: Problem, wanted: number, lanes = 16): number {
  const width = lanes * Math.ceil(wanted / lanes);
  return partition.columns < components + 3 * width ? partition.columns : width;
}

/** A block finds no more copies of a repeated eigenvalue than it has vectors, so that many in a row may hide more. */
export function mayLackRepeats(values: Float64Array, width: number): boolean {
  const isClose = (larger: number, smaller: number): boolean => larger - smaller <= 1e-3 * larger;
  const last = values[values.length - 1];
  return values.some(
    (value, i) =>
      i + width < values.length &&
      value > RESOLUTION * values[0] &&
      isClose(value, values[i + width - 1]) &&
      value - last > 1e-6 * value,
  );
}
