// Which solver suits a problem.
import type { Problem } from '../objective/problem.ts';
import { AlternatingSolver } from './als.ts';
import { EmSolver } from './em.ts';
import { LbfgsSolver } from './lbfgs.ts';
import type { Solver } from './solver.ts';

/** EM and ALS fill missing cells in from the model, which slows them in proportion. */
const MIN_OBSERVED_TO_IMPUTE = 0.7;

/** Whether no proximal step follows each update. */
export function isSmooth(problem: Problem): boolean {
  return problem.penalties.proximals(false).length === 0;
}

/** The solver with no rate to tune. `free` lists the modes that are fitted; by default all. */
export function defaultSolver(problem: Problem, free: readonly number[] = [...problem.mttkrp.keys()]): Solver {
  const { factors, tensor, loss, penalties, observed } = problem;
  if (!isSmooth(problem)) return new EmSolver(problem, free);
  if (factors.signed || tensor.listed || observed < MIN_OBSERVED_TO_IMPUTE) return new LbfgsSolver(problem, free);
  if (loss.poisson) return new EmSolver(problem, free);
  return penalties.gradient.length > 0 ? new LbfgsSolver(problem, free) : new AlternatingSolver(problem, free);
}
