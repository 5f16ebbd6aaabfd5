// A fit is a fixed sequence of solves: along the path, for each class, on all rows and without each fold. A
// checkpoint is therefore the list of those that have finished, and the one under way.
import type { Communicator } from '../../../communicator.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { FitControls } from '../../fit-controls.ts';
import type { Penalty, Problem } from '../problem/problem.ts';
import { type Solution, Solver, type SolverSettings } from '../solvers/solver.ts';

interface SavedSolves {
  finished: Solution[];
  current?: Solution;
}

/** A solve that ran out of rounds goes on if there are now more, and those after it, which started from it, run again. */
function reopened(saved: SavedSolves, { maxIterations }: SolverSettings): SavedSolves {
  const { finished } = saved;
  const short = finished.findIndex(({ converged, history }) => !converged && history.length < maxIterations);
  return short < 0 ? saved : { finished: finished.slice(0, short), current: finished[short] };
}

export class PathRunner {
  /** The rounds of all solves so far. */
  rounds = 0;
  private solves = 0;

  private constructor(
    private readonly comm: Communicator,
    private readonly settings: SolverSettings,
    private readonly controls: FitControls,
    private readonly saved: SavedSolves,
  ) {}

  static async start(comm: Communicator, settings: SolverSettings, controls: FitControls): Promise<PathRunner> {
    const saved = await controls.checkpoint?.restore<SavedSolves>();
    return new PathRunner(comm, settings, controls, reopened(saved ?? { finished: [] }, settings));
  }

  /** Lends `work` a solver. */
  async withSolver<T>(problem: Problem, work: (solver: Solver) => Promise<T>): Promise<T> {
    const space = new Workspace();
    try {
      return await work(await Solver.create(this.comm, space, problem, this.settings));
    } finally {
      space.release();
    }
  }

  /** Solves for each penalty in turn, each from the solution before. `totalSolves`, of the whole fit, is for progress. */
  run(problem: Problem, penalties: readonly Penalty[], totalSolves: number): Promise<Solution[]> {
    const { checkpoint, onProgress } = this.controls;
    const { finished } = this.saved;
    return this.withSolver(problem, async (solver) => {
      const solutions: Solution[] = [];
      for (const penalty of penalties) {
        let solution = finished[this.solves];
        if (solution) solver.skipTo(solution);
        else {
          const resume = this.saved.current;
          this.saved.current = undefined;
          solution = await solver.solve(penalty, {
            resume,
            onRound: async ({ round, objective }, snapshot) => {
              const place =
                totalSolves > 1
                  ? { done: this.solves, total: totalSolves, counts: 'work' as const }
                  : { done: round, total: this.settings.maxIterations };
              onProgress?.({ phase: 'fitting', ...place, objective });
              await checkpoint?.offer((): SavedSolves => ({ finished, current: snapshot() }));
            },
          });
          finished.push(solution);
        }
        this.solves++;
        this.rounds += solution.history.length;
        solutions.push(solution);
      }
      return solutions;
    });
  }

  /** Every solve so far. */
  get solutions(): readonly Solution[] {
    return this.saved.finished;
  }
}
