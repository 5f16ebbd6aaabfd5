// The check of the Karush–Kuhn–Tucker conditions: the gradient is zero in every entry that is free to move, and
// positive in every entry that is at its bound.
//
// An entry's residual is measured by what Newton's step in that entry alone, kept within its bound, is expected to
// gain. That does not depend on units, and it sees an entry that is stuck near zero with a negative gradient, which a
// multiplicative update hardly moves (Chi and Kolda's inadmissible zero).
import { kernelsOf } from '../kernels/kernels.ts';
import { curvatureAt, type Gradient, gradientAt } from '../objective/derivatives.ts';
import type { Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';
import type { Descent } from './solver.ts';
import { sizeOf } from './stopping.ts';

const { newtonSteps } = kernelsOf('update', 'newtonSteps');

/** A gain below this share of the loss's scale is lost in rounding. */
const ROUNDING = 1e-13;
const MAX_BACKTRACKS = 6;

export class OptimalityCheck {
  /** The sum of the entries' gains, over the objective. */
  optimality = Number.POSITIVE_INFINITY;
  /** The share of that from entries that should more than double. */
  stuckShare = 0;
  /** The Hessian's diagonal, which is 0 where the data says nothing about an entry or wants it to be 0. */
  readonly curvature: Factors;
  private gain = Number.POSITIVE_INFINITY;
  private readonly sums: Float64Array;
  private target: Factors | undefined;

  constructor(private readonly problem: Problem) {
    this.curvature = problem.factors.allocate();
    this.sums = problem.factors.space.allocate(Float64Array, 2);
  }

  passes(tolerance: number): boolean {
    return this.optimality <= tolerance || this.gain <= ROUNDING * this.problem.lossScale;
  }

  /** Two epochs. It leaves Newton's steps, relative to the entries, in the problem's `mttkrp`. */
  async measure(point: Factors): Promise<void> {
    const { problem, curvature, sums } = this;
    const { factors, penalties } = problem;
    if (!problem.isPlainPoisson) await factors.normalise(point, true);
    const evaluation = await gradientAt(problem, point);
    await curvatureAt(problem, point, evaluation, curvature);
    const proximals = penalties.constrained ? penalties.proximals(false) : [];
    const projected = new Set(proximals.map(({ mode }) => mode));
    sums.fill(0);
    for (const [mode, gradient] of evaluation.gradient.entries()) {
      if (projected.has(mode)) continue;
      const minStep = factors.signed ? Number.NEGATIVE_INFINITY : -1;
      newtonSteps(gradient, curvature[mode], factors.owned(point, mode).byteLength, minStep, sums);
    }
    await factors.comm.allreduceInto(sums, 'sum');
    this.gain = sums[0] + (projected.size > 0 ? await this.proximalGain(point, evaluation, projected) : 0);
    this.stuckShare = factors.signed ? 0 : sums[1] / this.gain;
    this.optimality = this.gain / sizeOf(evaluation.objective, problem.lossScale);
  }

  /** After `measure`, takes Newton's step in the entries that should more than double, as far as that helps. */
  async liftStuck(descent: Descent): Promise<void> {
    const { problem, curvature: steps } = this;
    const { factors } = problem;
    const [trial] = descent.kept;
    factors.copy(steps, problem.mttkrp);
    for (let tries = 0; tries < MAX_BACKTRACKS; tries++) {
      for (const [mode, lifted] of trial.entries()) {
        const [values, step] = [factors.owned(descent.best, mode), steps[mode]];
        for (let k = 0; k < values.length; k++)
          lifted[k] = step[k] > 1 ? values[k] * (1 + step[k] / 4 ** tries) : values[k];
      }
      await factors.normalise(trial, true);
      if ((await problem.evaluate(trial)).objective < descent.objective) return factors.copy(descent.best, trial);
    }
  }

  /** In the modes that a proximal step follows, what EM's step and then that one are expected to gain. */
  private async proximalGain(
    point: Factors,
    { gradient, moments }: Gradient,
    modes: ReadonlySet<number>,
  ): Promise<number> {
    const { problem, curvature: metric } = this;
    const { factors, penalties } = problem;
    const proximals = penalties.proximals(false);
    this.target ??= factors.allocate();
    const { target } = this;
    factors.copy(target, point);
    for (const mode of modes) {
      const values = factors.owned(point, mode);
      const slopes = problem.slopes(values, moments, mode);
      for (let k = 0; k < values.length; k++) {
        metric[mode][k] = values[k] * slopes[k % slopes.length];
        if (metric[mode][k] > 0) target[mode][k] *= Math.max(0, 1 - gradient[mode][k] / metric[mode][k]);
      }
    }
    await problem.project(target, point, proximals, 1);
    let gain = (await penalties.evaluate(point, proximals)) - (await penalties.evaluate(target, proximals));
    for (const mode of modes) {
      for (const [k, value] of factors.owned(point, mode).entries()) {
        const step = value > 0 ? target[mode][k] / value - 1 : 0;
        gain -= step * (gradient[mode][k] + (metric[mode][k] * step) / 2);
        gradient[mode][k] = 0;
      }
    }
    return Math.max(0, await factors.comm.allreduce(gain, 'sum'));
  }
}
