// Non-negative CP factorization on rotating strata (He, Henderson and Ho, "Distributed Tensor Decomposition for Large
// Scale Health Analytics", 2019). The model is M = Σ_r weight_r · a_r⁽¹⁾ ∘ … ∘ a_r⁽ᴺ⁾, where each column sums to 1.
//
// deal.ts gives each rank its blocks, relay.ts and rotation.ts pass the factor slices round, em.ts and sgd.ts descend,
// and search.ts keeps the best of several descents.
import type { Communicator } from '../../communicator.ts';
import type { SparseTensor, StoredTensor } from '../../data/tensor/tensor.ts';
import { RankwiseError } from '../../errors.ts';
import { type Matrix, matrixOf } from '../../linalg/dense/matrix.ts';
import type { FitStatus } from '../fit-controls.ts';
import { type CpMeasures, measure, tidy } from './results/measures.ts';
import { wholeEpochSolver } from './solvers/em.ts';
import type { Factors } from './schedule/factors.ts';
import type { CpLoss } from './objective/loss.ts';
import { type CpOptions, completeOptions, type FullOptions } from './options.ts';
import type { Problem } from './objective/problem.ts';
import { logisticPenalty } from './regularisers/logistic.ts';
import { search } from './starts/search.ts';
import { withProblem } from './objective/with-problem.ts';
import { SgdSolver } from './solvers/sgd.ts';
import type { StartSummary } from './starts/multistart.ts';
import { checkSupervision, DEFAULT_SUPERVISION, type SupervisedScores, scoreSupervision } from './results/supervision.ts';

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
    warnings.push(`the fit had not converged after ${options.maxIterations} iterations; raise --max-iterations`);
  }
  if (layout.slices < comm.size) {
    warnings.push(`only ${layout.slices} of the ${comm.size} ranks were used, as the tensor is too small for more`);
  }
  if (negatives > nonzeros / 3) {
    warnings.push(`${negatives} of the ${nonzeros} values are negative, which non-negative factors cannot follow`);
  }
  return warnings;
}

async function solve(problem: Problem, options: FullOptions): Promise<CpFit> {
  const { nonzeros, negatives } = problem.tensor.totals;
  if (nonzeros === negatives) throw new RankwiseError('input', 'the tensor has no positive value, so nothing to fit');
  const solver =
    options.solver === 'em' ? wholeEpochSolver(problem) : new SgdSolver(problem, options.rate, options.tolerance);
  const { winner, converged, starts } = await search(problem, solver, options);

  const { best, objective, history, iterations } = winner;
  const weights = await tidy(problem, best);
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

/** Factorizes a tensor of which each rank passes some entries, whichever they are. */
export async function fitCp(comm: Communicator, tensor: SparseTensor | StoredTensor, given: CpOptions): Promise<CpFit> {
  const options = completeOptions(given, tensor.shape.length);
  const regularisers = [...options.regularisers];
  if (options.supervision) {
    checkSupervision(options.supervision, tensor.shape[0]);
    const { train, strength = DEFAULT_SUPERVISION } = options.supervision;
    if (strength !== 0) regularisers.push(logisticPenalty(train, strength));
  }
  const shuffleSeed = options.solver === 'sgd' ? options.seed : undefined;
  return withProblem(comm, tensor, { ...options, regularisers, shuffleSeed }, (problem) => solve(problem, options));
}
