// What IRWLS does after each pass: take Newton's step, halve the last one, or stop.

export interface Point {
  coefficients: Float64Array;
  deviance: number;
}

/** All that the iteration carries. It does not depend on the number of ranks. */
export interface Step {
  status: 'running' | 'converged' | 'separated';
  iteration: number;
  /** Where the next pass is made. Absent at the family's starting means. */
  coefficients?: Float64Array;
  /** Whether the next pass sums the information too. If not, the last one found is used again. */
  needsInformation: boolean;
  /** The last point that lowered the deviance. */
  best?: Point;
  /** How far the last full step moved a typical predictor, through each coefficient. */
  moves?: Float64Array;
  /** At `best`; once converged, at `coefficients`. */
  deviance?: number;
}

/** What a pass and its solve found. */
export interface Newton {
  deviance: number;
  change: Float64Array;
  /** The fall in deviance that the change promises. */
  gain: number;
  /** Whether the weights have left some term with no information. */
  collapsed: boolean;
}

export interface Rules {
  /** Whether the model is ordinary least squares, whose information does not depend on the coefficients. */
  linear: boolean;
  tolerance: number;
  /** See `Basis`. */
  scales: Float64Array;
  /** The mean prior weight, which is the unit of the deviance. */
  unit: number;
  /** How much of a deviance may be rounding. */
  noise: number;
  /** The intercept alone. A start that is far worse than this is dropped for it. */
  baseline?: Point;
  /** Whether to go on when a term has no information, as a level that a sample lacks has none. */
  ignoreCollapse?: boolean;
}

export const COLD_START: Step = { status: 'running', iteration: 0, needsInformation: true };

/** A gain this small, in units of one row's deviance, from a step that is not small, is a sign of separation. */
const SEPARATION_GAIN = 1e-7;
const MIN_DRIFT = 1e-3;
/** With the information of another point, steps shrink by a steady factor. It must be this one or better. */
const BORROWED_RATE = 0.1;
/** How many times the baseline's deviance a start may have. From an overshoot, Newton's method returns only slowly. */
const WORST_START = 2;
const MAX_LINEAR_STEPS = 4;

function largest(moves?: Float64Array): number {
  return moves ? moves.reduce((most, move) => Math.max(most, move), 0) : Number.POSITIVE_INFINITY;
}

/** Step halving: the step to try in place of one that raised the deviance, if it did. */
export function halve(step: Step, deviance: number, { linear, noise, baseline }: Rules): Step | undefined {
  const { best, coefficients } = step;
  if (linear || !coefficients) return undefined;
  const again = { ...step, iteration: step.iteration + 1, needsInformation: true };
  if (best) {
    if (deviance <= best.deviance * (1 + 1e-10) + noise) return undefined;
    return { ...again, coefficients: coefficients.map((value, i) => (value + best.coefficients[i]) / 2) };
  }
  if (!baseline || deviance <= WORST_START * baseline.deviance + noise) return undefined;
  // Whatever the next pass finds there stands.
  return { ...again, coefficients: baseline.coefficients, best: { ...baseline, deviance: Number.POSITIVE_INFINITY } };
}

export function advance(step: Step, { deviance, change, gain, collapsed }: Newton, rules: Rules): Step {
  const { linear, tolerance, scales, unit } = rules;
  const from = step.coefficients;
  const next: Step = {
    status: 'running',
    iteration: step.iteration + 1,
    coefficients: change.map((value, i) => value + (from?.[i] ?? 0)),
    needsInformation: !linear,
  };
  if (!from) return next;

  const moves = change.map((value, i) => Math.abs(value) * scales[i]);
  const running: Step = { ...next, best: { coefficients: from, deviance }, moves, deviance };
  const converged: Step = { ...running, status: 'converged', deviance: Math.max(0, deviance - gain) };
  if (linear) {
    // The first step was exact but for rounding, which the later ones take out.
    const refined = gain <= tolerance * deviance || next.iteration >= MAX_LINEAR_STEPS;
    return tolerance > 0 && refined ? converged : running;
  }
  if (collapsed && !rules.ignoreCollapse) return { ...step, status: 'separated', iteration: next.iteration };

  const [size, sizeBefore] = [largest(moves), largest(step.moves)];
  // R's test, and then one that a rare level must pass too: it barely counts in the deviance of many rows.
  const smallEnough = Math.sqrt(tolerance) / 5;
  const settled = tolerance > 0 && gain <= tolerance * (deviance + 0.1 * unit) && size <= smallEnough;
  if (!step.needsInformation) {
    const needsInformation = size > BORROWED_RATE * sizeBefore || size * BORROWED_RATE <= 2 * smallEnough;
    return { ...running, needsInformation };
  }
  if (settled) return converged;
  const drifting = gain <= SEPARATION_GAIN * unit && size > MIN_DRIFT && size > sizeBefore / 2;
  return drifting && tolerance > 0 ? { ...running, status: 'separated' } : running;
}

/** The coefficients that were still moving at the last step. */
export function stillMoving({ moves = new Float64Array(0) }: Step): number[] {
  const least = Math.max(MIN_DRIFT, largest(moves) / 100);
  return [...moves.keys()].filter((i) => moves[i] > least);
}
