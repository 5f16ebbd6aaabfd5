// From the last point of a fit to its result.
import type { TensorMode } from '../../../data/store/tensor.ts';
import { type Matrix, matrixOf } from '../../../linalg/dense/matrix.ts';
import type { FitStatus } from '../../fit-controls.ts';
import type { CpLoss } from '../objective/loss.ts';
import type { Problem } from '../objective/problem.ts';
import type { FullOptions } from '../options.ts';
import type { Factors } from '../schedule/factors.ts';
import type { CpCandidate } from '../selection/cross-validate.ts';
import type { StartSummary } from '../starts/multistart.ts';
import type { Refinement } from '../starts/refinement.ts';
import { arrangeComponents, type CpMeasures, clearUndetermined, measure } from './measures.ts';
import { type SupervisedScores, scoreSupervision } from './supervision.ts';
import { warningsOf } from './warnings.ts';

/** `iterations` are those of the start that was kept. */
export interface CpFit extends FitStatus, CpMeasures, Partial<SupervisedScores> {
  shape: number[];
  /** After repeated coordinates are added up. */
  nonzeros: number;
  loss: CpLoss;
  signed?: boolean;
  absent?: 'zero' | 'missing';
  /** Largest first. */
  weights: number[];
  /** For each mode, a row for each of its rows and a column for each component. A column sums to 1 or, if `signed`, has length 1. */
  factors: Matrix[];
  /** With `omitEmptyRows`: for each mode that has lost rows, those that its factor has. */
  rows?: (Int32Array | undefined)[];
  /** The loss and the penalties. */
  objective: number;
  /** The residual of the KKT conditions: what Newton's step in each entry alone would gain, summed, over the objective. */
  optimality?: number;
  /** The objective of the start that was kept, step by step. */
  history: number[];
  starts: StartSummary[];
  /** With `maxComponents`: the held-out loss of each number of components. */
  cv?: CpCandidate[];
  /** With `maxComponents`: each component's mean congruence with its match in fits from other starts, 1 at best. */
  stability?: number[];
  /** The slices of each mode, if the ranks were on a grid and not on rotating strata. */
  grid?: number[];
  /** If the tensor was read from files: its modes, and the column of a table that had its values. */
  source?: { modes: readonly TensorMode[]; value?: string };
}

/** A factor with its empty rows put back. Pages that hold only those are never touched, and so take no memory. */
export function withEmptyRows(
  values: Float64Array,
  rows: Int32Array | undefined,
  size: number,
  components: number,
): Matrix {
  if (!rows) return matrixOf(values, values.length / components, components);
  const whole = new Float64Array(size * components);
  for (const [place, row] of rows.entries())
    whole.set(values.subarray(place * components, (place + 1) * components), row * components);
  return matrixOf(whole, size, components);
}

async function wholeFactors({ factors, tensor }: Problem, point: Factors, options: FullOptions): Promise<Matrix[]> {
  const { comm, components } = factors;
  const matrices: Matrix[] = [];
  for (const [mode, size] of tensor.fullShape.entries()) {
    const gathered = await factors.gather(point, mode);
    const whole = options.factorsOn === 'root' ? gathered : await comm.bcast(gathered);
    if (whole)
      matrices.push(withEmptyRows(whole, options.omitEmptyRows ? undefined : tensor.usedRows[mode], size, components));
  }
  return matrices;
}

interface Search extends Pick<CpFit, 'starts' | 'cv'> {
  stability?(point: Factors): Promise<number[]>;
}

export async function summarise(
  problem: Problem,
  refinement: Refinement,
  { starts, cv, stability }: Search,
  options: FullOptions,
): Promise<CpFit> {
  const { fullShape, totals, layout, usedRows } = problem.tensor;
  const { run, check, converged } = refinement;
  const { best, objective, history, iterations } = run;
  const { loss, signed, absent, supervision, omitEmptyRows } = options;
  clearUndetermined(problem, best, check.curvature);
  const weights = await arrangeComponents(problem, best);
  const measures = await measure(problem, best);
  const warnings = await warningsOf(problem, refinement, weights, options);
  const scores = supervision && (await scoreSupervision(problem, best, supervision));
  const selection = stability && { cv, stability: await stability(best) };
  problem.factors.divide(best, 0, Float64Array.from(weights));
  const factors = await wholeFactors(problem, best, options);
  return {
    ...{ shape: [...fullShape], nonzeros: totals.nonzeros, loss, signed, absent, weights, factors },
    ...(omitEmptyRows && { rows: [...usedRows] }),
    ...{ ...measures, ...scores, objective, optimality: check.optimality, history, starts, ...selection },
    ...{ grid: layout.grid && [...layout.grid], converged, iterations, warnings },
  };
}
