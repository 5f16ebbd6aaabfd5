// What a fit reports, from the eigenpairs that were found.

import { placesOfLargest } from '../../linalg/dense/long-vectors.ts';
import { sumOf } from '../../linalg/dense/vectors.ts';
import { option } from '../../option-names.ts';
import type { FitStatus } from '../fit-controls.ts';
import type { ScoreSample } from './assess.ts';
import { reconstructionError, sampledScores } from './assess.ts';
import type { Loading } from './basis/loadings.ts';
import { largestLoadings, makeLargestPositive } from './basis/loadings.ts';
import type { PcaModel } from './model.ts';
import type { PcaOptions, PcaSolver } from './options.ts';
import type { Moments } from './rows/moments.ts';
import type { Answer, ErrorEstimate, Problem } from './solvers/problem.ts';
import { columnRange, RESOLUTION } from './solvers/problem.ts';

export interface PcaFit extends PcaModel, FitStatus {
  rows: number;
  solver: PcaSolver;
  /** The largest relative residual of an eigenpair, from a pass over all the rows. At most √tolerance, if it converged. */
  optimality: number;
  /** The sum of the columns' variances. */
  totalVariance: number;
  explainedVarianceRatio: Float64Array;
  missingCells: number;
  /** For `em`: ‖Y − Ŷ‖₁ / ‖Y‖₁ on a sample of the rows, or null if the sample is all zeros. */
  reconstructionError?: number | null;
  /** For a mixture: summed over the rows. */
  logLikelihood?: number;
  history: ErrorEstimate[];
}

/** What a command needs of the components, where it may not need them whole. */
export interface Wanted {
  /** How many of each component's largest loadings rank 0 is to get. */
  largest: number;
  whole: boolean;
  /** About how many rows' scores rank 0 is to get. They need the whole components. */
  sampled: number;
}

export interface RowsFit {
  figures: Omit<PcaFit, 'components'>;
  largest: Loading[][];
  /** Empty unless they were wanted whole, or the solver needed them so. */
  components: Float64Array;
  sample?: ScoreSample;
}

/** Collective. */
export async function resultOf(
  problem: Problem,
  answer: Answer & Pick<PcaFit, 'clusters' | 'logLikelihood'>,
  { whiten = false }: PcaOptions,
  wanted: Wanted,
): Promise<RowsFit> {
  const { partition, rows, moments, squares, steps, controls } = problem;
  const { comm, columns } = partition;
  const { solver, vectors, values, converged, optimality, iterations, history, clusters, logLikelihood } = answer;
  const isEm = solver === 'em';
  const total = answer.totalSquares ?? sumOf(squares);
  const noise = values.length < columns ? (await leftOut(problem, answer, total)) / (columns - values.length) : 0;
  const figures: RowsFit['figures'] = {
    rows: moments.rows,
    columns,
    explainedVariance: values.map((value) => value / (moments.rows - 1)),
    explainedVarianceRatio: values.map((value) => value / total),
    totalVariance: total / (moments.rows - 1),
    noiseVariance: noise / (moments.rows - 1),
    mean: meanOf(moments, answer.meanCorrection, rows.scale),
    scale: rows.scale,
    missingCells: moments.missingCells,
    converged,
    optimality,
    iterations,
    history,
    warnings: [...problem.warnings, ...warningsOf(problem, answer, noise)],
    solver,
    whiten,
    infersMissing: isEm && problem.center,
    ...(clusters && { clusters, logLikelihood }),
  };

  await makeLargestPositive(partition, vectors);
  const largest = wanted.largest > 0 ? await largestLoadings(partition, vectors, wanted.largest) : [];
  const components = wanted.whole || isEm ? await partition.gather(vectors) : new Float64Array(0);
  // The problem's rows have been through the steps already.
  const model = { ...figures, components };
  if (isEm) figures.reconstructionError = await reconstructionError(comm, model, rows.source, controls.seed);
  const sample =
    wanted.sampled > 0 ? await sampledScores(comm, model, rows.source, wanted.sampled, controls.seed) : undefined;
  return { figures: { ...figures, ...(steps && { steps }) }, largest, components, sample };
}

/** Collective: the sum of squares that the components leave out. */
async function leftOut({ partition, squares }: Problem, answer: Answer, total: number): Promise<number> {
  const { values, vectors, rank } = answer;
  const rest = rank === undefined ? Math.max(0, total - sumOf(values)) : 0;
  if (rank !== undefined || rest > RESOLUTION * total || answer.totalSquares !== undefined) return rest;
  // The difference has cancelled. Column by column, it does so only for the huge ones, which keep next to nothing.
  const kept = squares.subarray(partition.first, partition.first + partition.length).map((sum, j) => {
    const left = values.reduce((rest, value, i) => rest - value * vectors.get(i, j) ** 2, sum);
    return Math.abs(left) > 1e-12 * sum ? left : 0;
  });
  return Math.max(0, await partition.comm.allreduce(sumOf(kept), 'sum'));
}

function warningsOf(problem: Problem, answer: Answer, noise: number): string[] {
  const { squares, names, controls } = problem;
  const { values, rank, converged, failure, iterations, history } = answer;
  const warnings: string[] = [];
  const smallest = values[(rank ?? values.length) - 1];
  if ((smallest < RESOLUTION * values[0] || noise < RESOLUTION * values[0]) && columnRange(problem) > 1 / RESOLUTION) {
    const [column] = placesOfLargest(squares, 1, 0);
    warnings.push(
      `column ${names?.[column] ?? column + 1} varies over 10,000 times as widely as some others, so the first ` +
        `component owes nothing to those; to weigh the columns alike, use ${option('scale')}`,
    );
  }
  if (rank !== undefined) {
    warnings.push(
      `the data has rank ${rank}, to within rounding, so later components have variance 0 and any direction`,
    );
  }
  if (converged) return warnings;
  const estimate = history.at(-1)?.error.toExponential(0);
  const shortfall =
    `stopped after ${iterations} passes, short of the tolerance ${controls.tolerance}: ` +
    `a variance may be off by ${estimate} of its size or more; raise ${option('maxIterations')}`;
  return [...warnings, failure ?? shortfall];
}

/** `correction` is in scaled units. */
function meanOf({ shift, remainder, mean }: Moments, correction?: Float64Array, scale?: Float64Array): Float64Array {
  return correction?.map((part, j) => shift[j] + (remainder[j] + part * (scale?.[j] ?? 1))) ?? mean.slice();
}
