// One start's descent: how it begins, and how it is saved.

import { withScratch } from '../../../linalg/dense/vectors.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { Problem } from '../objective/problem.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';
import type { Descent, Solver } from '../solvers/solver.ts';

const { drawEntries } = kernelsOf('sample', 'drawEntries');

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
export type RunArrays = Pick<Run, 'best' | 'kept'>;

/** A run with whole factors, so that any number of ranks can take it up. */
export interface SavedRun extends Omit<Run, 'best' | 'kept' | 'stepSize' | 'age'> {
  /** `best` and then `kept`. */
  planes: (Float64Array | undefined)[][];
  /** `stepSize` */
  pace: number;
  /** `age` */
  streak: number;
}

export function newRunArrays(factors: FactorSpace, best: Factors = factors.allocate()): RunArrays {
  return { best, kept: [factors.allocate(), factors.allocate()] };
}

/** Draws a start's entries afresh: all of them, or one component's. */
export function randomise(problem: Problem, point: Factors, seed: number, only?: number): void {
  const { shape, ownedRows, components, width } = problem.factors;
  const [first, end] = only === undefined ? [0, components] : [only, only + 1];
  withScratch((space) => {
    for (const [mode, rows] of ownedRows.entries()) {
      const most = (2 * problem.columnMass(mode)) / shape[mode];
      const slice = [point[mode], width, space.copy(rows), rows.length];
      drawEntries(...slice, components, first, end, deriveSeed(seed, mode), most);
    }
  });
}

/** Sets out from the points that are in `best`, as the starts from `first` on. Several need `solver.batched`. */
export async function beginRuns(problem: Problem, solver: Solver, first: number, planes: RunArrays[]): Promise<Run[]> {
  const runs = planes.map(({ best, kept }, member): Run => {
    const descent = { best, kept, objective: 0, stepSize: 1, age: 0 };
    return { ...descent, start: first + member, iterations: 0, history: [], constrained: false, stalled: false };
  });
  for (const { best } of runs) await problem.factors.normalise(best);
  problem.constrained = false;
  await (solver.batched ? solver.batched.begin(runs) : solver.begin(runs[0]));
  for (const run of runs) run.history.push(run.objective);
  return runs;
}

export async function saveRun(factors: FactorSpace, { best, kept, stepSize, age, ...rest }: Run): Promise<SavedRun> {
  const gather = (plane: Factors): Promise<(Float64Array | undefined)[]> =>
    Promise.all(plane.map((_, mode) => factors.gather(plane, mode)));
  return { ...rest, pace: stepSize, streak: age, planes: await Promise.all([best, ...kept].map(gather)) };
}

export function loadRun(factors: FactorSpace, { planes, pace, streak, ...rest }: SavedRun): Run {
  const { best, kept } = newRunArrays(factors);
  for (const [index, plane] of [best, ...kept].entries()) {
    for (const [mode, whole] of (planes[index] as Float64Array[]).entries()) {
      factors.fill(plane, mode, (row, r) => whole[row * factors.components + r]);
    }
  }
  return { ...rest, best, kept, stepSize: pace, age: streak };
}
