// The null deviance and the AIC, as R defines them.
import type { Communicator } from '../../communicator.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { mapBlocks } from '../linear/design-views.ts';
import { targetOf } from '../linear/errors-of-fit.ts';
import { accumulate, type Problem } from './accumulate.ts';
import { roundToEven, xLogX } from './family.ts';
import { Curvature, iterate } from './irwls.ts';
import { COLD_START, type Point, type Rules } from './steps.ts';
import type { TargetSurvey } from './target-survey.ts';

/** What to add to the sum from the kernels to make it a deviance. */
export function devianceOffset({ family }: Problem, survey: TargetSurvey): number {
  return family === 'binomial' ? 2 * survey.saturated : 0;
}

/** The intercept alone. Beside an offset, that takes a fit of its own. */
export async function fitNullModel(
  comm: Communicator,
  whole: Problem,
  survey: TargetSurvey,
  rules: Rules,
): Promise<Point> {
  const { family } = whole;
  const point = (intercept: number, deviance: number): Point => ({
    coefficients: new Float64Array(rules.scales.length).fill(intercept, 0, 1),
    deviance: Math.max(0, deviance),
  });
  if (survey.withOffset === 0) {
    const { weight, mean, squares } = survey.spread;
    if (family === 'gaussian') return point(mean, squares);
    const fitted = weight * (xLogX(mean) + (family === 'binomial' ? xLogX(1 - mean) : 0));
    return point(Math.log(family === 'binomial' ? mean / (1 - mean) : mean), 2 * (survey.saturated - fitted));
  }
  const bare = mapBlocks(whole.design, (block) => ({ ...block, numeric: [], codes: [] }));
  const problem = { family, design: { ...bare, terms: [], numeric: [], categorical: [] } };
  const space = new Workspace();
  try {
    const step = await iterate(comm, COLD_START, {
      problem,
      curvature: new Curvature(comm, space, problem, []),
      rules: { ...rules, tolerance: 1e-8 },
      maxIterations: 200,
      devianceOffset: devianceOffset(problem, survey),
    });
    return point(step.coefficients?.[0] ?? 0, step.deviance ?? Number.NaN);
  } finally {
    space.release();
  }
}

/** −2·log-likelihood, or null where the family gives the target no probability. */
export async function minusTwiceLogLikelihood(
  comm: Communicator,
  problem: Problem,
  survey: TargetSurvey,
  { coefficients, deviance }: Point,
): Promise<number | null> {
  const { rows, fractional, logConstant } = survey;
  if (problem.family === 'gaussian') {
    return deviance > 0 ? rows * (Math.log((2 * Math.PI * deviance) / rows) + 1) - 2 * logConstant : null;
  }
  if (fractional === 0) return deviance - devianceOffset(problem, survey) - 2 * logConstant;
  if (problem.family === 'poisson') return null;

  const design = mapBlocks(problem.design, (block, space) => {
    const given = block.weights ?? new Float64Array(block.rows).fill(1);
    const trials = given.map(roundToEven);
    const shares = targetOf(block).map((y, i) => (trials[i] > 0 ? roundToEven(given[i] * y) / trials[i] : 0));
    return { ...block, weights: space.copy(trials), target: space.copy(shares) };
  });
  const sums = accumulate({ ...problem, design }, coefficients);
  return (await comm.allreduce(sums[sums.length - 1], 'sum')) - 2 * logConstant;
}
