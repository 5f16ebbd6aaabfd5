// One start's descent: how it begins, and how it is saved.

import { withScratch } from '../../../linalg/dense/vectors.ts';
import { deriveSeed } from '../../../linalg/random.ts';
import { kernelsOf } from '../kernels/kernels.ts';
import type { Problem } from '../objective/problem.ts';
import type { FactorSpace, Factors } from '../schedule/factors.ts';
import type { Descent, Solver } from '../solvers/solver.ts';

const { drawEntries } = kernelsOf('sample', 'drawEntries');
/** A signed start has this share of the data's size, since its direction says nothing yet. */
const SIGNED_SHARE = 1e-3;

export interface Run extends Descent {
  /** Counted from 0. */
  start: number;
  iterations: number;
  /** The objective after each step that was kept, since the proximal regularisers came into force. */
  history: number[];
  constrained: boolean;
  stalled: boolean;
  /** While some penalties are deferred, their value where it was compared with other runs. */
  deferredValue?: number;
  /** Whether it has gone on to descend with those. */
  hasAllPenalties?: boolean;
  /** Whether it began near an optimum. */
  isWarm?: boolean;
  /** Of the run that is kept: the solvers that it has given up, and its iterations and history's length at the last check. */
  fallbacks?: number;
  checked?: { iterations: number; steps: number; failures: number };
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
  const { shape, ownedRows, components, width, signed } = problem.factors;
  const [first, end] = only === undefined ? [0, components] : [only, only + 1];
  withScratch((space) => {
    for (const [mode, rows] of ownedRows.entries()) {
      const norm = problem.columnNorm(mode);
      const range = signed ? ((mode === 0 ? SIGNED_SHARE : 1) * norm) / Math.sqrt(shape[mode]) : norm / shape[mode];
      const slice = [point[mode], width, space.copy(rows), rows.length];
      drawEntries(...slice, components, first, end, deriveSeed(seed, mode), signed ? -range : 0, 2 * range);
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
  problem.penalties.constrained = false;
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
