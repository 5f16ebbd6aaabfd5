// What every solver is given and gives back. Solvers work on the scatter matrix (N − 1)·S, so their eigenvalues are
// sums of squares.

import type { Eigenpairs } from '../../../linalg/dense/eigen.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import type { FitControls } from '../../fit-controls.ts';
import type { ColumnPartition } from '../basis/column-partition.ts';
import { placeReaching } from '../basis/steps.ts';
import type { PcaSolver } from '../options.ts';
import type { CentredRows } from '../rows/centred-rows.ts';
import type { Moments } from '../rows/moments.ts';
import type { RowSteps } from '../rows/row-steps.ts';
import type { LocalProduct } from './local-product.ts';

/** The estimate of `ritzError` is about right and no bound, so it is given a margin. */
const MARGIN = 2;

/** Products with a matrix that is at hand are cheap, and go on until the answer is as good as exact. */
export const EXACT = { tolerance: 1e-12, maxIterations: 1000 };

/** Collective: sets `images` to the scatter matrix times `vectors`. Both are slices, with a row per vector. */
export type ScatterProduct = (images: Matrix, vectors: Matrix) => Promise<void>;

export interface Problem {
  /** Lives until the fit ends. */
  space: Workspace;
  partition: ColumnPartition;
  rows: CentredRows;
  /** The number of this rank's first row among all rows. */
  firstRow: number;
  isDense: boolean;
  /** Whether the rows are more than the hosts' memory holds, so that each pass waits for a disk. */
  isStreamed: boolean;
  moments: Moments;
  /** The diagonal of the scatter matrix, after scaling, on the heap. */
  squares: Float64Array;
  components: number;
  /** If set, only as many of the components are wanted as explain this share of the variance. */
  share?: number;
  center: boolean;
  steps?: RowSteps;
  /** What messages call the columns. */
  names?: readonly string[];
  warnings: string[];
  /** Makes the pass over the rows. */
  scatterProduct(partition: ColumnPartition, local: LocalProduct): ScatterProduct;
  controls: FitControls & Required<Pick<FitControls, 'seed' | 'tolerance' | 'maxIterations'>>;
}

/** The estimated relative error of the least accurate variance, after some passes. */
export interface ErrorEstimate {
  iteration: number;
  error: number;
}

/** Its vectors are this rank's slice of the columns. */
export interface Solution extends Eigenpairs {
  converged: boolean;
  iterations: number;
  history: ErrorEstimate[];
  /** The scatter matrix times the vectors, from a solver that has that matrix and so saves the check its pass. */
  images?: Matrix;
  /** From Lanczos's recurrence: the residuals A·v − λ·v are the rows of `coefficients`·`block`. */
  residuals?: { coefficients: Matrix; block: Matrix };
  /** How many of the pairs were locked while the rest were sought, if deflation was needed. */
  locked?: number;
  /** If the data has fewer directions of variance than there are vectors, their number. */
  rank?: number;
}

/** A solution that has been checked. */
export interface Answer extends Solution {
  solver: PcaSolver;
  optimality: number;
  /** Why it did not converge, unless it ran out of passes. */
  failure?: string;
  /** With missing cells: what to add to the means of the observed cells, after scaling. */
  meanCorrection?: Float64Array;
  /** With missing cells: the trace of the fitted scatter matrix. */
  totalSquares?: number;
}

/** The variance of the column that varies most, over that of the one that varies least, if at all. */
export function columnRange({ squares }: Problem): number {
  const varying = squares.filter((sum) => sum > 0);
  return varying.reduce((a, b) => Math.max(a, b)) / varying.reduce((a, b) => Math.min(a, b));
}

/** A solver's eigenvalues are in error by a few ε times the largest, so those below this share of it need deflation. */
export const RESOLUTION = 1e-8;

/** How many of the leading values are wanted. It is undefined if they fall short of the share. */
export function wantedCount({ share, squares, components }: Problem, values: Float64Array): number | undefined {
  if (share === undefined) return components;
  return placeReaching(values, share * sumOf(squares)) + 1 || undefined;
}

/** Scripts may read the error estimate under either name. */
export function reportPass({ onProgress, maxIterations }: Problem['controls'], done: number, error?: number): void {
  onProgress?.({ phase: 'fitting', done, total: maxIterations, error, objective: error });
}

/**
 * The largest relative error of the first Ritz values, from their squared residuals r². A value is within r of an
 * eigenvalue, and within about r²/gap where a gap parts it from those that the basis has yet to find. The last of
 * `values` stands for those.
 */
export function ritzError(values: Float64Array, squaredResiduals: readonly number[]): number {
  let worst = 0;
  for (const [i, squared] of squaredResiduals.entries()) {
    const residual = Math.sqrt(Math.max(0, squared));
    if (values[i] <= RESOLUTION * values[0] || residual <= 1e-13 * values[0]) continue;
    const gap = values[i] - values[values.length - 1];
    worst = Math.max(worst, squared / Math.max(gap, residual) / values[i]);
  }
  return MARGIN * worst;
}
