// EM: CP-APR's multiplicative update, made in every mode from one epoch, with momentum.
//
// An epoch shares each count among the components in proportion to their terms of the model. Summed by row, the
// shares are the next factor: as they stand in the first mode, and divided by their column sums in the others.
// That never raises the divergence, and does not depend on the order of the strata or on the number of ranks.
//
// With the squared loss or a penalty, each entry is multiplied by the downward part of its gradient over the upward
// part, which is the same rule. It may then overshoot, so a step that goes uphill is taken again, shorter.

import { AlternatingSolver } from './als.ts';
import type { Factors } from '../schedule/factors.ts';
import { extrapolate } from '../kernels/factors.ts';
import { multiplyMoments } from '../objective/loss.ts';
import type { Evaluation, Problem } from '../objective/problem.ts';
import type { Descent, Outcome, Solver } from './solver.ts';

const LEAST_PACE = 1e-9;
/** A rise of this share of the loss's scale is rounding. */
const ROUNDING = 1e-14;

/** The solver with no rate to tune. `free` lists the modes that are fitted; by default all. */
export function wholeEpochSolver(problem: Problem, free: readonly number[] = [...problem.shares.keys()]): Solver {
  const isPlain = problem.regularisers.length === problem.proximals(true).length;
  return !problem.loss.poisson && isPlain ? new AlternatingSolver(problem, free) : new EmSolver(problem, free);
}

/** It keeps the point to try next, and the plain update from which momentum led there. */
class EmSolver implements Solver {
  readonly abreast: Solver['abreast'];

  constructor(
    private readonly problem: Problem,
    private readonly free: readonly number[],
  ) {
    if (!problem.isPlainPoisson) return;
    this.abreast = { begin: (descents) => this.beginAll(descents), advance: (descents) => this.advanceAll(descents) };
  }

  begin(descent: Descent): Promise<void> {
    return this.beginAll([descent]);
  }

  async advance(descent: Descent): Promise<Outcome> {
    return (await this.advanceAll([descent]))[0];
  }

  private beginAll(descents: readonly Descent[]): Promise<void> {
    for (const descent of descents) descent.pace = 1;
    return this.setOut(descents);
  }

  private async advanceAll(descents: readonly Descent[]): Promise<Outcome[]> {
    const evaluations = await this.problem.evaluateAll(descents.map(({ kept }) => kept[0]));
    const outcomes: Outcome[] = [];
    // In order, since a descent that sets out afresh overwrites the first evaluation.
    for (const [lane, descent] of descents.entries()) outcomes.push(await this.judge(descent, evaluations[lane]));
    return outcomes;
  }

  private async judge(descent: Descent, evaluation: Evaluation): Promise<Outcome> {
    const { problem } = this;
    const [trial, plain] = descent.kept;
    if (evaluation.objective <= descent.objective + ROUNDING * problem.lossScale) {
      descent.kept[0] = descent.best;
      descent.best = trial;
      descent.pace = Math.min(1, 1.1 * descent.pace);
      await this.propose(descent, evaluation);
      return 'moved';
    }
    if (descent.streak > 1) {
      problem.factors.copy(trial, plain);
      await problem.factors.normalise(trial);
      descent.streak = 0;
      return 'undone';
    }
    descent.pace /= 3;
    await this.setOut([descent]);
    return descent.pace < LEAST_PACE ? 'stalled' : 'undone';
  }

  private async setOut(descents: readonly Descent[]): Promise<void> {
    const evaluations = await this.problem.evaluateAll(descents.map(({ best }) => best));
    for (const [lane, descent] of descents.entries()) {
      for (const factors of descent.kept) this.problem.factors.copy(factors, descent.best);
      descent.streak = 0;
      await this.propose(descent, evaluations[lane]);
    }
  }

  /** Sets the next point to try, from the evaluation of the best one. */
  private async propose(descent: Descent, evaluation: Evaluation): Promise<void> {
    const { problem } = this;
    const { factors } = problem;
    const { shares } = evaluation;
    const [trial, plain] = descent.kept;
    const proximals = problem.constrained ? problem.proximals(false) : [];
    // Nesterov's sequence. Momentum would carry a point past its constraints.
    if (proximals.length > 0) descent.streak = 0;
    const momentum = descent.streak / (descent.streak + 3);
    descent.streak++;
    descent.objective = evaluation.objective;

    for (const mode of this.free) {
      if (!problem.loss.poisson || problem.isPenalised(mode) || proximals.length > 0) {
        await this.balanceGradient(descent, mode, evaluation);
      } else if (mode > 0) factors.divide(shares, mode, evaluation.shareSums);
      const [ahead, last, target] = [trial, plain, shares].map((all) => factors.home(all, mode));
      extrapolate({ ahead, last, target }, momentum, problem.floor(mode));
    }
    // The update's columns sum to 1, and momentum changes that too little to be worth a second allreduce.
    if (problem.isPlainPoisson) return;
    await factors.normalise(trial);
    if (proximals.length === 0) return;
    await problem.project(trial, descent.best, proximals, descent.pace);
    factors.copy(plain, trial);
  }

  /** Replaces a mode's shares by its entries after the general update. */
  private async balanceGradient({ best, pace }: Descent, mode: number, evaluation: Evaluation): Promise<void> {
    const { problem } = this;
    const { width } = problem.factors;
    const multipliers = mode > 0 ? await this.multipliers(best, mode, evaluation) : new Float64Array(width);
    const values = problem.factors.home(best, mode);
    const slopes = problem.slopes(values, evaluation.moments, mode);
    const shares = evaluation.shares[mode];
    const pulls = problem.isPenalised(mode) ? problem.pulls[mode] : undefined;
    for (let row = 0; row < values.length; row += width) {
      for (let r = 0, k = row; r < width; r++, k++) {
        const pull = values[k] * (multipliers[r] + (pulls ? pulls[k] : 0));
        const down = Math.max(shares[k], 0) + Math.max(-pull, 0);
        const up = values[k] * slopes[slopes.length === width ? r : k] + Math.max(-shares[k], 0) + Math.max(pull, 0);
        shares[k] = up > 0 ? values[k] * (1 + pace * (down / up - 1)) : values[k];
      }
    }
  }

  /** The Lagrange multipliers that keep a mode's columns summing to 1: they cancel the gradient along each column. */
  private async multipliers(point: Factors, mode: number, { moments, shareSums }: Evaluation): Promise<Float64Array> {
    const pulled = await this.problem.pullAlongColumns(point, mode);
    const multipliers = shareSums.map((share, r) => share - pulled[r]);
    const terms = multiplyMoments(moments, new Float64Array(moments[0].length));
    for (const [k, term] of terms.entries()) multipliers[k % multipliers.length] -= term;
    return multipliers;
  }
}
