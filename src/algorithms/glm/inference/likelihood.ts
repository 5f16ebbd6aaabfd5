// The null deviance and the log-likelihood, as R defines them.
import type { Communicator } from '../../../communicator.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { mapBlocks } from '../../linear/design-views.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { accumulate, type Problem } from '../equations/single-response.ts';
import { Information, type Irwls } from '../equations/information.ts';
import { COLD_START, type Point, type Rules } from '../solver/steps.ts';
import type { TargetStatistics } from '../preparation/target-statistics.ts';

export async function devianceAt(comm: Communicator, problem: Problem, coefficients: Float64Array): Promise<number> {
  return Math.max(0, await comm.allreduce(accumulate(problem, coefficients).at(-1) as number, 'sum'));
}

/** The intercept alone. Beside an offset, that takes a fit of its own. */
export async function fitNullModel(
  comm: Communicator,
  irwls: Irwls,
  { design, family, link }: Problem,
  { spread, rows, binary, withOffset }: TargetStatistics,
  rules: Rules,
): Promise<Point> {
  const point = (intercept: number, deviance: number): Point => ({
    coefficients: new Float64Array(rules.scales.length).fill(intercept, 0, 1),
    deviance: Math.max(0, deviance),
  });
  const bare = mapBlocks(design, (block) => ({ ...block, numeric: [], codes: [] }));
  const problem = { family, link, design: { ...bare, terms: [], numeric: [], categorical: [] } };
  if (withOffset === 0) {
    const { weight, mean } = spread;
    const intercept = link.link(mean);
    if (binary < rows) return point(intercept, await devianceAt(comm, problem, Float64Array.of(intercept)));
    return point(intercept, weight * (mean * family.deviance(1, mean) + (1 - mean) * family.deviance(0, mean)));
  }
  const space = new Workspace();
  const information = new Information(comm, space, problem, []);
  const iteration = { problem, information, rules: { ...rules, tolerance: 1e-8 }, maxIterations: 200 };
  const step = await irwls(comm, COLD_START, iteration).finally(() => space.release());
  return point(step.coefficients?.[0] ?? 0, step.deviance ?? Number.NaN);
}

/** NaN where the family gives the target no probability. */
export async function logLikelihoodAt(
  comm: Communicator,
  problem: Problem,
  { rows, spread, fractional, logConstant }: TargetStatistics,
  { coefficients, deviance }: Point,
): Promise<number> {
  const { family } = problem;
  if (fractional > 0) {
    const round = family.counts?.round;
    if (!round) return Number.NaN;
    const design = mapBlocks(problem.design, (block, space) => {
      const [target, weights] = [space.copy(targetOf(block)), space.allocate(Float64Array, block.rows)];
      for (let i = 0; i < block.rows; i++) [target[i], weights[i]] = round(target[i], block.weights?.[i] ?? 1);
      return { ...block, target, weights };
    });
    deviance = await devianceAt(comm, { ...problem, design }, coefficients);
  }
  return family.logLikelihood?.({ rows, weight: spread.weight, deviance, logConstant }) ?? Number.NaN;
}

/** Pearson's χ². */
export function pearsonAt(comm: Communicator, problem: Problem, coefficients: Float64Array): Promise<number> {
  const squared = (y: number, mean: number): number => (y - mean) ** 2 / problem.family.variance(mean);

  return devianceAt(
    comm,
    { ...problem, family: { ...problem.family, kernel: undefined, variance: () => 1, deviance: squared } },
    coefficients,
  );
}
