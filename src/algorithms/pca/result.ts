// What a fit reports, from the eigenvalues that a solver found.

import { sumOf } from '../../linalg/dense/vectors.ts';
import { option } from '../../option-names.ts';
import type { FitStatus } from '../fit-controls.ts';
import { reconstructionError } from './assess.ts';
import type { Loading } from './basis/loadings.ts';
import { largestLoadings, makeLargestPositive } from './basis/loadings.ts';
import type { PcaModel } from './model.ts';
import type { PcaOptions, PcaSolver } from './options.ts';
import type { Moments } from './rows/moments.ts';
import type { IncompleteSolution } from './solvers/em-missing.ts';
import type { ErrorEstimate, Problem, Solution } from './solvers/problem.ts';
import { ROUNDING_FLOOR } from './solvers/problem.ts';

export interface PcaFit extends PcaModel, FitStatus {
  rows: number;
  solver: PcaSolver;
  /** The sum of the columns' variances. */
  totalVariance: number;
  explainedVarianceRatio: Float64Array;
  missingCells: number;
  /** For `em`: ‖Y − Ŷ‖₁ / ‖Y‖₁ on a sample of the rows, or null if the sample is all zeros. */
  reconstructionError?: number | null;
  history: ErrorEstimate[];
}

/** What a command needs of the components, where it may not need them whole. */
export interface Wanted {
  /** How many of each component's largest loadings rank 0 is to get. */
  largest: number;
  whole: boolean;
}

export interface RowsFit {
  figures: Omit<PcaFit, 'components'>;
  largest: Loading[][];
  /** Empty unless they were wanted whole, or the solver needed them so. */
  components: Float64Array;
}

/** Collective. */
export async function resultOf(
  problem: Problem,
  solver: PcaSolver,
  solution: Solution,
  { whiten = false }: PcaOptions,
  wanted: Wanted,
): Promise<RowsFit> {
  const { partition, rows, controls } = problem;
  const isEm = solver === 'em';
  const figures: RowsFit['figures'] = { ...figuresOf(problem, solution), solver, whiten, infersMissing: isEm };
  await makeLargestPositive(partition, solution.vectors);
  const largest = wanted.largest > 0 ? await largestLoadings(partition, solution.vectors, wanted.largest) : [];
  const components = wanted.whole || isEm ? await partition.gather(solution.vectors) : new Float64Array(0);
  if (isEm) {
    const model = { ...figures, components };
    figures.reconstructionError = await reconstructionError(partition.comm, model, rows.source, controls.seed);
  }
  return { figures, largest, components };
}

function figuresOf(
  { partition, rows, moments, squares, components: count, controls, warnings }: Problem,
  solution: Solution & Partial<IncompleteSolution>,
): Omit<PcaFit, 'components' | 'solver' | 'whiten' | 'infersMissing'> {
  const { columns } = partition;
  const { values, floors, converged, iterations, history, meanCorrection } = solution;
  const explainedVariance = values
    .map((value, i) => (value > (floors?.[i] ?? ROUNDING_FLOOR * values[0]) ? value / (moments.rows - 1) : 0))
    .map((variance, i, all) => (all.subarray(0, i).includes(0) ? 0 : variance));
  const rank = explainedVariance.indexOf(0);
  if (rank >= 0) {
    warnings.push(
      `the data has rank ${rank}, to within rounding, so later components have variance 0 and any direction` +
        (rows.scale ? '' : `; if the columns differ hugely in size, use ${option('scale')}`),
    );
  }
  if (!converged) {
    const estimate = history.at(-1)?.error.toExponential(0);
    warnings.push(
      `stopped after ${iterations} passes, short of the tolerance ${controls.tolerance}: ` +
        `a variance may be off by ${estimate} of its size or more; raise ${option('maxIterations')}`,
    );
  }

  const totalVariance = (solution.totalSquares ?? sumOf(squares)) / (moments.rows - 1);
  return {
    rows: moments.rows,
    columns,
    explainedVariance,
    explainedVarianceRatio: explainedVariance.map((variance) => variance / totalVariance),
    totalVariance,
    noiseVariance: count < columns ? Math.max(0, totalVariance - sumOf(explainedVariance)) / (columns - count) : 0,
    mean: meanOf(moments, meanCorrection, rows.scale),
    scale: rows.scale,
    missingCells: moments.missingCells,
    converged,
    iterations,
    history,
    warnings,
  };
}

/** `correction` is in scaled units. */
function meanOf({ shift, remainder, mean }: Moments, correction?: Float64Array, scale?: Float64Array): Float64Array {
  return correction?.map((part, j) => shift[j] + (remainder[j] + part * (scale?.[j] ?? 1))) ?? mean.slice();
}
