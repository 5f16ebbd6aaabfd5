// What every solver is given and gives back. Solvers work on the scatter matrix (N − 1)·S, so their eigenvalues are
// sums of squares.

import type { Eigenpairs } from '../../../linalg/dense/eigen.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import type { FitControls } from '../../fit-controls.ts';
import type { ColumnPartition } from '../basis/column-partition.ts';
import type { CentredRows } from '../rows/centred-rows.ts';
import type { Moments } from '../rows/moments.ts';
import type { LocalProduct } from './local-product.ts';

/** An eigenvalue below this share of the largest cannot be told from rounding error. */
export const ROUNDING_FLOOR = 1e-12;

/** The estimate of `ritzError` is about right and no bound, so it is given a margin. */
const MARGIN = 2;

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
  /** Whether most of the rows come from disk. */
  isStreamed: boolean;
  moments: Moments;
  /** The diagonal of the scatter matrix, after scaling, on the heap. */
  squares: Float64Array;
  components: number;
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
  /** For each eigenvalue, the size below which it is rounding error, where that beats `ROUNDING_FLOOR`. */
  floors?: Float64Array;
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
  const floor = ROUNDING_FLOOR * values[0];
  let worst = 0;
  for (const [i, squared] of squaredResiduals.entries()) {
    const residual = Math.sqrt(Math.max(0, squared));
    if (residual <= floor / 10) continue;
    const gap = values[i] - values[values.length - 1];
    worst = Math.max(worst, squared / Math.max(gap, residual) / Math.max(values[i], floor));
  }
  return MARGIN * worst;
}
