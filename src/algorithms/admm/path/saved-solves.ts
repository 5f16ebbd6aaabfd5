// What a checkpoint holds: for each problem and each penalty, its solution or the point to go on from.
import { RankwiseError } from '../../../errors.ts';
import type { LinearModel } from '../problem/problem.ts';
import { problemNumber, type Task } from '../problem/task.ts';
import type { Solution, Start } from '../solvers/solution.ts';

export interface SavedSolves {
  version: number;
  /** By problem, and then by penalty. */
  solutions: (Solution | undefined)[][];
  starts: (Start | undefined)[][];
}

/** Version 1 had no number. It listed the solves of each class on all rows, then those of each class and fold. */
interface FirstVersion {
  version?: undefined;
  finished: FirstSolution[];
  current?: FirstSolution;
}

interface FirstSolution extends Omit<Start, 'models'> {
  model: LinearModel;
}

/** Its solutions have no certificate, so each is only a start. */
function fromFirstVersion(
  { finished, current }: FirstVersion,
  task: Task,
  steps: number,
  starts: SavedSolves['starts'],
): void {
  for (const [solve, { model, history, rho }] of [...finished, ...(current ? [current] : [])].entries()) {
    const run = Math.floor(solve / steps) - task.parts;
    const number =
      run < 0
        ? problemNumber(task, run + task.parts)
        : problemNumber(task, Math.floor(run / task.folds), run % task.folds);
    starts[number][solve % steps] = { models: [model], history, rho };
  }
}

/** A solve that ran out of iterations goes on if there are now more. */
export function restoreSolves(saved: unknown, task: Task, steps: number, maxIterations: number): SavedSolves {
  const table = <T>(): (T | undefined)[][] =>
    Array.from({ length: problemNumber(task, task.parts) }, () => new Array(steps).fill(undefined));
  const stored = saved as SavedSolves | FirstVersion | undefined;
  if (stored?.version === undefined) {
    const fresh: SavedSolves = { version: 2, solutions: table(), starts: table() };
    if (stored) fromFirstVersion(stored, task, steps, fresh.starts);
    return fresh;
  }
  if (stored.version !== 2)
    throw new RankwiseError('input', `the checkpoint is of version ${stored.version}; it needs a newer Rankwise`);
  const isOver = (solution?: Solution): boolean =>
    !!solution && (solution.converged || solution.stalled || solution.history.length >= maxIterations);
  return {
    version: 2,
    solutions: stored.solutions.map((row) => row.map((solution) => (isOver(solution) ? solution : undefined))),
    starts: stored.solutions.map((row, number) =>
      row.map((solution, step) => (isOver(solution) ? undefined : (solution ?? stored.starts[number][step]))),
    ),
  };
}
