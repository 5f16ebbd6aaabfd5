// Chooses the best of the random starts. A large tensor's starts are compared on a sample of it.

import type { Problem } from '../objective/problem.ts';
import { wholeEpochSolver } from '../solvers/em.ts';
import type { Solver } from '../solvers/solver.ts';
import { Multistart, type SavedSearch, type SearchOptions } from './multistart.ts';
import { warmStart } from './reseed.ts';
import { beginRuns, newRunArrays } from './run.ts';
import { sampleShare, withSample } from './sample.ts';

export async function compareStarts(problem: Problem, solver: Solver, options: SearchOptions): Promise<Multistart> {
  const saved = await options.checkpoint?.restore<SavedSearch>();
  const multistart = new Multistart(problem, solver, options);
  // Regularisers are written for whole factors, and tolerance 0 asks for every iteration of every start.
  const share = solver.batched && options.tolerance > 0 ? sampleShare(problem) : undefined;
  if (saved && !saved.sampled) multistart.restore(saved);
  else if (share !== undefined) {
    const { start, point } = await withSample(problem, share, options.seed, async (sample) => {
      const trials = new Multistart(sample, wholeEpochSolver(sample), options, true);
      if (saved) trials.restore(saved);
      await trials.screen();
      const { start, best } = await trials.reseed();
      const scale = problem.lossScale / sample.lossScale;
      multistart.finished = trials.finished.map(({ objective, iterations }) => ({
        objective: scale * objective,
        iterations,
      }));
      const point = problem.factors.allocate();
      warmStart(sample, best, problem, point);
      return { start, point };
    });
    [multistart.leader] = await beginRuns(problem, solver, start, [newRunArrays(problem.factors, point)]);
  }
  await multistart.screen();
  return multistart;
}
