// Estimates a family's own parameter, such as the negative binomial's θ, by turns with the coefficients (Venables and
// Ripley, section 7.4). The two are orthogonal, so few turns are needed.
import type { Communicator } from '../../../communicator.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import type { Problem } from '../equations/equations.ts';
import { predictedRows } from '../equations/single-response.ts';
import type { Parameter } from '../families/family.ts';
import type { Iteration, Solver } from './iteration.ts';
import { COLD_START, type Step } from './steps.ts';

export interface Shape {
  value: number;
  standardError: number;
  /** Whether the likelihood still rises at the largest value that is tried. */
  atLimit: boolean;
  /** Its score over the root of its information, scaled as a step's `optimality` is. */
  optimality: number;
}

const MAX_TURNS = 200;
const MAX_NEWTON_STEPS = 60;
/** The longest step in the parameter's logarithm. */
const MAX_STEP = 2;

/** Collective: the first and the second derivative of the log-likelihood in the logarithm of the parameter. */
async function derivativesAt(
  comm: Communicator,
  problem: Problem,
  coefficients: Float64Array,
  value: number,
): Promise<number[]> {
  const family = (problem.family.parameter as Parameter).at(value);
  const local = withScratch((space) => {
    const sums = space.allocate(Float64Array, 2);
    for (const [, rows] of predictedRows({ ...problem, family }, coefficients)) rows.addShapeDerivatives(sums);
    return sums.slice();
  });
  const [first, second] = await comm.allreduce(local, 'sum');
  return [value * first, value * (first + value * second)];
}

/** Newton's method, kept within the values that are known to be too small and too large. */
async function maximise(
  derivatives: (value: number) => Promise<number[]>,
  start: number,
  atStart: number[],
  limit: number,
): Promise<number> {
  let [low, high] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  let [at, [first, second]] = [Math.log(start), atStart];
  for (let count = 0; count < MAX_NEWTON_STEPS; count++) {
    if (first > 0) low = at;
    else high = at;
    const step = second < 0 ? Math.max(-MAX_STEP, Math.min(MAX_STEP, -first / second)) : Math.sign(first) * MAX_STEP;
    at = at + step >= low && at + step <= high ? at + step : (low + high) / 2;
    if (at >= Math.log(limit)) return limit;
    if (Math.abs(step) < 0.02) break;
    [first, second] = await derivatives(Math.exp(at));
  }
  return Math.exp(at);
}

/** Collective. It leaves the family of the last turn in `iteration.problem`. */
export async function fitWithShape(
  { comm, irwls }: Solver,
  start: Step,
  iteration: Iteration,
  limit: number,
): Promise<[Step, Shape]> {
  const { rules } = iteration;
  let [step, tolerance] = [start, Math.max(rules.tolerance, 1e-2)];
  let last: { at: number; change: number } | undefined;
  for (let turn = 1; ; turn++) {
    const { problem } = iteration;
    const { value, at: familyAt } = problem.family.parameter as Parameter;
    step = await irwls(comm, step, {
      ...iteration,
      rules: { ...rules, tolerance, baseline: turn === 1 ? rules.baseline : undefined },
    });
    const { coefficients = new Float64Array(0), deviance = 0 } = step;
    if (step.status === 'invalid') return [step, { value, standardError: Number.NaN, atLimit: false, optimality: 0 }];
    const derivatives = (at: number): Promise<number[]> => derivativesAt(comm, problem, coefficients, at);
    const [first, second] = await derivatives(value);
    const atLimit = value >= limit && first >= 0;
    const optimality = atLimit ? 0 : Math.abs(first) / Math.sqrt(Math.abs(second) * (deviance + rules.floor));
    const shape = {
      value,
      standardError: atLimit ? Number.NaN : value / Math.sqrt(first - second),
      atLimit,
      optimality,
    };
    const isSettled =
      atLimit || (second < 0 && optimality <= rules.tolerance && Math.abs(first / second) <= 1e3 * rules.tolerance);
    if (step.status === 'stopped' || step.status === 'stalled' || (isSettled && tolerance === rules.tolerance))
      return [step, shape];
    if (turn === MAX_TURNS) return [{ ...step, status: 'stopped' }, shape];

    let next = isSettled ? value : await maximise(derivatives, value, [first, second], limit);
    const here = { at: Math.log(value), change: Math.log(next / value) };
    // With many absorbed levels the turns converge slowly, and the secant method finds where they are going.
    const stretch = last ? (here.at - last.at) / (last.change - here.change) : 1;
    if (stretch > 1 && stretch < 10 && Math.abs(here.change) < 0.1)
      next = Math.min(limit, value * Math.exp(stretch * here.change));
    last = here;
    tolerance = isSettled ? rules.tolerance : Math.max(rules.tolerance, Math.min(tolerance, optimality / 100));
    iteration.problem = { ...problem, family: familyAt(next) };
    step = { ...COLD_START, iteration: step.iteration, coefficients };
  }
}
