// The best model with no features: where a fit starts, and what gives it a sense of scale.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { binsOf, tallyGroups } from '../../../linalg/dense/vectors.ts';
import type { Loss } from '../losses/loss.ts';
import { isScalar } from '../losses/row-loss.ts';
import { LOSSES } from '../losses/table.ts';
import { type Problem, sum } from './problem.ts';

const MAX_STEPS = 200;

type ScalarProblem = Problem & { loss: Loss };

export interface NullModel {
  /** One for each output. */
  intercepts: number[];
  objective: number;
  /** The weight of all ranks' rows. */
  weight: number;
  /** How far a score must move to change the loss by about as much as the loss is. */
  scoreScale: number;
  /** Each local row's gradient. Their weighted sum is 0, also where the best intercept is at a kink. */
  slopes(): Float64Array;
}

/** Σ weight·gradient, Σ weight·curvature and Σ weight·|gradient| when every score is `intercept`. */
function derivativesAt({ y, weights, offsets, loss }: ScalarProblem, intercept: number): Float64Array {
  const sums = new Float64Array(3);
  let [label, gradient, curvature] = [Number.NaN, 0, 0];
  for (let row = 0; row < y.length; row++) {
    if (weights[row] === 0) continue;
    if (y[row] !== label || offsets) {
      label = y[row];
      gradient = loss.gradient(label, intercept + (offsets?.[row] ?? 0));
      curvature = loss.curvature?.(label, intercept + (offsets?.[row] ?? 0)) ?? 0;
    }
    sums[0] += weights[row] * gradient;
    sums[1] += weights[row] * curvature;
    sums[2] += weights[row] * Math.abs(gradient);
  }
  return sums;
}

/** With one score for all, the rows of a class act as one row. */
function pooled(problem: ScalarProblem): ScalarProblem {
  if (problem.loss.target === 'numbers' || problem.offsets) return problem;
  const { sums: weights } = tallyGroups(problem.weights, binsOf(problem.y, [0]), 2);
  return { ...problem, y: Float64Array.of(-1, 1), weights };
}

/** Two intercepts, close or equal, between which the slope changes sign, and the share of the way at which it is 0. */
async function bracket(
  comm: Communicator,
  problem: ScalarProblem,
): Promise<[low: number, high: number, share: number]> {
  let low = { at: Number.NEGATIVE_INFINITY, slope: 0 };
  let high = { at: Number.POSITIVE_INFINITY, slope: 0 };
  let at = 0;
  const isSteep = problem.loss === LOSSES.poisson;
  for (let step = 1; step <= MAX_STEPS; step++) {
    const [slope, curvature, size] = await comm.allreduce(derivativesAt(problem, at), 'sum');
    if (Number.isFinite(slope) && Math.abs(slope) <= 1e-10 * size) return [at, at, 0];
    if (slope < 0) low = { at, slope };
    else high = { at, slope };
    const isClosed = Number.isFinite(high.at - low.at);
    if (isClosed && (high.at - low.at <= 1e-10 * Math.abs(at) || step === MAX_STEPS)) {
      return [low.at, high.at, low.slope / (low.slope - high.slope)];
    }
    const newton = at - slope / curvature;
    // From below, Newton's step on an exponential may overshoot by any amount.
    const isSafe = newton > low.at && newton < high.at && (isClosed || !isSteep || Math.abs(newton - at) < 20);
    if (isSafe && step % 4 !== 0) at = newton;
    else at = isClosed ? (low.at + high.at) / 2 : at - Math.sign(slope) * (1 + Math.abs(at));
  }
  throw new RankwiseError('input', `the ${problem.loss.name} loss has no least value on these targets`);
}

/** Each class's intercept is the logarithm of its share of the weight. */
async function fitShares(comm: Communicator, { y, weights, outputs }: Problem): Promise<NullModel> {
  const totals = [...(await comm.allreduceInto(tallyGroups(weights, Int32Array.from(y), outputs).sums, 'sum'))];
  const weight = sum(totals);
  const intercepts = totals.map((total) => Math.log(Math.max(total / weight, 1e-30)));
  const objective = -sum(totals.map((total, c) => total * intercepts[c]));
  return { intercepts, objective, weight, scoreScale: 1, slopes: () => new Float64Array(0) };
}

/** Collective. */
export async function fitNullModel(comm: Communicator, problem: Problem): Promise<NullModel> {
  const { y, offsets, loss } = problem;
  if (!isScalar(loss)) return fitShares(comm, problem);
  const few = pooled({ ...problem, loss });
  const [low, high, share] = await bracket(comm, few);
  const intercept = (low + high) / 2;
  const slopeOf = (label: number, offset = 0): number =>
    (1 - share) * loss.gradient(label, low + offset) + (share > 0 ? share * loss.gradient(label, high + offset) : 0);

  const local = new Float64Array(3);
  for (let row = 0; row < few.y.length; row++) {
    if (few.weights[row] === 0) continue;
    local[0] += few.weights[row] * loss.value(few.y[row], intercept + (offsets?.[row] ?? 0));
    local[1] += few.weights[row] * Math.abs(slopeOf(few.y[row], offsets?.[row]));
    local[2] += few.weights[row];
  }
  const [objective, steepness, weight] = await comm.allreduce(local, 'sum');
  if (!(objective >= 0 && objective < Number.POSITIVE_INFINITY)) {
    const fault = `the ${loss.name} loss adds up to ${objective} on these targets`;
    throw new RankwiseError('input', `${fault}; it must be finite and never negative`);
  }
  return {
    intercepts: [intercept],
    objective,
    weight,
    scoreScale: objective > 0 && steepness > 0 ? objective / steepness : 1,
    slopes: () => y.map((label, row) => slopeOf(label, offsets?.[row])),
  };
}
