// The search over random starts. They run one after another, so only two are ever in memory: the leader and its
// challenger. Each runs to a loose tolerance, or until it cannot catch up; the winner then runs on to the full one.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { deriveSeed, uniformAt } from '../../linalg/random.ts';
import type { FitControls } from '../fit-controls.ts';
import type { Factors } from './factors.ts';
import type { Problem } from './problem.ts';
import type { Descent, Solver } from './solver.ts';
import { cannotCatchUp, hasSettled } from './stopping.ts';

/** Starts are compared at this many times the tolerance. */
const SCREENING = 100;

export interface SearchOptions extends Pick<FitControls, 'onProgress' | 'checkpoint'> {
  starts: number;
  seed: number;
  maxIterations: number;
  tolerance: number;
}

export interface StartSummary {
  /** Where it stood when the starts were compared. */
  objective: number;
  iterations: number;
}

/** One start. */
export interface Run extends Descent {
  /** Counted from 0. */
  start: number;
  iterations: number;
  /** The objective after each step that was kept, since the proximal regularisers came into force. */
  history: number[];
  constrained: boolean;
  stalled: boolean;
}

export interface SearchResult {
  winner: Run;
  converged: boolean;
  starts: StartSummary[];
}

/** A run with whole factors, so that any number of ranks can take it up. */
type SavedRun = Omit<Run, 'best' | 'kept'> & { planes: (Float64Array | undefined)[][] };

interface SavedSearch {
  finished: StartSummary[];
  leader?: SavedRun;
  challenger?: SavedRun;
}

export class Search {
  private finished: StartSummary[] = [];
  private leader: Run | undefined;
  private challenger: Run | undefined;
  /** The arrays of a run that lost. */
  private spare: Pick<Run, 'best' | 'kept'> | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly solver: Solver,
    private readonly options: SearchOptions,
  ) {}

  async run(): Promise<SearchResult> {
    const { starts, tolerance, checkpoint } = this.options;
    const saved = await checkpoint?.restore<SavedSearch>();
    if (saved) this.restore(saved);
    while (this.finished.length < starts) {
      this.challenger ??= await this.begin(this.finished.length);
      const run = this.challenger;
      await this.constrain(run);
      const { leader } = this;
      const isBehind = (): boolean => tolerance > 0 && !!leader && cannotCatchUp(run.history, leader.history);
      await this.advance(run, () => this.hasConverged(run, SCREENING * tolerance) || isBehind());
      this.finished.push({ objective: run.objective, iterations: run.iterations });
      [this.leader, this.spare] = leader && leader.objective <= run.objective ? [leader, run] : [run, leader];
      this.challenger = undefined;
    }
    const winner = this.leader as Run;
    await this.advance(winner, () => this.hasConverged(winner, tolerance));
    return { winner, converged: this.hasConverged(winner, tolerance), starts: this.finished };
  }

  private hasConverged(run: Run, tolerance: number): boolean {
    return (tolerance > 0 && run.stalled) || hasSettled(run.history, tolerance, this.problem.lossScale);
  }

  private async advance(run: Run, isDone: () => boolean, limit: number = this.options.maxIterations): Promise<void> {
    const { starts, onProgress, checkpoint } = this.options;
    const phase = run === this.challenger && starts > 1 ? `fitting start ${run.start + 1} of ${starts}` : 'fitting';
    this.problem.constrained = run.constrained;
    while (run.iterations < limit && !isDone()) {
      const outcome = await this.solver.advance(run);
      run.iterations++;
      run.stalled = outcome === 'stalled';
      if (outcome === 'moved') run.history.push(run.objective);
      onProgress?.({ phase, done: run.iterations, total: this.options.maxIterations, objective: run.objective });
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
    await this.advance(run, isSettled, Math.floor(options.maxIterations / 2));
    await problem.project(run.best, run.best, proximals, 1);
    problem.constrained = true;
    await this.solver.begin(run);
    Object.assign(run, { constrained: true, stalled: false, history: [run.objective] });
  }

  private async begin(start: number): Promise<Run> {
    const { problem } = this;
    const { factors } = problem;
    const { best, kept } = this.spare ?? this.allocate();
    for (const mode of best.keys()) {
      const seed = deriveSeed(deriveSeed(this.options.seed, start), mode);
      const even = problem.columnMass(mode) / factors.layout.shape[mode];
      factors.fill(best, mode, (row, r) => 2 * even * uniformAt(seed, row * factors.components + r));
    }
    await factors.normalise(best);
    const descent = { best, kept, objective: 0, pace: 1, streak: 0 };
    problem.constrained = false;
    await this.solver.begin(descent);
    return { ...descent, start, iterations: 0, history: [descent.objective], constrained: false, stalled: false };
  }

  private allocate(): Pick<Run, 'best' | 'kept'> {
    const { factors } = this.problem;
    return { best: factors.allocate(), kept: [factors.allocate(), factors.allocate()] };
  }

  private async snapshot(): Promise<SavedSearch> {
    const { factors } = this.problem;
    const gather = (plane: Factors): Promise<(Float64Array | undefined)[]> =>
      Promise.all(plane.map((_, mode) => factors.gather(plane, mode)));
    const save = async ({ best, kept, ...rest }: Run): Promise<SavedRun> => ({
      ...rest,
      planes: await Promise.all([best, ...kept].map(gather)),
    });
    const leader = this.leader && (await save(this.leader));
    return { finished: this.finished, leader, challenger: this.challenger && (await save(this.challenger)) };
  }

  private restore(saved: SavedSearch): void {
    const { factors } = this.problem;
    const load = ({ planes, ...rest }: SavedRun): Run => {
      const { best, kept } = this.allocate();
      for (const [index, plane] of [best, ...kept].entries()) {
        for (const [mode, whole] of (planes[index] as Float64Array[]).entries()) {
          factors.fill(plane, mode, (row, r) => whole[row * factors.components + r]);
        }
      }
      return { ...rest, best, kept };
    };
    this.finished = saved.finished;
    this.leader = saved.leader && load(saved.leader);
    this.challenger = saved.challenger && load(saved.challenger);
  }
}
