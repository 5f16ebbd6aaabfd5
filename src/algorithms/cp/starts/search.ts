// From random starts to one converged descent. A large tensor's starts are compared on a sample of it.
import { wholeEpochSolver } from '../solvers/em.ts';
import type { Problem } from '../objective/problem.ts';
import { carryOver } from './reseed.ts';
import { beginRuns, newPlanes, type Run } from './run.ts';
import { sampleShare, withSample } from './sample.ts';
import type { Solver } from '../solvers/solver.ts';
import { Contest, type SavedContest, type SearchOptions, type StartSummary } from './multistart.ts';

export interface SearchResult {
  winner: Run;
  converged: boolean;
  starts: StartSummary[];
}

export async function search(problem: Problem, solver: Solver, options: SearchOptions): Promise<SearchResult> {
  const saved = await options.checkpoint?.restore<SavedContest>();
  const contest = new Contest(problem, solver, options);
  // Regularisers are written for whole factors, and tolerance 0 asks for every iteration of every start.
  const share = solver.abreast && options.tolerance > 0 ? sampleShare(problem) : undefined;
  if (saved && !saved.sampled) contest.restore(saved);
  else if (share !== undefined) {
    const { start, point } = await withSample(problem, share, options.seed, async (sample) => {
      const trials = new Contest(sample, wholeEpochSolver(sample), options, true);
      if (saved) trials.restore(saved);
      await trials.screen();
      const { start, best } = await trials.mend();
      const scale = problem.lossScale / sample.lossScale;
      contest.finished = trials.finished.map(({ objective, iterations }) => ({
        objective: scale * objective,
        iterations,
      }));
      const point = problem.factors.allocate();
      carryOver(sample, best, problem, point);
      return { start, point };
    });
    [contest.leader] = await beginRuns(problem, solver, start, [newPlanes(problem.factors, point)]);
  }
  const winner = await contest.screen();
  return { winner, converged: await contest.finish(winner), starts: contest.finished };
}
