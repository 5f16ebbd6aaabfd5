// From the last point of a fit to its result.
import type { TensorMode } from '../../../data/store/tensor.ts';
import { type Matrix, matrixOf } from '../../../linalg/dense/matrix.ts';
import { option } from '../../../option-names.ts';
import type { FitStatus } from '../../fit-controls.ts';
import type { CpLoss } from '../objective/loss.ts';
import type { Problem } from '../objective/problem.ts';
import type { FullOptions } from '../options.ts';
import type { Factors } from '../schedule/factors.ts';
import type { StartSummary } from '../starts/multistart.ts';
import type { Run } from '../starts/run.ts';
import { arrangeComponents, type CpMeasures, measure } from './measures.ts';
import { type SupervisedScores, scoreSupervision } from './supervision.ts';

/** `iterations` are those of the start that was kept. */
export interface CpFit extends FitStatus, CpMeasures, Partial<SupervisedScores> {
  shape: number[];
  /** After repeated coordinates are added up. */
  nonzeros: number;
  loss: CpLoss;
  /** Largest first. */
  weights: number[];
  /** For each mode, a row for each of its rows and a column for each component. Columns sum to 1. */
  factors: Matrix[];
  /** The loss and the penalties. */
  objective: number;
  /** The objective of the start that was kept, step by step. */
  history: number[];
  starts: StartSummary[];
  /** If the tensor was read from files: its modes, and the column of a table that had its values. */
  source?: { modes: readonly TensorMode[]; value?: string };
}

async function wholeFactors(problem: Problem, point: Factors, everywhere: boolean): Promise<Matrix[]> {
  const { comm, components, layout } = problem.factors;
  const factors: Matrix[] = [];
  for (const [mode, size] of layout.shape.entries()) {
    const gathered = await problem.factors.gather(point, mode);
    const whole = everywhere ? await comm.bcast(gathered) : gathered;
    if (whole) factors.push(matrixOf(whole, size, components));
  }
  return factors;
}

function warningsOf({ factors, tensor }: Problem, options: FullOptions, converged: boolean): string[] {
  const { comm, layout } = factors;
  const { negatives, nonzeros } = tensor.totals;
  const warnings: string[] = [];
  if (!converged) {
    warnings.push(
      `the fit had not converged after ${options.maxIterations} iterations; raise ${option('maxIterations')}`,
    );
  }
  if (layout.slices < comm.size) {
    warnings.push(`only ${layout.slices} of the ${comm.size} ranks were used, as the tensor is too small for more`);
  }
  if (negatives > nonzeros / 3) {
    warnings.push(`${negatives} of the ${nonzeros} values are negative, which non-negative factors cannot follow`);
  }
  return warnings;
}

export async function summarise(
  problem: Problem,
  { best, objective, history, iterations }: Run,
  { converged, starts }: Pick<CpFit, 'converged' | 'starts'>,
  options: FullOptions,
): Promise<CpFit> {
  const { nonzeros } = problem.tensor.totals;
  const weights = await arrangeComponents(problem, best);
  const measures = await measure(problem, best);
  const scores = options.supervision && (await scoreSupervision(problem, best, options.supervision));
  problem.factors.divide(best, 0, Float64Array.from(weights));
  const factors = await wholeFactors(problem, best, options.factorsOn !== 'root');
  return {
    ...{ shape: [...problem.factors.layout.shape], nonzeros, loss: options.loss, weights, factors },
    ...{ ...measures, ...scores, objective, history, starts },
    ...{ converged, iterations, warnings: warningsOf(problem, options, converged) },
  };
}
