// The best model with no features: where a fit starts, and what gives it a sense of scale.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { binsOf, tallyGroups } from '../../../linalg/dense/vectors.ts';
import type { Problem } from './problem.ts';

const MAX_STEPS = 200;

export interface NullModel {
  intercept: number;
  objective: number;
  /** The weight of all ranks' rows. */
  weight: number;
  /** How far a score must move to change the loss by about as much as the loss is. */
  scoreScale: number;
  /** Each local row's −weight·gradient. They add up to 0 over all ranks, also where the best intercept is at a kink. */
  duals(): Float64Array;
}

/** Σ weight·gradient, Σ weight·curvature and Σ weight·|gradient| when every score is `intercept`. */
function derivativesAt({ y, weights, loss }: Problem, intercept: number): Float64Array {
  const sums = new Float64Array(3);
  let [label, gradient, curvature] = [Number.NaN, 0, 0];
  for (let row = 0; row < y.length; row++) {
    if (weights[row] === 0) continue;
    if (y[row] !== label) {
      label = y[row];
      gradient = loss.gradient(label, intercept);
      curvature = loss.curvature?.(label, intercept) ?? 0;
    }
    sums[0] += weights[row] * gradient;
    sums[1] += weights[row] * curvature;
    sums[2] += weights[row] * Math.abs(gradient);
  }
  return sums;
}

/** With one score for all, the rows of a class act as one row. */
function pooled(problem: Problem): Problem {
  if (problem.loss.target === 'numbers') return problem;
  const { sums: weights } = tallyGroups(problem.weights, binsOf(problem.y, [0]), 2);
  return { ...problem, y: Float64Array.of(-1, 1), weights };
}

/** Two intercepts, close or equal, between which the slope changes sign, and the share of the way at which it is 0. */
async function bracket(comm: Communicator, problem: Problem): Promise<[low: number, high: number, share: number]> {
  let low = { at: Number.NEGATIVE_INFINITY, slope: 0 };
  let high = { at: Number.POSITIVE_INFINITY, slope: 0 };
  let at = 0;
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
    if (newton > low.at && newton < high.at && step % 4 !== 0) at = newton;
    else at = isClosed ? (low.at + high.at) / 2 : at - Math.sign(slope) * (1 + Math.abs(at));
  }
  throw new RankwiseError('input', `the ${problem.loss.name} loss has no least value on these targets`);
}

export async function fitNullModel(comm: Communicator, problem: Problem): Promise<NullModel> {
  const { y, weights, loss } = problem;
  const few = pooled(problem);
  const [low, high, share] = await bracket(comm, few);
  const intercept = (low + high) / 2;
  const slopeOf = (label: number): number =>
    (1 - share) * loss.gradient(label, low) + share * loss.gradient(label, high);

  const local = new Float64Array(3);
  for (let row = 0; row < few.y.length; row++) {
    if (few.weights[row] === 0) continue;
    local[0] += few.weights[row] * loss.value(few.y[row], intercept);
    local[1] += few.weights[row] * Math.abs(slopeOf(few.y[row]));
    local[2] += few.weights[row];
  }
  const [objective, steepness, weight] = await comm.allreduce(local, 'sum');
  if (!(objective >= 0 && objective < Number.POSITIVE_INFINITY)) {
    const fault = `the ${loss.name} loss adds up to ${objective} on these targets`;
    throw new RankwiseError('input', `${fault}; it must be finite and never negative`);
  }
  return {
    intercept,
    objective,
    weight,
    scoreScale: objective > 0 && steepness > 0 ? objective / steepness : 1,
    duals: () => y.map((label, row) => -weights[row] * slopeOf(label)),
  };
}
