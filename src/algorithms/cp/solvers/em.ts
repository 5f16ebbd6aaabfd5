// EM: CP-APR's multiplicative update (Chi and Kolda, 2012), made in every mode from one epoch, with momentum.
//
// The next factor is A ∘ Φ, where Φ is the MTTKRP of X ⊘ M, with its columns scaled to sum to 1 in every mode but the
// first. That never raises the divergence, and does not depend on the order of the strata or on the number of ranks.
// With the squared loss or a penalty, each entry is multiplied by the negative part of its gradient over the positive
// part, which is the same rule. It may then overshoot, so a step that goes uphill is taken again, shorter.

import { extrapolate } from '../kernels/factors.ts';
import { multiplyMoments } from '../objective/loss.ts';
import type { Evaluation, Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';
import type { Descent, Outcome, Solver } from './solver.ts';

const MIN_STEP_SIZE = 1e-9;
/** A rise of this share of the loss's scale is rounding. */
const ROUNDING = 1e-14;

/** It keeps the point to try next, and the plain update from which momentum led there. */
export class EmSolver implements Solver {
  readonly batched: Solver['batched'];

  constructor(
    private readonly problem: Problem,
    private readonly free: readonly number[],
  ) {
    if (!problem.isPlainPoisson) return;
    this.batched = { begin: (descents) => this.beginAll(descents), advance: (descents) => this.advanceAll(descents) };
  }

  begin(descent: Descent): Promise<void> {
    return this.beginAll([descent]);
  }

  async advance(descent: Descent): Promise<Outcome> {
    return (await this.advanceAll([descent]))[0];
  }

  private beginAll(descents: readonly Descent[]): Promise<void> {
    for (const descent of descents) descent.stepSize = 1;
    return this.restart(descents);
  }

  private async advanceAll(descents: readonly Descent[]): Promise<Outcome[]> {
    const evaluations = await this.problem.evaluateAll(descents.map(({ kept }) => kept[0]));
    const outcomes: Outcome[] = [];
    // In order, since a descent that sets out afresh overwrites the first evaluation.
    for (const [member, descent] of descents.entries())
      outcomes.push(await this.acceptOrUndo(descent, evaluations[member]));
    return outcomes;
  }

  private async acceptOrUndo(descent: Descent, evaluation: Evaluation): Promise<Outcome> {
    const { problem } = this;
    const [trial, plain] = descent.kept;
    if (evaluation.objective <= descent.objective + ROUNDING * problem.lossScale) {
      descent.kept[0] = descent.best;
      descent.best = trial;
      descent.stepSize = Math.min(1, 1.1 * descent.stepSize);
      await this.propose(descent, evaluation);
      return 'moved';
    }
    if (descent.age > 1) {
      problem.factors.copy(trial, plain);
      await problem.factors.normalise(trial);
      descent.age = 0;
      return 'undone';
    }
    descent.stepSize /= 3;
    await this.restart([descent]);
    return descent.stepSize < MIN_STEP_SIZE ? 'stalled' : 'undone';
  }

  private async restart(descents: readonly Descent[]): Promise<void> {
    const evaluations = await this.problem.evaluateAll(descents.map(({ best }) => best));
    for (const [member, descent] of descents.entries()) {
      for (const factors of descent.kept) this.problem.factors.copy(factors, descent.best);
      descent.age = 0;
      await this.propose(descent, evaluations[member]);
    }
  }

  /** Sets the next point to try, from the evaluation of the best one. */
  private async propose(descent: Descent, evaluation: Evaluation): Promise<void> {
    const { problem } = this;
    const { factors } = problem;
    const { mttkrp } = evaluation;
    const [trial, plain] = descent.kept;
    const proximals = problem.penalties.constrained ? problem.penalties.proximals(false) : [];
    // Nesterov's sequence. Momentum would carry a point past its constraints.
    if (proximals.length > 0) descent.age = 0;
    const momentum = descent.age / (descent.age + 3);
    descent.age++;
    descent.objective = evaluation.objective;

    for (const mode of this.free) {
      if (!problem.loss.poisson || problem.penalties.isPenalised(mode) || proximals.length > 0) {
        await this.generalUpdate(descent, mode, evaluation);
      } else if (mode > 0) factors.divide(mttkrp, mode, evaluation.mttkrpSums);
      const slices = [trial, plain, mttkrp].map((all) => factors.owned(all, mode));
      extrapolate(slices, momentum, problem.floor(mode));
    }
    // The update's columns sum to 1, and momentum changes that too little to be worth a second allreduce.
    if (problem.isPlainPoisson) return;
    await factors.normalise(trial);
    if (proximals.length === 0) return;
    await problem.project(trial, descent.best, proximals, descent.stepSize);
    factors.copy(plain, trial);
  }

  /** Replaces a mode's mttkrp by its entries after the general update. */
  private async generalUpdate({ best, stepSize }: Descent, mode: number, evaluation: Evaluation): Promise<void> {
    const { problem } = this;
    const { width } = problem.factors;
    const multipliers = mode > 0 ? await this.multipliers(best, mode, evaluation) : new Float64Array(width);
    const values = problem.factors.owned(best, mode);
    const slopes = problem.slopes(values, evaluation.moments, mode);
    const mttkrp = evaluation.mttkrp[mode];
    const penaltyGradient = problem.penalties.isPenalised(mode) ? problem.penalties.gradient[mode] : undefined;
    for (let row = 0; row < values.length; row += width) {
      for (let r = 0, k = row; r < width; r++, k++) {
        const term = values[k] * (multipliers[r] + (penaltyGradient ? penaltyGradient[k] : 0));
        const down = Math.max(mttkrp[k], 0) + Math.max(-term, 0);
        const up = values[k] * slopes[slopes.length === width ? r : k] + Math.max(-mttkrp[k], 0) + Math.max(term, 0);
        mttkrp[k] = up > 0 ? values[k] * (1 + stepSize * (down / up - 1)) : values[k];
      }
    }
  }

  /** The Lagrange multipliers that keep a mode's columns summing to 1: they cancel the gradient along each column. */
  private async multipliers(point: Factors, mode: number, { moments, mttkrpSums }: Evaluation): Promise<Float64Array> {
    const along = await this.problem.penalties.alongColumns(point, mode);
    const multipliers = mttkrpSums.map((share, r) => share - along[r]);
    const terms = multiplyMoments(moments, new Float64Array(moments[0].length));
    for (const [k, term] of terms.entries()) multipliers[k % multipliers.length] -= term;
    return multipliers;
  }
}
