// Preconditioned L-BFGS on all the factors at once (Acar, Dunlavy, Kolda and Mørup, "Scalable Tensor Factorizations for
// Incomplete Data", 2011). It needs only the gradient, one epoch, so it takes any loss, cells and smooth penalty.
//
// Its variables u are signed factors themselves, and the square roots of non-negative ones. Its memory is not saved:
// a resumed descent builds it up again.
import { kernelsOf } from '../kernels/kernels.ts';
import { curvatureNeedsEpoch, type Gradient, gradientAt } from '../objective/derivatives.ts';
import type { Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';
import { Preconditioner } from './preconditioner.ts';
import type { Descent, Outcome, Solver } from './solver.ts';
import { TwoLoop } from './two-loop.ts';

const { squareRoots } = kernelsOf('update', 'squareRoots');

/** Signed factors have a saddle at zero, near a random start. So many rounds of one mode at a time lead out of it. */
const ALTERNATING_ROUNDS = 3;
/** The curvature is measured this often, where that takes an epoch. */
const STEPS_PER_MEASUREMENT = 4;
const MAX_BACKTRACKS = 20;
const ARMIJO = 1e-4;
/** A gain below this share of the loss's scale is lost in rounding. */
const ROUNDING = 1e-15;

interface Iterate {
  u: Factors;
  gradient: Factors;
}

export class LbfgsSolver implements Solver {
  private current: Iterate;
  private trial: Iterate;
  /** The normalised factors of the last trial. */
  private readonly point: Factors;
  private readonly direction: Factors;
  private readonly preconditioner: Preconditioner;
  private readonly memory: TwoLoop;
  private descent: Descent | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly free: readonly number[],
  ) {
    const { factors } = problem;
    this.current = { u: factors.allocate(), gradient: factors.allocate() };
    this.trial = { u: factors.allocate(), gradient: factors.allocate() };
    [this.point, this.direction] = [factors.allocate(), factors.allocate()];
    this.preconditioner = new Preconditioner(problem);
    this.memory = new TwoLoop(factors, free, (vector, mode) => this.preconditioner.apply(vector, mode));
  }

  async begin(descent: Descent): Promise<void> {
    const { factors } = this.problem;
    const { u } = this.trial;
    if (factors.signed) factors.copy(u, descent.best);
    else for (const [mode, values] of descent.best.entries()) squareRoots(u[mode], values, values.byteLength);
    this.descent = descent;
    this.memory.clear();
    await this.accept(descent, await this.evaluateTrial(), true);
  }

  async advance(descent: Descent): Promise<Outcome> {
    if (descent !== this.descent) await this.begin(descent);
    const { problem, free, memory, direction } = this;
    const alternates = problem.factors.signed && descent.age < ALTERNATING_ROUNDS * free.length;
    const modes = alternates ? [free[descent.age % free.length]] : free;
    descent.age++;

    const slope = await memory.setDirection(direction, this.current.gradient, modes);
    // Each mode's own step would set the scale right, so that all of them together overshoot.
    let step = memory.isEmpty ? 1 / modes.length : 1;
    for (let tries = 0; tries < MAX_BACKTRACKS && -step * slope > ROUNDING * problem.lossScale; tries++) {
      this.setTrial(step);
      const evaluation = await this.evaluateTrial();
      const rise = evaluation.objective - descent.objective;
      if (rise <= ARMIJO * step * slope) {
        const [before, after] = [this.current, this.trial];
        const measures = alternates || descent.age % STEPS_PER_MEASUREMENT === 0 || !curvatureNeedsEpoch(problem);
        await this.accept(descent, evaluation, measures);
        if (!alternates) await memory.record([after.u, before.u], [after.gradient, before.gradient]);
        return 'moved';
      }
      // The least of the parabola through both values and the slope.
      step *= Math.min(Math.max((-step * slope) / (2 * (rise - step * slope)) || 0, 0.1), 0.5);
    }
    if (memory.isEmpty && !alternates) return 'stalled';
    await this.begin(descent);
    return 'undone';
  }

  /** Zeros stay zeros, and no other variable comes nearer to zero than the floor. */
  private setTrial(step: number): void {
    const { problem } = this;
    for (const [mode, trial] of this.trial.u.entries()) {
      const [values, direction] = [problem.factors.owned(this.current.u, mode), this.direction[mode]];
      const floor = problem.floor(mode) ** (problem.factors.signed ? 1 : 0.5);
      for (let k = 0; k < values.length; k++) {
        const moved = values[k] + step * direction[k];
        trial[k] = values[k] === 0 ? 0 : Math.abs(moved) < floor ? floor : moved;
      }
    }
  }

  private async evaluateTrial(): Promise<Gradient> {
    const { problem, point } = this;
    const { factors } = problem;
    const { u, gradient } = this.trial;
    const power = factors.signed ? 1 : 2;
    factors.copy(point, u);
    if (!factors.signed) for (const values of point) for (let k = 0; k < values.length; k++) values[k] *= values[k];
    await factors.normalise(point, true);
    const evaluation = await gradientAt(problem, point);
    for (const mode of this.free) {
      const [values, relative, slopes] = [factors.owned(u, mode), evaluation.gradient[mode], gradient[mode]];
      for (let k = 0; k < values.length; k++) slopes[k] = values[k] === 0 ? 0 : (power * relative[k]) / values[k];
    }
    return evaluation;
  }

  private async accept(descent: Descent, evaluation: Gradient, measures: boolean): Promise<void> {
    [this.current, this.trial] = [this.trial, this.current];
    const { u, gradient } = this.current;
    this.problem.factors.copy(descent.best, this.point);
    descent.objective = evaluation.objective;
    if (measures) await this.preconditioner.measure(u, this.point, evaluation);
    this.preconditioner.moveTo(u, gradient, evaluation);
  }
}
