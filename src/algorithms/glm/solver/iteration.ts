import type { Communicator } from '../../../communicator.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import type { Equations, Problem } from '../equations/equations.ts';
import { Multinomial } from '../equations/multinomial.ts';
import { SingleResponse } from '../equations/single-response.ts';
import { isMulticlass } from '../options.ts';
import type { Rules } from './rules.ts';
import type { Step } from './steps.ts';

export interface Iteration {
  problem: Problem;
  equations: Equations;
  rules: Rules;
  /** `from` is the step whose pass has just been made. */
  afterStep?(step: Step, from: Step): Promise<void>;
}

/** The loop of fit.ts. */
export type Irwls = (comm: Communicator, start: Step, iteration: Iteration) => Promise<Step>;

/** What the parts of one fit share. What is in `space` lasts until the fit has been summarised. */
export interface Solver {
  comm: Communicator;
  space: Workspace;
  irwls: Irwls;
}

/** For a problem with no absorbed factors. `aliased` numbers the coefficients of one class. */
export function equationsOf({ comm, space }: Solver, problem: Problem, aliased: number[]): Equations {
  if (!isMulticlass(problem.family)) return new SingleResponse(comm, space, problem, aliased);
  const width = 1 + problem.design.terms.length;
  const all = Array.from({ length: problem.predictors }, (_, k) => aliased.map((index) => k * width + index));
  return new Multinomial(comm, space, problem, all.flat());
}
