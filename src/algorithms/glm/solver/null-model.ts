// The model with no terms, which gives the null deviance and a start that is always at hand.
import { mapBlocks } from '../../linear/design-views.ts';
import { effectPlaces, type Problem, widthOf } from '../equations/equations.ts';
import { devianceAt } from '../equations/single-response.ts';
import { isMulticlass } from '../options.ts';
import type { TargetStatistics } from '../preparation/target-statistics.ts';
import { equationsOf, type Solver } from './iteration.ts';
import type { Point, Rules } from './rules.ts';
import { COLD_START } from './steps.ts';

function bareProblem(whole: Problem): Problem {
  const bare = mapBlocks(whole.design, (block) => ({
    ...block,
    numeric: [],
    codes: [],
    multipliers: undefined,
    absorbed: undefined,
  }));
  const design = { ...bare, terms: [], numeric: [], categorical: [], absorbed: undefined };
  return { ...whole, design, shifts: undefined, needsPearson: false };
}

/** Collective: the deviance where each predictor is the offset alone. It is not finite if those means are not valid. */
export function devianceAtZero(solver: Solver, whole: Problem): Promise<number> {
  const problem = bareProblem(whole);
  const pass = { coefficients: new Float64Array(problem.predictors), needsInformation: false };
  return solver.comm.allreduce(equationsOf(solver, problem, []).accumulate(problem, pass).at(-1) as number, 'sum');
}

/** Collective: the intercept alone, one for each class. Beside an offset, that takes a fit of its own. */
export async function fitIntercept(
  solver: Solver,
  whole: Problem,
  target: TargetStatistics,
  rules: Rules,
): Promise<Point> {
  const problem = bareProblem(whole);
  const { family, predictors, typicalPredictor = 0 } = problem;
  const coefficients = new Float64Array(predictors).fill(typicalPredictor);
  if (!target.offsets && !isMulticlass(family)) {
    const { weight, mean } = target.spread;
    const ofClasses = (): number => weight * (mean * family.deviance(1, mean) + (1 - mean) * family.deviance(0, mean));
    const isBinary = target.binary === target.rows && mean > 0 && mean < 1;
    return { coefficients, deviance: isBinary ? ofClasses() : await devianceAt(solver.comm, problem, coefficients) };
  }
  const baseline = { coefficients, deviance: Number.POSITIVE_INFINITY };
  const step = await solver.irwls(solver.comm, isMulticlass(family) ? { ...COLD_START, coefficients } : COLD_START, {
    problem,
    equations: equationsOf(solver, problem, []),
    rules: { ...rules, scales: new Float64Array(predictors).fill(1), baseline, tolerance: 1e-8, maxIterations: 200 },
  });
  return step.status === 'invalid' ? baseline : (step.best as Point);
}

/** The same point among all of a problem's coefficients. `constant` is as in `Basis`. */
export function amongAllTerms(problem: Problem, { coefficients, deviance }: Point, constant: number[]): Point {
  const all = new Float64Array(effectPlaces(problem).at(-1) as number);
  const width = widthOf(problem) / problem.predictors;
  for (const [k, intercept] of coefficients.entries()) for (const index of constant) all[k * width + index] = intercept;
  return { coefficients: all, deviance };
}
