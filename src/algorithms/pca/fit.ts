// Principal component analysis: the directions in which centred rows vary most. One pass measures the columns, a
// solver finds the leading eigenpairs of the covariance matrix, and every rank gets the whole model.

import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { sumOf } from '../../linalg/dense/vectors.ts';
import type { FitStatus } from '../fit-controls.ts';
import { reconstructionError } from './assess.ts';
import { withSpace } from './basis.ts';
import { chooseSolver, type PcaSolver } from './choose-solver.ts';
import { solveByCovariance } from './covariance.ts';
import { openRows, type PcaData } from './data.ts';
import { solveByEm } from './em.ts';
import { type IncompleteSolution, solveWithMissingCells } from './em-missing.ts';
import { solveByGram } from './gram.ts';
import { solveByKrylov } from './krylov.ts';
import { type Loading, largestLoadings, makeLargestPositive } from './loadings.ts';
import type { PcaModel } from './model.ts';
import type { Moments } from './moments.ts';
import type { RowSource } from './row-source.ts';
import { type PcaOptions, setUp } from './set-up.ts';
import { type ErrorEstimate, type Problem, ROUNDING_FLOOR, type Solution } from './solver.ts';

const SOLVERS: Record<PcaSolver, (problem: Problem) => Promise<Solution & Partial<IncompleteSolution>>> = {
  covariance: solveByCovariance,
  gram: solveByGram,
  krylov: solveByKrylov,
  em: (problem) => (problem.moments.missingCells > 0 ? solveWithMissingCells(problem) : solveByEm(problem)),
};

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

/** Collective: the principal components of all ranks' rows together. Every rank gets the same result. */
export async function fitPca(comm: Communicator, data: PcaData, options: PcaOptions = {}): Promise<PcaFit> {
  let source: ReturnType<typeof openRows> | undefined;
  try {
    const rows = await onEveryRank(comm, () => (source = openRows(data)));
    const { figures, components } = await fitRows(comm, rows, options, { largest: 0, whole: true });
    return { ...figures, components };
  } finally {
    source?.release();
  }
}

export async function fitRows(
  comm: Communicator,
  source: RowSource,
  options: PcaOptions,
  wanted: Wanted,
): Promise<RowsFit> {
  const warnings: string[] = [];
  const { problem, ...fit } = await withSpace(async (space) => {
    const problem = await setUp(comm, space, source, options, warnings);
    const solver = chooseSolver(problem, options.solver ?? 'auto');
    const solution = await SOLVERS[solver](problem);
    const infersMissing = solver === 'em';
    const figures = {
      ...figuresOf(problem, solution, warnings),
      solver,
      whiten: options.whiten ?? false,
      infersMissing,
    };

    const { shares } = problem;
    await makeLargestPositive(shares, solution.vectors);
    const largest = wanted.largest > 0 ? await largestLoadings(shares, solution.vectors, wanted.largest) : [];
    const components = wanted.whole || solver === 'em' ? await shares.gather(solution.vectors) : new Float64Array(0);
    return { problem, figures, largest, components };
  });
  if (fit.figures.solver !== 'em') return fit;
  const model = { ...fit.figures, components: fit.components };
  const error = await reconstructionError(comm, model, problem.rows.source, problem.controls.seed);
  return { ...fit, figures: { ...fit.figures, reconstructionError: error } };
}

function figuresOf(
  { shares, rows, moments, squares, components: count, controls }: Problem,
  solution: Solution & Partial<IncompleteSolution>,
  warnings: string[],
): Omit<PcaFit, 'components' | 'solver' | 'whiten' | 'infersMissing'> {
  const { columns } = shares;
  const { values, floors, converged, iterations, history, meanCorrection } = solution;
  const explainedVariance = values
    .map((value, i) => (value > (floors?.[i] ?? ROUNDING_FLOOR * values[0]) ? value / (moments.rows - 1) : 0))
    .map((variance, i, all) => (all.subarray(0, i).includes(0) ? 0 : variance));
  const rank = explainedVariance.indexOf(0);
  if (rank >= 0) {
    warnings.push(
      `the data has rank ${rank}, to within rounding, so later components have variance 0 and any direction` +
        (rows.scale ? '' : '; if the columns differ hugely in size, use --scale'),
    );
  }
  if (!converged) {
    const estimate = history.at(-1)?.error.toExponential(0);
    warnings.push(
      `stopped after ${iterations} passes, short of the tolerance ${controls.tolerance}: ` +
        `a variance may be off by ${estimate} of its size or more; raise --max-iterations`,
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
