// Runs the solver that suits the data: once or, for a share of the variance, with more components until they explain it.
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { cloneMatrix } from '../../../linalg/dense/matrix.ts';
import { sumOf } from '../../../linalg/dense/vectors.ts';
import type { Workspace } from '../../../linalg/memory/heap.ts';
import type { Checkpointer } from '../../fit-controls.ts';
import { rowsOf, withSpace } from '../basis/steps.ts';
import type { PcaSolver } from '../options.ts';
import { chooseSolver } from './choose.ts';
import { SMALL_ORDER, solveByCovariance } from './covariance.ts';
import { solveByEm } from './em.ts';
import { solveByGram } from './gram.ts';
import { solveByKrylov } from './krylov.ts';
import type { Problem, Solution } from './problem.ts';
import { wantedCount } from './problem.ts';

const SOLVERS: Record<PcaSolver, (problem: Problem) => Promise<Solution>> = {
  covariance: solveByCovariance,
  gram: solveByGram,
  krylov: solveByKrylov,
  em: solveByEm,
};
const FIRST_COUNT = 16;

/** A solver's state, with the number of components that it is for. */
interface GrowingState {
  components: number;
  state: unknown;
}

/** `problem.components` is the most to try, if there is a share. */
export async function solve(problem: Problem, asked: PcaSolver | 'auto'): Promise<Solution & { solver: PcaSolver }> {
  const { share, controls, squares, components: most } = problem;
  const first = chooseSolver(problem, asked);
  if (share === undefined) return { ...(await SOLVERS[first](problem)), solver: first };

  const saved = await controls.checkpoint?.restore<GrowingState>();
  const isDirect = (first === 'covariance' || first === 'gram') && most <= SMALL_ORDER;
  for (let count = saved?.components ?? (isDirect ? most : Math.min(most, FIRST_COUNT)); ; ) {
    const checkpoint: Checkpointer | undefined = controls.checkpoint && {
      restore: async <State>() => (saved?.components === count ? (saved.state as State) : undefined),
      offer: async (snapshot) =>
        controls.checkpoint?.offer(async () => ({ components: count, state: await snapshot() })),
    };
    const found = await withSpace(async (space) => {
      const attempt = { ...problem, space, components: count, controls: { ...controls, checkpoint } };
      const solver = chooseSolver(attempt, asked);
      const solution = await SOLVERS[solver](attempt);
      const { values } = solution;
      const wanted = wantedCount(attempt, values) ?? (count === most || !solution.converged ? count : undefined);
      if (wanted !== undefined) return { ...leading(problem.space, solution, wanted), solver };
      // No later component explains more than the last of these.
      const atLeast = count + Math.ceil((share * sumOf(squares) - sumOf(values)) / Math.abs(values[count - 1]));
      count = Math.min(most, Math.max(2 * count, Math.ceil(1.5 * atLeast)));
      return undefined;
    });
    if (found) return found;
  }
}

/** A copy of the first pairs. */
function leading(space: Workspace, solution: Solution, count: number): Solution {
  const [vectors, images] = [solution.vectors, solution.images].map(
    (all) => all && cloneMatrix(space, rowsOf(all, 0, count)),
  );
  return {
    ...solution,
    values: solution.values.slice(0, count),
    vectors: vectors as Matrix,
    images,
    residuals: undefined,
  };
}
