// From random starts to the one that is kept. A large tensor's starts are compared on a sample of it.
import type { Problem } from '../objective/problem.ts';
import { defaultSolver } from '../solvers/choose.ts';
import type { Solver } from '../solvers/solver.ts';
import { Multistart, type ReseedingLimits, type SavedSearch, type SearchOptions } from './multistart.ts';
import { carryOver } from './reseed.ts';
import { beginRuns, newRunArrays } from './run.ts';
import { sampleShare, withSample } from './sample.ts';

/** Up to this many nonzeros times components, an epoch takes a millisecond or so. */
const SMALL_WORK = 500_000;
const LIMITS = {
  small: { cheap: 5, costly: 4 },
  large: { cheap: 3, costly: 1 },
  /** The components that predict best need not be those that fit best. */
  supervised: { cheap: 6, costly: 6 },
  /** Only a component that is too light for the sample to show is left to find. */
  afterSample: { cheap: 3, costly: 0 },
} satisfies Record<string, ReseedingLimits>;

function limitsOf({ tensor, factors, penalties }: Problem): ReseedingLimits {
  if (penalties.deferring) return LIMITS.supervised;
  return tensor.totals.nonzeros * factors.components <= SMALL_WORK ? LIMITS.small : LIMITS.large;
}

/** Its `leader` is the best run, at the tolerance at which starts are compared. */
export async function compareStarts(
  problem: Problem,
  solver: Solver,
  options: SearchOptions,
  saved?: SavedSearch,
): Promise<Multistart> {
  const search = new Multistart(problem, solver, options);
  // Regularisers and folds are written for whole factors, and tolerance 0 asks for every iteration of every start.
  const share = solver.batched && !problem.fold && options.tolerance > 0 ? sampleShare(problem) : undefined;
  const { penalties } = problem;
  penalties.deferring = options.tolerance > 0 && penalties.deferred.length > 0 && !saved?.leader?.hasAllPenalties;
  if (saved && !saved.sampled) search.restore(saved);
  else if (share !== undefined) {
    const point = problem.factors.allocate();
    const start = await withSample(problem, share, options.seed, async (sample) => {
      const trials = new Multistart(sample, defaultSolver(sample), options, true);
      if (saved) trials.restore(saved);
      await trials.screen();
      const { start, best } = await trials.reseed(limitsOf(sample));
      const scale = problem.lossScale / sample.lossScale;
      search.finished = trials.finished.map(({ objective, iterations }) => ({
        objective: scale * objective,
        iterations,
      }));
      carryOver(sample, best, problem, point);
      return start;
    });
    const [run] = await beginRuns(problem, solver, start, [newRunArrays(problem.factors, point)]);
    search.leader = Object.assign(run, { isWarm: true });
  }
  await search.screen();
  if (options.tolerance > 0) await search.reseed(share === undefined ? limitsOf(problem) : LIMITS.afterSample);
  await search.completeObjective();
  return search;
}
