// Random starts. Each runs to a loose tolerance, or until it cannot catch up with another, and the best is kept.
//
// Where the factors are small, a batch of starts shares each epoch and its messages. Otherwise a batch is one start,
// and only it and the best so far are in memory.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { deriveSeed } from '../../../linalg/random.ts';
import type { FitControls } from '../../fit-controls.ts';
import { MAX_BATCH, type Problem } from '../objective/problem.ts';
import type { Solver } from '../solvers/solver.ts';
import { cannotCatchUp, hasConverged } from '../solvers/stopping.ts';
import { mostRedundant, warmStart } from './reseed.ts';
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
/** A reseeded start that gains less than this share of the objective has found no new component. */
const MIN_GAIN_OF_RESEEDING = 1e-3;
/** With more entries than this in the factors, messages are long and sharing them gains little. */
const MAX_BATCHED_ENTRIES = 2 ** 18;

export interface SearchOptions extends Pick<FitControls, 'onProgress' | 'checkpoint'> {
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

export interface SavedSearch {
  finished: StartSummary[];
  leader?: SavedRun;
  /** The batch. */
  heat?: SavedRun[];
  /** A batch of one, in the first release's checkpoints. */
  challenger?: SavedRun;
  /** Whether the runs are those of the tensor's sample. */
  sampled?: boolean;
}

export class Multistart {
  finished: StartSummary[] = [];
  leader: Run | undefined;
  private batch: Run[] = [];
  /** The arrays of runs that lost. */
  private readonly spares: RunArrays[] = [];

  constructor(
    private readonly problem: Problem,
    private readonly solver: Solver,
    private readonly options: SearchOptions,
    private readonly sampled = false,
  ) {}

  restore({ finished, leader, challenger, heat = challenger ? [challenger] : [] }: SavedSearch): void {
    const { factors } = this.problem;
    this.finished = finished;
    this.leader = leader && loadRun(factors, leader);
    this.batch = heat.map((run) => loadRun(factors, run));
  }

  /** Runs the starts that are left, and returns the best of all. */
  async screen(): Promise<Run> {
    while (this.finished.length < this.options.starts) {
      if (this.batch.length === 0) await this.beginBatch();
      const batch = await this.runBatch();
      this.finished.push(...batch.map(({ objective, iterations }) => ({ objective, iterations })));
    }
    return this.leader as Run;
  }

  /**
   * A start that goes wrong mostly has two components for one and one for two. So the best start is run again
   * with its most redundant component drawn afresh, for as long as that finds something.
   */
  async reseed(): Promise<Run> {
    const { problem, solver, options } = this;
    while (problem.factors.components > 1) {
      const { best, objective, start, iterations } = this.leader as Run;
      if (this.batch.length === 0) {
        const planes = this.spares.pop() ?? newRunArrays(problem.factors);
        const seed = deriveSeed(deriveSeed(options.seed, options.starts), iterations);
        warmStart(problem, best, problem, planes.best);
        randomise(problem, planes.best, seed, await mostRedundant(problem, best));
        this.batch = await beginRuns(problem, solver, start, [planes]);
      }
      const [reseeded] = await this.runBatch();
      if (!(objective - reseeded.objective > MIN_GAIN_OF_RESEEDING * Math.max(objective, problem.lossScale))) break;
    }
    return this.leader as Run;
  }

  hasConverged(run: Run, tolerance: number): boolean {
    return (tolerance > 0 && run.stalled) || hasConverged(run.history, tolerance, this.problem.lossScale);
  }

  private async beginBatch(): Promise<void> {
    const { problem, solver, options } = this;
    const { shape, components } = problem.factors;
    const isSmall = shape.reduce((sum, size) => sum + size * components, 0) <= MAX_BATCHED_ENTRIES;
    const first = this.finished.length;
    const length = Math.min(isSmall && solver.batched ? MAX_BATCH : 1, options.starts - first);
    const planes = Array.from({ length }, () => this.spares.pop() ?? newRunArrays(problem.factors));
    for (const [member, { best }] of planes.entries())
      randomise(problem, best, deriveSeed(options.seed, first + member));
    this.batch = await beginRuns(problem, solver, first, planes);
  }

  /** Runs the batch to its end, takes the new leader from it if it has one, and returns its runs. */
  private async runBatch(): Promise<Run[]> {
    const { batch, leader } = this;
    const { tolerance } = this.options;
    for (const run of batch) await this.constrain(run);
    const rivals = leader ? [leader, ...batch] : batch;
    const isBehind = (run: Run): boolean => rivals.some(({ history }) => cannotCatchUp(run.history, history));
    await this.advance(
      batch,
      (run) => this.hasConverged(run, SCREENING * tolerance) || (tolerance > 0 && isBehind(run)),
    );
    this.leader = rivals.reduce((best, run) => (run.objective < best.objective ? run : best));
    this.spares.push(...rivals.filter((run) => run !== this.leader));
    this.batch = [];
    return batch;
  }

  private phase(): string {
    const { batch, options, sampled } = this;
    if (batch.length === 0) return 'fitting';
    if (sampled)
      return this.finished.length < options.starts ? 'comparing starts on a sample' : 'reseeding the best start';
    if (options.starts === 1) return 'fitting';
    const first = batch[0].start + 1;
    const which = batch.length === 1 ? `start ${first}` : `starts ${first} to ${first + batch.length - 1}`;
    return `fitting ${which} of ${options.starts}`;
  }

  /** One iteration of some runs, which share its epoch. */
  async iterate(runs: Run[]): Promise<void> {
    const { solver } = this;
    const { maxIterations: total, onProgress, checkpoint } = this.options;
    this.problem.constrained = runs[0].constrained;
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

  /** Lets a run settle freely, for at most half of its iterations, and then brings in the proximal regularisers. */
  private async constrain(run: Run): Promise<void> {
    const { problem, options } = this;
    const proximals = [...problem.proximals(false), ...problem.proximals(true)];
    if (run.constrained || proximals.length === 0) return;
    const isSettled = (): boolean => this.hasConverged(run, SCREENING * options.tolerance);
    await this.advance([run], isSettled, Math.floor(options.maxIterations / 2));
    await problem.project(run.best, run.best, proximals, 1);
    problem.constrained = true;
    await this.solver.begin(run);
    Object.assign(run, { constrained: true, stalled: false, history: [run.objective] });
  }

  private async snapshot(): Promise<SavedSearch> {
    const { factors } = this.problem;
    const leader = this.leader && (await saveRun(factors, this.leader));
    const heat = await Promise.all(this.batch.map((run) => saveRun(factors, run)));
    return { finished: this.finished, leader, heat, sampled: this.sampled };
  }
}
