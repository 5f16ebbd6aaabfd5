// Random starts. Each runs to a loose tolerance, or until it cannot catch up with another, and the best is kept. That
// one is then reseeded for as long as this gains.
//
// Where the factors are small, a batch of starts shares each epoch and its messages. Otherwise a batch is one start,
// and only it and the best so far are in memory.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { deriveSeed } from '../../../linalg/random.ts';
import type { Checkpointer, FitControls } from '../../fit-controls.ts';
import { MAX_BATCH, type Problem } from '../objective/problem.ts';
import type { Solver } from '../solvers/solver.ts';
import { cannotCatchUp, hasConverged, sizeOf } from '../solvers/stopping.ts';
import { cheapestMerges, type Merge, mergeSigned, reseed } from './reseed.ts';
import {
  beginRuns,
  loadRun,
  newRunArrays,
  type Run,
  type RunArrays,
  randomise,
  type SavedRun,
  saveRun,
} from './run.ts';

/** Starts are compared at this many times the tolerance. */
const SCREENING = 100;
/** A reseeding that gains less than this share of the objective has found no new component. */
const MIN_GAIN_OF_RESEEDING = 3e-4;
/** A merge is cheap if it costs less than this share of what a component accounts for on average. */
const CHEAP_MERGE = 0.4;
/** The most iterations between a merge of signed components and the drawing of a new one. */
const SETTLING_STEPS = 50;
/** With more entries than this in the factors, messages are long and sharing them gains little. */
const MAX_BATCHED_ENTRIES = 2 ** 18;

export interface SearchOptions extends Pick<FitControls, 'onProgress'> {
  checkpoint?: Pick<Checkpointer, 'offer'>;
  starts: number;
  seed: number;
  maxIterations: number;
  tolerance: number;
}

export interface StartSummary {
  /** Where it stood when the starts were compared. If that was on a sample, this is scaled up to the whole tensor. */
  objective: number;
  iterations: number;
}

/** Reseeding ends after so many failures in a row, counted apart for whether the next merge is cheap or not. */
export interface ReseedingLimits {
  cheap: number;
  costly: number;
}

export interface SavedSearch {
  finished: StartSummary[];
  leader?: SavedRun;
  /** The batch. */
  heat?: SavedRun[];
  /** A batch of one, in the oldest checkpoints. */
  challenger?: SavedRun;
  /** Whether the runs are those of the tensor's sample. */
  sampled?: boolean;
  reseedings?: { tried: number; failures: number; isOver: boolean };
}

/** What runs are compared by. */
function scoreOf({ objective, deferredValue = 0 }: Run): number {
  return objective + deferredValue;
}

export class Multistart {
  finished: StartSummary[] = [];
  leader: Run | undefined;
  private batch: Run[] = [];
  private reseedings = { tried: 0, failures: 0, isOver: false };
  /** The arrays of runs that lost. */
  private readonly spares: RunArrays[] = [];

  constructor(
    private readonly problem: Problem,
    public solver: Solver,
    private readonly options: SearchOptions,
    private readonly sampled = false,
  ) {}

  restore({ finished, leader, challenger, heat = challenger ? [challenger] : [], reseedings }: SavedSearch): void {
    const { factors } = this.problem;
    this.finished = finished;
    this.leader = leader && loadRun(factors, leader);
    this.batch = heat.map((run) => loadRun(factors, run));
    this.reseedings = { ...this.reseedings, ...reseedings };
  }

  /** Runs the starts that are left, and returns the best of all. */
  async screen(): Promise<Run> {
    while (this.finished.length < this.options.starts) {
      if (this.batch.length === 0) await this.beginBatch();
      const batch = await this.runBatch();
      this.finished.push(...batch.map((run) => ({ objective: scoreOf(run), iterations: run.iterations })));
    }
    return this.leader as Run;
  }

  /** Runs the best start again with one component moved, as reseed.ts has it, and returns the best of all. */
  async reseed(limits: ReseedingLimits): Promise<Run> {
    const { problem, options, reseedings } = this;
    const { tolerance, maxIterations } = options;
    if (!reseedings.isOver && reseedings.tried === 0 && this.batch.length === 0) {
      // Signed components that will cancel each other show it only after a long, slow stretch.
      const needed = problem.factors.signed && limits.costly > 0 ? tolerance : SCREENING * tolerance;
      await this.advance([this.leader as Run], (run) => this.hasConverged(run, needed), maxIterations / 2);
    }
    // A leader that ran out of iterations is in no optimum yet.
    while (!reseedings.isOver && (this.leader as Run).iterations < maxIterations) {
      const objective = scoreOf(this.leader as Run);
      if (this.batch.length === 0 && !(await this.beginReseeding(limits))) break;
      const [run] = await this.runBatch();
      const hasGained =
        objective - scoreOf(run) >
        MIN_GAIN_OF_RESEEDING * Math.max(sizeOf(objective, problem.lossScale), 1e-3 * problem.lossScale);
      reseedings.tried++;
      reseedings.failures = hasGained ? 0 : reseedings.failures + 1;
    }
    reseedings.isOver = true;
    return this.leader as Run;
  }

  /** Brings in the regularisers that were left for the best start, which then counts its iterations afresh. */
  async completeObjective(): Promise<void> {
    const { problem, solver } = this;
    const run = this.leader as Run;
    if (!run.constrained && problem.penalties.proximals(true).length > 0) {
      await this.constrain(run);
      run.iterations = 0;
    }
    if (!problem.penalties.deferring) return;
    Object.assign(problem.penalties, { deferring: false, constrained: run.constrained });
    await solver.begin(run);
    Object.assign(run, {
      hasAllPenalties: true,
      deferredValue: 0,
      iterations: 0,
      stalled: false,
      history: [run.objective],
    });
  }

  hasConverged(run: Run, tolerance: number): boolean {
    return (tolerance > 0 && run.stalled) || hasConverged(run.history, tolerance, this.problem.lossScale, run.isWarm);
  }

  /** One iteration of some runs, which share its epoch. */
  async iterate(runs: Run[]): Promise<void> {
    const { solver } = this;
    const { maxIterations: total, onProgress, checkpoint } = this.options;
    this.problem.penalties.constrained = runs[0].constrained;
    const outcomes = solver.batched ? await solver.batched.advance(runs) : [await solver.advance(runs[0])];
    for (const [member, run] of runs.entries()) {
      run.iterations++;
      run.stalled = outcomes[member] === 'stalled';
      if (outcomes[member] === 'moved') run.history.push(run.objective);
    }
    const objective = Math.min(...[...runs, ...this.batch].map((run) => run.objective));
    onProgress?.({ phase: this.phase(), done: runs[0].iterations, total, objective });
    // A lone rank waits for no message, and would otherwise never hear a signal.
    await nextTurn();
    await checkpoint?.offer(() => this.snapshot());
  }

  private async advance(runs: Run[], isDone: (run: Run) => boolean, limit = this.options.maxIterations): Promise<void> {
    const going = (): Run[] => runs.filter((run) => run.iterations < limit && !isDone(run));
    for (let next = going(); next.length > 0; next = going()) await this.iterate(next);
  }

  private async beginBatch(): Promise<void> {
    const { problem, solver, options } = this;
    const { shape, components } = problem.factors;
    const isSmall = shape.reduce((sum, size) => sum + size * components, 0) <= MAX_BATCHED_ENTRIES;
    const first = this.finished.length;
    const length = Math.min(isSmall && solver.batched ? MAX_BATCH : 1, options.starts - first);
    const arrays = Array.from({ length }, () => this.spares.pop() ?? newRunArrays(problem.factors));
    for (const [member, { best }] of arrays.entries())
      randomise(problem, best, deriveSeed(options.seed, first + member));
    this.batch = await beginRuns(problem, solver, first, arrays);
  }

  /** Tells whether there was one worth trying. */
  private async beginReseeding(limits: ReseedingLimits): Promise<boolean> {
    const { problem, solver, options } = this;
    const { tried, failures } = this.reseedings;
    const { best, start, objective } = this.leader as Run;
    const merges = await cheapestMerges(problem, best);
    // Every third failure moves on to the next merge.
    const merge = merges[Math.floor(failures / 3) % merges.length];
    if (!merge || sizeOf(objective, problem.lossScale) > Math.abs(objective)) return false;
    const isCheap = merge.cost < (CHEAP_MERGE * problem.lossScale) / problem.factors.components;
    if (failures >= (isCheap ? limits.cheap : limits.costly)) return false;
    const arrays = this.spares.pop() ?? newRunArrays(problem.factors);
    const seed = deriveSeed(options.seed, options.starts + tried);
    if (problem.factors.signed) await this.reseedSigned(arrays, merge, seed);
    else await reseed(problem, best, arrays.best, merge, failures, seed);
    this.batch = await beginRuns(problem, solver, start, [arrays]);
    return true;
  }

  /**
   * A random component finds the largest residual by itself. That would be what the merge has just left, so the other
   * components first settle without it. A checkpoint from meanwhile starts again at the merge.
   */
  private async reseedSigned(arrays: RunArrays, merge: Merge, seed: number): Promise<void> {
    const { problem, solver, options } = this;
    await mergeSigned(problem, (this.leader as Run).best, arrays.best, merge);
    const [run] = await beginRuns(problem, solver, 0, [arrays]);
    await this.advance([run], () => this.hasConverged(run, SCREENING * options.tolerance), SETTLING_STEPS);
    Object.assign(arrays, { best: run.best, kept: run.kept });
    randomise(problem, arrays.best, seed, merge.from);
  }

  /** Runs the batch to its end, takes the new leader from it if it has one, and returns its runs. */
  private async runBatch(): Promise<Run[]> {
    const { batch, leader } = this;
    const { tolerance } = this.options;
    const { penalties } = this.problem;
    // A step that is taken once is left for the best start. The counts that it cuts off would decide which is best.
    const constrainsNow = penalties.proximals(false).length > 0 || tolerance === 0;
    for (const run of constrainsNow ? batch : []) await this.constrain(run);
    const rivals = leader ? [leader, ...batch] : batch;
    const isBehind = (run: Run): boolean =>
      !penalties.deferring && rivals.some(({ history }) => cannotCatchUp(run.history, history));
    await this.advance(
      batch,
      (run) => this.hasConverged(run, SCREENING * tolerance) || (tolerance > 0 && isBehind(run)),
    );
    for (const run of batch) run.deferredValue = await penalties.deferredValue(run.best);
    // Rounding, which depends on the number of ranks, must not settle a tie.
    const margin = 1e-12 * this.problem.lossScale;
    this.leader = rivals.reduce((best, run) => (scoreOf(run) < scoreOf(best) - margin ? run : best));
    this.spares.push(...rivals.filter((run) => run !== this.leader));
    this.batch = [];
    return batch;
  }

  private phase(): string {
    const { batch, options, sampled } = this;
    if (batch.length === 0) return 'fitting';
    if (this.finished.length >= options.starts) return `reseeding the best start${sampled ? ' on a sample' : ''}`;
    if (sampled) return 'comparing starts on a sample';
    if (options.starts === 1) return 'fitting';
    const first = batch[0].start + 1;
    const which = batch.length === 1 ? `start ${first}` : `starts ${first} to ${first + batch.length - 1}`;
    return `fitting ${which} of ${options.starts}`;
  }

  /** Lets a run settle freely, for at most half of its iterations, and then brings in the proximal regularisers. */
  private async constrain(run: Run): Promise<void> {
    const { problem, options } = this;
    if (run.constrained || !problem.regularisers.some((regulariser) => 'proximal' in regulariser)) return;
    const isSettled = (): boolean => this.hasConverged(run, SCREENING * options.tolerance);
    await this.advance([run], isSettled, Math.floor(options.maxIterations / 2));
    const { penalties } = problem;
    await problem.project(run.best, run.best, [...penalties.proximals(false), ...penalties.proximals(true)], 1);
    penalties.constrained = true;
    await this.solver.begin(run);
    Object.assign(run, { constrained: true, stalled: false, history: [run.objective] });
  }

  private async snapshot(): Promise<SavedSearch> {
    const { factors } = this.problem;
    const leader = this.leader && (await saveRun(factors, this.leader));
    const heat = await Promise.all(this.batch.map((run) => saveRun(factors, run)));
    return { finished: this.finished, leader, heat, sampled: this.sampled, reseedings: { ...this.reseedings } };
  }
}
