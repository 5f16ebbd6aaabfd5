// What IRWLS does after each pass: halve the last step, take a new one, or stop. It stops only at a point where it
// has just summed the score over all the rows, and that point is the answer.
import type { Pass, Sums } from '../equations/equations.ts';
import type { Newton } from '../equations/information.ts';
import { accelerate, DEPTH, type Iterate } from './anderson.ts';
import type { Point, Rules } from './rules.ts';

/** All that the iteration carries. It does not depend on the number of ranks. */
export interface Step extends Pass {
  /**
   * `stopped` is at the limit on iterations. `stalled` found no step that lowers the deviance, and `invalid` no point
   * at which every mean is valid. `singular` meets the tolerance but for coefficients that have no information.
   */
  status: 'running' | 'converged' | 'separated' | 'stopped' | 'stalled' | 'invalid' | 'singular';
  /** How many steps led to `coefficients`. */
  iteration: number;
  /** The last point that lowered the deviance, and how often the step from it has been halved. */
  best?: Point;
  halvings?: number;
  /** At `best`, which at the end is `coefficients`. */
  deviance?: number;
  pearson?: number;
  /** √(the fall in deviance that Newton's step promises / the deviance) */
  optimality?: number;
  /** Newton's step there, and its `largestMove`. */
  change?: Float64Array;
  size?: number;
  /** The moves since the information was summed, added up. It is infinite for a sample's. */
  staleness?: number;
  /** For Anderson's acceleration. */
  earlier?: Iterate[];
  /** How many times its length the last lengthened step was, and whether that was the step to here. */
  lengthening?: number;
  lengthened?: boolean;
  /** Whether a very long step has been taken, to tell separation from an outlier. */
  probed?: boolean;
  collapsed?: number[];
}

export const COLD_START: Step = { status: 'running', iteration: 0, needsInformation: true };

/** How many times the baseline's deviance a start may have. From an overshoot, Newton's method returns only slowly. */
const WORST_START = 2;
const MAX_HALVINGS = 50;
/** A step that fails is cut to at most this move, which saves halvings. */
const MAX_MOVE = 10;
/** A step is a sign of separation if it moves this far, with less than this share of one row's information. */
const MIN_DRIFT = 1e-4;
const SEPARATION_INFORMATION = 1e-7;
/** A move this small that does not shrink is rounding. */
const ROUNDING_MOVE = 1e-5;
/** Damping leaves a direction that has no information a move of at most this. */
const DAMPED_MOVE = 1e-3;
/** With a sample's information, steps shrink by a steady factor. It must be this one or better. */
const BORROWED_RATE = 0.1;
const MAX_LENGTHENING = 32;
const PROBE_LENGTHENING = 64;

/** How far a change moves a typical predictor through a coefficient, as a share of its scale or of the term's size. */
export function moveOf(change: number, from: Float64Array, i: number, { scales, predictorScale }: Rules): number {
  const scale = i < scales.length ? scales[i] : 1;
  return (Math.abs(change) * scale) / Math.max(predictorScale, Math.abs(from[i]) * scale);
}

/** Of `change`, less `other` if it is given. */
function largestMove(change: Float64Array, from: Float64Array, rules: Rules, other?: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < change.length; i++) {
    largest = Math.max(largest, moveOf(other ? change[i] - other[i] : change[i], from, i, rules));
  }
  return largest;
}

/** a·x + b·y */
function combination(a: number, x: Float64Array, b: number, y: Float64Array): Float64Array {
  const sum = new Float64Array(x.length);
  for (let i = 0; i < sum.length; i++) sum[i] = a * x[i] + b * y[i];
  return sum;
}

/** Step halving: the point to try in place of one that raised the deviance, if it did. */
export function halve(step: Step, deviance: number, rules: Rules): Step | undefined {
  const { best, coefficients, halvings = 0 } = step;
  const { linear, noise, baseline } = rules;
  if (linear || !coefficients) return undefined;
  const limit = best ? best.deviance * (1 + 1e-10) : WORST_START * (baseline?.deviance ?? Number.POSITIVE_INFINITY);
  if (Number.isFinite(deviance) && deviance <= limit + noise) return undefined;
  const again = { ...step, needsInformation: true, halvings: halvings + 1, earlier: [], lengthening: undefined };
  // Whatever valid deviance the next pass finds there stands.
  const restart = (point: Point): Step => ({
    ...again,
    coefficients: point.coefficients,
    best: { ...point, deviance: Number.POSITIVE_INFINITY },
  });
  if (!best && baseline) return restart(baseline);
  if (!best || best.deviance === Number.POSITIVE_INFINITY) return { ...step, status: 'invalid' };
  if (halvings === MAX_HALVINGS) return restart(best);
  const share = Math.min(0.5, MAX_MOVE / largestMove(coefficients, best.coefficients, rules, best.coefficients));
  return {
    ...again,
    coefficients: share > 0 ? combination(share, coefficients, 1 - share, best.coefficients) : best.coefficients,
  };
}

/** Whether a level's coefficient is still moving, though an outlier has made it so large that the move seems small. */
function hasRunawayLevel({ change, coefficients }: Step, { scales, predictorScale }: Rules): boolean {
  const isRunaway = (i: number): boolean =>
    Math.min(Math.abs(change?.[i] ?? 0), 1e-9 * Math.abs(coefficients?.[i] ?? 0)) > predictorScale / 1000;
  return scales.some((scale, i) => scale === 1 && isRunaway(i));
}

/** How the fit ends at this point, if it does. */
function endingAt(step: Step, here: Step, { gain, collapsed, unsolved }: Newton, rules: Rules): Step['status'] {
  const { tolerance, unit, maySeparate } = rules;
  const { optimality = 1, size = 0, staleness = 0 } = here;
  const isFresh = staleness <= Math.max(rules.maxStaleness, 10 * tolerance);
  if (tolerance > 0 && optimality <= tolerance && isFresh && !unsolved) {
    const isShrinking = size < (step.size ?? Number.POSITIVE_INFINITY) / 4;
    const isDrifting = size > MIN_DRIFT && !isShrinking && gain <= SEPARATION_INFORMATION * unit * size ** 2;
    if (maySeparate && (isDrifting || hasRunawayLevel(here, rules))) return 'separated';
    // A rare level barely counts in the score of many rows, so its own step must be small too.
    const negligible = collapsed.length > 0 ? DAMPED_MOVE : ROUNDING_MOVE;
    if (size <= 10 * tolerance || (size <= negligible && !isShrinking)) {
      return collapsed.length === 0 ? 'converged' : maySeparate ? 'separated' : 'singular';
    }
  }
  if ((step.halvings ?? 0) > MAX_HALVINGS) return 'stalled';
  return step.iteration >= rules.maxIterations ? 'stopped' : 'running';
}

/** Only the changes that repeat themselves are lengthened. The others are converging, and would overshoot. */
function lengthen(change: Float64Array, before: Float64Array, factor: number): Float64Array {
  return change.map((value, i) => (Math.abs(value - before[i]) <= Math.abs(value) / 4 ? factor * value : value));
}

/** The step from a point at which the fit goes on. */
function stepFrom(step: Step, here: Step, point: Iterate, rules: Rules): Step {
  const { coefficients, change } = point;
  const { size = 0, staleness = 0 } = here;
  const isBorrowed = staleness === Number.POSITIVE_INFINITY;
  // Steps repeat themselves under separation, after an overshoot, and while an outlier holds all the information.
  const isSteady =
    !rules.linear &&
    !step.lengthened &&
    !step.halvings &&
    size > (here.collapsed?.length ? DAMPED_MOVE : ROUNDING_MOVE) &&
    step.change &&
    largestMove(change, coefficients, rules, step.change) <= size / 10;
  const lengthening = isSteady ? Math.min(MAX_LENGTHENING, 2 * (step.lengthening ?? 2)) : step.lengthening;
  const isSlow = (isBorrowed || !rules.canonical) && !isSteady && !step.lengthened && size < 0.5;
  const points = isSlow ? [point, ...(step.earlier ?? [])] : [];
  let taken = points.length > 1 ? accelerate(points) : change;
  if (isSteady) taken = lengthen(change, step.change as Float64Array, lengthening as number);

  const rate = step.size === undefined ? undefined : size / step.size;
  const moved = staleness + (taken === change ? size : largestMove(taken, coefficients, rules));
  const keepsBorrowing =
    isBorrowed && (rate === undefined || (rate <= BORROWED_RATE && size * rate > rules.maxStaleness / 2));
  const isStale = moved > rules.maxStaleness || hasRunawayLevel(here, rules);
  const needsInformation = !rules.linear && isStale && (!keepsBorrowing || step.iteration + 1 >= rules.maxIterations);
  return {
    ...here,
    iteration: step.iteration + 1,
    coefficients: combination(1, coefficients, 1, taken),
    needsInformation,
    staleness: rules.linear ? 0 : moved,
    earlier: isBorrowed && needsInformation ? [] : points.slice(0, DEPTH),
    lengthening,
    lengthened: Boolean(isSteady),
  };
}

/**
 * Whether the step moves a term that is not a level. One outlier in such a term looks like separation until its own
 * weight is so small that the other rows count.
 */
function movesNumber({ change, coefficients }: Step, rules: Rules): boolean {
  const moves = (i: number): number => (change && coefficients ? moveOf(change[i], coefficients, i, rules) : 0);
  return rules.scales.some((scale, i) => scale !== 1 && moves(i) > DAMPED_MOVE);
}

export function advance(step: Step, { score, deviance, pearson }: Sums, newton: Newton, rules: Rules): Step {
  const { coefficients } = step;
  const { change, gain, collapsed } = newton;
  if (!coefficients) return { ...COLD_START, iteration: 1, coefficients: change };
  const size = largestMove(change, coefficients, rules);
  const here: Step = {
    ...step,
    best: { coefficients, deviance },
    halvings: 0,
    deviance: Math.max(0, deviance),
    pearson,
    optimality: Math.sqrt(gain / (Math.max(0, deviance) + rules.floor)),
    change,
    size,
    staleness: step.needsInformation ? 0 : step.staleness,
    collapsed,
  };
  const status = endingAt(step, here, newton, rules);
  if (status === 'separated' && !step.probed && step.iteration < rules.maxIterations && movesNumber(here, rules)) {
    const far = combination(1, coefficients, 1, lengthen(change, step.change ?? change, PROBE_LENGTHENING));
    return {
      ...here,
      iteration: step.iteration + 1,
      coefficients: far,
      needsInformation: true,
      lengthened: true,
      probed: true,
    };
  }
  return status === 'running' ? stepFrom(step, here, { coefficients, score, change }, rules) : { ...here, status };
}
