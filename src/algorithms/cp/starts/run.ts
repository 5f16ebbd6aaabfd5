// One start's descent: how it begins, and how it is saved.

import { Workspace } from '../../../linalg/memory/heap.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';
import { drawEntries } from '../kernels/entries.ts';
import type { Problem } from '../objective/problem.ts';
import type { Descent, Solver } from '../solvers/solver.ts';

export interface Run extends Descent {
  /** Counted from 0. */
  start: number;
  iterations: number;
  /** The objective after each step that was kept, since the proximal regularisers came into force. */
  history: number[];
  constrained: boolean;
  stalled: boolean;
}

/** The arrays of a run. */
export type Planes = Pick<Run, 'best' | 'kept'>;

/** A run with whole factors, so that any number of ranks can take it up. */
export type SavedRun = Omit<Run, 'best' | 'kept'> & { planes: (Float64Array | undefined)[][] };

export function newPlanes(factors: FactorSpace, best: Factors = factors.allocate()): Planes {
  return { best, kept: [factors.allocate(), factors.allocate()] };
}

/** Draws a start's entries afresh: all of them, or one component's. */
export function randomise(problem: Problem, point: Factors, seed: number, only?: number): void {
  const { shape, homeRows, components, width } = problem.factors;
  const [first, end] = only === undefined ? [0, components] : [only, only + 1];
  const space = new Workspace();
  try {
    for (const [mode, rows] of homeRows.entries()) {
      const most = (2 * problem.columnMass(mode)) / shape[mode];
      drawEntries(
        point[mode],
        width,
        space.copy(rows),
        rows.length,
        components,
        first,
        end,
        deriveSeed(seed, mode),
        most,
      );
    }
  } finally {
    space.release();
  }
}

/** Sets out from the points that are in `best`, as the starts from `first` on. Several need `solver.abreast`. */
export async function beginRuns(problem: Problem, solver: Solver, first: number, planes: Planes[]): Promise<Run[]> {
  const runs = planes.map(({ best, kept }, lane): Run => {
    const descent = { best, kept, objective: 0, pace: 1, streak: 0 };
    return { ...descent, start: first + lane, iterations: 0, history: [], constrained: false, stalled: false };
  });
  for (const { best } of runs) await problem.factors.normalise(best);
  problem.constrained = false;
  await (solver.abreast ? solver.abreast.begin(runs) : solver.begin(runs[0]));
  for (const run of runs) run.history.push(run.objective);
  return runs;
}

export async function saveRun(factors: FactorSpace, { best, kept, ...rest }: Run): Promise<SavedRun> {
  const gather = (plane: Factors): Promise<(Float64Array | undefined)[]> =>
    Promise.all(plane.map((_, mode) => factors.gather(plane, mode)));
  return { ...rest, planes: await Promise.all([best, ...kept].map(gather)) };
}

export function loadRun(factors: FactorSpace, { planes, ...rest }: SavedRun): Run {
  const { best, kept } = newPlanes(factors);
  for (const [index, plane] of [best, ...kept].entries()) {
    for (const [mode, whole] of (planes[index] as Float64Array[]).entries()) {
      factors.fill(plane, mode, (row, r) => whole[row * factors.components + r]);
    }
  }
  return { ...rest, best, kept };
}
