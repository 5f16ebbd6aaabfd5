// The paper's solver: Adam on random batches of each block, the blocks of a stratum side by side.
//
// Steps are taken in the logarithms of the entries, which keeps these positive and makes one rate suit them all.
// Adam's averages travel with their slices. A second pass then finds the objective, and an epoch that raised it is
// undone and tried again at half the rate. The rate is also halved when gains dry up, since the batches of an epoch
// lead round a loop whose distance from the optimum is in proportion to it.

import { kernelsOf } from '../kernels/kernels.ts';
import type { Evaluation, Problem } from '../objective/problem.ts';
import type { Factors } from '../schedule/factors.ts';
import { Rotation, type SubBlock } from '../schedule/rotation.ts';
import type { Descent, Outcome, Solver } from './solver.ts';

const { adam } = kernelsOf('update', 'adam');
const [MEAN_DECAY, SQUARE_DECAY] = [0.9, 0.99];

export const DEFAULT_RATE = 0.1;
/** A multiple of the most sub-blocks that a block has. */
const BATCHES_PER_BLOCK = 4;
/** An epoch that gains less than this many times the tolerance has done what its rate can do. */
const SLOW_GAIN = 10;
/** The rate may fall to this share of the first. */
const MIN_STEP_SIZE = 2 ** -10;

/** The rows that a batch touches. */
interface Batch extends Pick<SubBlock, 'extents'> {
  part(all: Factors, mode: number): Float64Array;
  /** The number of batches that share those rows' cells. */
  batches: number;
}

/** It keeps Adam's running means of the gradient and of its square. */
export class SgdSolver implements Solver {
  private readonly trial: Factors;
  private readonly moments: Float64Array[];
  /** A block with no nonzeros still owes its part of Σm, so no stratum is skipped. */
  private readonly rotation: Rotation | undefined;
  private readonly unregularised: Problem;
  private readonly stepsPerEpoch: number;

  constructor(
    private readonly problem: Problem,
    private readonly rate: number,
    private readonly tolerance: number,
  ) {
    const { comm, layout, width, space } = problem.factors;
    this.trial = problem.factors.allocate();
    this.moments = layout.shape.map(() => space.allocate(Float64Array, problem.loss.momentCount(width)));
    this.rotation = layout.grid ? undefined : new Rotation(comm, layout, width);
    this.unregularised = layout.grid ? problem.unregularised() : problem;
    this.stepsPerEpoch = layout.schedule.strata * BATCHES_PER_BLOCK;
  }

  async begin(descent: Descent): Promise<void> {
    for (const slice of descent.kept.flat()) slice.fill(0);
    descent.stepSize = 1;
    descent.age = 0;
    descent.objective = (await this.problem.evaluate(descent.best)).objective;
  }

  async advance(descent: Descent): Promise<Outcome> {
    const { problem, trial } = this;
    const { factors } = problem;
    const { penalties } = problem;
    factors.copy(trial, descent.best);
    for (const slice of problem.mttkrp) slice.fill(0);
    const payload = [trial, ...descent.kept];
    // The penalties' gradient is spread over the epoch's steps.
    if (penalties.gradient.length > 0) {
      await penalties.evaluate(trial);
      payload.push(await penalties.throughNormalisation(trial));
    }

    const counts = trial.map(() => descent.age);
    if (this.rotation) await this.rotation.epoch(payload, (block) => this.descend(descent, block, counts));
    else await this.descendOnGrid(descent, counts);
    descent.age += this.stepsPerEpoch;

    await factors.normalise(trial, true);
    const proximals = penalties.constrained ? penalties.proximals(false) : [];
    if (proximals.length > 0) await problem.project(trial, descent.best, proximals, descent.stepSize);
    const { objective } = await problem.evaluate(trial);
    if (objective <= descent.objective) {
      if (descent.objective - objective < SLOW_GAIN * this.tolerance * objective) descent.stepSize /= 2;
      factors.copy(descent.best, trial);
      descent.objective = objective;
      return 'moved';
    }
    for (const means of descent.kept[0]) means.fill(0);
    descent.stepSize /= 2;
    return descent.stepSize < MIN_STEP_SIZE ? 'stalled' : 'undone';
  }

  /** Takes a step for each batch of a block. `counts` has the steps that each mode's rows have taken. */
  private async descend(descent: Descent, block: SubBlock, counts: number[]): Promise<void> {
    const { problem, trial, moments } = this;
    const { width } = problem.factors;
    const { mttkrp } = problem;
    const part = (all: Factors, mode: number): Float64Array =>
      all[mode].subarray(block.spans[mode].from * width, block.spans[mode].to * width);
    const batches = BATCHES_PER_BLOCK / block.siblings;
    for (let batch = 0; batch < batches; batch++) {
      await problem.sweeper.sweep({ point: trial, mttkrp }, block.id, {
        from: batch / batches,
        to: (batch + 1) / batches,
      });
      for (const mode of trial.keys()) problem.loss.measure(part(trial, mode), width, moments[mode]);
      this.step(descent, { mttkrp, moments }, { part, batches, extents: block.extents }, counts);
    }
  }

  /** On a grid, a batch is a part of every rank's block, and its gradient is summed as a whole epoch's is. */
  private async descendOnGrid(descent: Descent, counts: number[]): Promise<void> {
    const { unregularised, trial, stepsPerEpoch: batches } = this;
    const part = (all: Factors, mode: number): Float64Array => unregularised.factors.owned(all, mode);
    for (let batch = 0; batch < batches; batch++) {
      const evaluation = await unregularised.evaluate(trial, { from: batch / batches, to: (batch + 1) / batches });
      this.step(descent, evaluation, { part, batches, extents: trial.map(() => 1) }, counts);
    }
  }

  private step(
    { kept, stepSize }: Descent,
    { mttkrp, moments }: Pick<Evaluation, 'mttkrp' | 'moments'>,
    { part, batches, extents }: Batch,
    counts: number[],
  ): void {
    const { problem, trial } = this;
    const { width } = problem.factors;
    const { gradient } = problem.penalties;
    for (const [mode, extent] of extents.entries()) {
      counts[mode] += extent;
      const values = part(trial, mode);
      const state = [...kept, mttkrp].map((all) => part(all, mode));
      const slopes = problem.slopes(values, moments, mode);
      const loss = [slopes, slopes.length === width ? 0 : 8 * width, 1 / batches];
      const penalty = gradient.length > 0 ? [part(gradient, mode), 1 / (this.stepsPerEpoch * extent)] : [values, 0];
      const count = Math.ceil(counts[mode]);
      const rate = (this.rate * stepSize * Math.sqrt(1 - SQUARE_DECAY ** count)) / (1 - MEAN_DECAY ** count);
      const rule = [rate, MEAN_DECAY, SQUARE_DECAY, problem.floor(mode)];
      adam(values, ...state, values.byteLength, 8 * width, ...loss, ...penalty, ...rule);
    }
  }
}
