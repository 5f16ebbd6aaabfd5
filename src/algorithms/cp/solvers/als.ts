// Alternating least squares, which takes EM's place for a squared loss with no penalty.
//
// With the other modes fixed, each row of a factor solves a small non-negative least-squares problem, from one epoch's
// MTTKRP and the Gram matrices. A few rounds of coordinate descent solve it (HALS). An iteration does so for each
// mode in turn, starting a little beyond the last point for as long as that helps.
import { extrapolate } from '../kernels/factors.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import { multiplyMoments } from '../objective/loss.ts';
import type { Problem } from '../objective/problem.ts';
import type { Descent, Outcome, Solver } from './solver.ts';

const { descendRows } = kernelsOf('update', 'descendRows');
const ROUNDS = 4;

/** It keeps the point from which to start next, and a copy of the best. */
export class AlternatingSolver implements Solver {
  private readonly gram: Float64Array;
  private readonly residuals: Float64Array;

  constructor(
    private readonly problem: Problem,
    private readonly free: readonly number[],
  ) {
    const { space, width } = problem.factors;
    this.gram = space.allocate(Float64Array, width * width);
    this.residuals = space.allocate(Float64Array, width);
  }

  async begin(descent: Descent): Promise<void> {
    descent.objective = (await this.problem.evaluate(descent.best)).objective;
    this.restart(descent);
  }

  async advance(descent: Descent): Promise<Outcome> {
    const { problem, gram, residuals } = this;
    const { factors } = problem;
    const [trial, previous] = descent.kept;
    for (const mode of this.free) {
      multiplyMoments((await problem.evaluate(trial)).moments, gram, mode);
      const values = factors.owned(trial, mode);
      const rows = [values, problem.mttkrp[mode], values.byteLength, residuals.byteLength];
      descendRows(...rows, gram, residuals, ROUNDS, problem.floor(mode));
      if (mode > 0) await factors.normalise(trial, true);
    }

    const { objective } = await problem.evaluate(trial);
    if (!(objective < descent.objective)) {
      const hadMomentum = descent.age > 1;
      this.restart(descent);
      return hadMomentum ? 'undone' : 'stalled';
    }
    factors.copy(descent.best, trial);
    descent.objective = objective;
    for (const mode of this.free) {
      const slices = [trial, previous, descent.best].map((all) => factors.owned(all, mode));
      extrapolate(slices, descent.age / (descent.age + 3), problem.floor(mode));
    }
    descent.age++;
    return 'moved';
  }

  private restart(descent: Descent): void {
    for (const factors of descent.kept) this.problem.factors.copy(factors, descent.best);
    descent.age = 0;
  }
}
