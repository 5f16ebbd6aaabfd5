// The contest of random starts. Each runs to a loose tolerance, or until it cannot catch up with another.
//
// They run in heats. Where the factors are small, a heat's starts share each epoch and so its messages. Otherwise a
// heat is one start, and only two are ever in memory: the leader and its challenger.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { deriveSeed } from '../../../linalg/random.ts';
import type { FitControls } from '../../fit-controls.ts';
import { MOST_ABREAST, type Problem } from '../objective/problem.ts';
import { carryOver, mostRedundant } from './reseed.ts';
import { beginRuns, loadRun, newPlanes, type Planes, type Run, randomise, type SavedRun, saveRun } from './run.ts';
import type { Solver } from '../solvers/solver.ts';
import { cannotCatchUp, hasSettled } from '../solvers/stopping.ts';

/** Starts are compared at this many times the tolerance. */
const SCREENING = 100;
/** A mended start that gains less than this share of the objective has found no new component. */
const LEAST_GAIN_OF_MENDING = 1e-3;
/** With more entries than this in the factors, messages are long and sharing them gains little. */
const MOST_ENTRIES_ABREAST = 2 ** 18;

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

export interface SavedContest {
  finished: StartSummary[];
  leader?: SavedRun;
  heat?: SavedRun[];
  /** A heat of one, as the first release saved it. */
  challenger?: SavedRun;
  /** Whether the runs are those of the tensor's sample. */
  sampled?: boolean;
}

export class Contest {
  finished: StartSummary[] = [];
  leader: Run | undefined;
  private heat: Run[] = [];
  /** The arrays of runs that lost. */
  private readonly spares: Planes[] = [];

  constructor(
    private readonly problem: Problem,
    private readonly solver: Solver,
    private readonly options: SearchOptions,
    private readonly sampled = false,
  ) {}

  restore({ finished, leader, challenger, heat = challenger ? [challenger] : [] }: SavedContest): void {
    const { factors } = this.problem;
    this.finished = finished;
    this.leader = leader && loadRun(factors, leader);
    this.heat = heat.map((run) => loadRun(factors, run));
  }

  /** Runs the starts that are left, and returns the best of all. */
  async screen(): Promise<Run> {
    while (this.finished.length < this.options.starts) {
      if (this.heat.length === 0) await this.beginHeat();
      const heat = await this.runHeat();
      this.finished.push(...heat.map(({ objective, iterations }) => ({ objective, iterations })));
    }
    return this.leader as Run;
  }

  /**
   * A start that goes wrong mostly has two components for one and one for two. So the leader is challenged by itself
   * with its most redundant component drawn afresh, for as long as that finds something.
   */
  async mend(): Promise<Run> {
    const { problem, solver, options } = this;
    while (problem.factors.components > 1) {
      const { best, objective, start, iterations } = this.leader as Run;
      if (this.heat.length === 0) {
        const planes = this.spares.pop() ?? newPlanes(problem.factors);
        const seed = deriveSeed(deriveSeed(options.seed, options.starts), iterations);
        carryOver(problem, best, problem, planes.best);
        randomise(problem, planes.best, seed, await mostRedundant(problem, best));
        this.heat = await beginRuns(problem, solver, start, [planes]);
      }
      const [mended] = await this.runHeat();
      if (!(objective - mended.objective > LEAST_GAIN_OF_MENDING * Math.max(objective, problem.lossScale))) break;
    }
    return this.leader as Run;
  }

  /** Runs the winner on to the full tolerance, and tells whether it got there. */
  async finish(winner: Run): Promise<boolean> {
    const isDone = (): boolean => this.hasConverged(winner, this.options.tolerance);
    await this.advance([winner], isDone);
    return isDone();
  }

  private hasConverged(run: Run, tolerance: number): boolean {
    return (tolerance > 0 && run.stalled) || hasSettled(run.history, tolerance, this.problem.lossScale);
  }

  private async beginHeat(): Promise<void> {
    const { problem, solver, options } = this;
    const { shape, components } = problem.factors;
    const isSmall = shape.reduce((sum, size) => sum + size * components, 0) <= MOST_ENTRIES_ABREAST;
    const first = this.finished.length;
    const length = Math.min(isSmall && solver.abreast ? MOST_ABREAST : 1, options.starts - first);
    const planes = Array.from({ length }, () => this.spares.pop() ?? newPlanes(problem.factors));
    for (const [lane, { best }] of planes.entries()) randomise(problem, best, deriveSeed(options.seed, first + lane));
    this.heat = await beginRuns(problem, solver, first, planes);
  }

  /** Runs the heat to its end, takes the new leader from it if it has one, and returns its runs. */
  private async runHeat(): Promise<Run[]> {
    const { heat, leader } = this;
    const { tolerance } = this.options;
    for (const run of heat) await this.constrain(run);
    const rivals = leader ? [leader, ...heat] : heat;
    const isBehind = (run: Run): boolean => rivals.some(({ history }) => cannotCatchUp(run.history, history));
    await this.advance(
      heat,
      (run) => this.hasConverged(run, SCREENING * tolerance) || (tolerance > 0 && isBehind(run)),
    );
    this.leader = rivals.reduce((best, run) => (run.objective < best.objective ? run : best));
    this.spares.push(...rivals.filter((run) => run !== this.leader));
    this.heat = [];
    return heat;
  }

  private phase(): string {
    const { heat, options, sampled } = this;
    if (heat.length === 0) return 'fitting';
    if (sampled)
      return this.finished.length < options.starts ? 'comparing starts on a sample' : 'mending the best start';
    if (options.starts === 1) return 'fitting';
    const first = heat[0].start + 1;
    const which = heat.length === 1 ? `start ${first}` : `starts ${first} to ${first + heat.length - 1}`;
    return `fitting ${which} of ${options.starts}`;
  }

  private async advance(
    runs: Run[],
    isDone: (run: Run) => boolean,
    limit: number = this.options.maxIterations,
  ): Promise<void> {
    const { solver } = this;
    const { maxIterations, onProgress, checkpoint } = this.options;
    const phase = this.phase();
    this.problem.constrained = runs[0].constrained;
    for (;;) {
      const going = runs.filter((run) => run.iterations < limit && !isDone(run));
      if (going.length === 0) return;
      const outcomes = solver.abreast ? await solver.abreast.advance(going) : [await solver.advance(going[0])];
      for (const [lane, run] of going.entries()) {
        run.iterations++;
        run.stalled = outcomes[lane] === 'stalled';
        if (outcomes[lane] === 'moved') run.history.push(run.objective);
      }
      const done = Math.max(...runs.map((run) => run.iterations));
      onProgress?.({ phase, done, total: maxIterations, objective: Math.min(...runs.map((run) => run.objective)) });
      // A lone rank waits for no message, and would otherwise never hear a signal.
      await nextTurn();
      await checkpoint?.offer(() => this.snapshot());
    }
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

  private async snapshot(): Promise<SavedContest> {
    const { factors } = this.problem;
    const leader = this.leader && (await saveRun(factors, this.leader));
    const heat = await Promise.all(this.heat.map((run) => saveRun(factors, run)));
    return { finished: this.finished, leader, heat, sampled: this.sampled };
  }
}
