// The first mode's rows, with the other factors held fixed. The problem is convex, so one start will do.
import { curvatureAt, gradientAt } from '../objective/derivatives.ts';
import type { Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';
import { defaultSolver } from '../solvers/choose.ts';
import type { Descent } from '../solvers/solver.ts';
import { hasConverged } from '../solvers/stopping.ts';
import { newRunArrays } from '../starts/run.ts';
import { clearUndetermined } from './measures.ts';

const TOLERANCE = 1e-11;
const MAX_ITERATIONS = 2000;
/** Signed loadings start at this share of an even entry, so that those which the data leaves open stay small. */
const SIGNED_SHARE = 1e-6;

/** A new point with the other modes of `point`, and the first mode that fits best without any regulariser. */
export async function refitFirstMode(regularised: Problem, point: Factors): Promise<Factors> {
  const problem = regularised.unregularised();
  const { factors } = problem;
  const solver = defaultSolver(problem, [0]);
  const descent: Descent = { ...newRunArrays(factors), objective: 0, stepSize: 1, age: 0 };
  factors.copy(descent.best, point);
  await factors.normalise(descent.best);
  const even = problem.penalties.evenEntry(0) * (factors.signed ? SIGNED_SHARE : 1);
  factors.fill(descent.best, 0, () => even);
  await solver.begin(descent);
  const history = [descent.objective];
  for (let step = 0; step < MAX_ITERATIONS && !hasConverged(history, TOLERANCE, problem.lossScale); step++) {
    const outcome = await solver.advance(descent);
    if (outcome === 'stalled') break;
    if (outcome === 'moved') history.push(descent.objective);
  }
  const {
    best,
    kept: [curvature],
  } = descent;
  await curvatureAt(problem, best, await gradientAt(problem, best), curvature);
  clearUndetermined(problem, best, curvature, [0].values());
  problem.clearFloor(best, 0);
  return best;
}
