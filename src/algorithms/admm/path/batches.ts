// Sets up a solver for some of a task's problems, and reads its answers.
import type { Communicator } from '../../../communicator.ts';
import { positionsBeyond } from '../../../linalg/dense/vectors.ts';
import { inWorkspace } from '../matrix/fit-matrix.ts';
import { byRows } from '../partitions/by-rows.ts';
import { isWide } from '../partitions/choose.ts';
import type { Partition } from '../partitions/partition.ts';
import { columnScales } from '../problem/column-scales.ts';
import { indicatorOf } from '../problem/data.ts';
import { fitNullModel } from '../problem/null-model.ts';
import type { LinearModel } from '../problem/problem.ts';
import { uncentredModel } from '../problem/scores.ts';
import { problemNumber, problemOf, type Task } from '../problem/task.ts';
import { type BatchSettings, BatchSolver } from '../solvers/batch-solver.ts';
import type { Iterate, IterateSetup } from '../solvers/iterate.ts';
import { entryPoints } from '../solvers/screening.ts';

export type SolveSettings = Omit<BatchSettings, 'sharesColumns' | 'rows' | 'counts'>;

/** The most problems that share a pass, and the most bytes of their vectors. */
const MAX_BATCH = 16;
const MAX_BATCH_BYTES = 2 ** 29;
/** The vectors that a problem has for each of its scores, over the rows and over the columns. */
const ROW_VECTORS = 9;
const COLUMN_VECTORS = 10;

/** How many problems fit in memory at once, on a rank that has `rows` rows and a budget of `bytes`. */
export function batchSize({ data, classes, parts }: Task, rows: number, bytes: number): number {
  const outputs = parts === 1 && classes && classes.length > 2 ? classes.length : 1;
  const each = 8 * outputs * (ROW_VECTORS * rows + COLUMN_VECTORS * data.x.matrix.columns);
  return Math.max(1, Math.min(MAX_BATCH, Math.floor(Math.min(MAX_BATCH_BYTES, Math.max(bytes, 2 ** 24)) / each)));
}

async function setupsOf(partition: Partition, task: Task, numbers: number[]): Promise<IterateSetup[]> {
  const { x, rows: allRows } = task.data;
  const problems = numbers.map((number) => problemOf(task, partition.rows, number));
  const partial = problems.filter(({ heldOut }) => heldOut);
  return inWorkspace(async (space) => {
    const indicators = partial.map(({ weights }) => space.copy(indicatorOf(weights)));
    const [sums, squares] = [
      await partition.products(space, indicators),
      await partition.products(space, indicators, 'squared'),
    ];
    const whole = columnScales(x, x.moments, allRows, task);
    const setups: IterateSetup[] = [];
    for (const problem of problems) {
      const at = partial.indexOf(problem);
      const rows = at < 0 ? allRows : await partition.comm.allreduce(positionsBeyond(problem.weights, 0).length, 'sum');
      const scales = at < 0 ? whole : columnScales(x, { sums: sums[at], squares: squares[at] }, rows, task);
      const base = await fitNullModel(partition.comm, problem);
      setups.push({
        problem,
        rows,
        base,
        scales,
        shifts: x.shifts,
        standardize: task.standardize,
        nonnegative: task.nonnegative,
      });
    }
    return setups;
  });
}

/** Collective: lends `work` a solver for the problems that have these numbers. */
export async function withSolver<T>(
  partition: Partition,
  task: Task,
  numbers: number[],
  settings: SolveSettings,
  work: (solver: BatchSolver) => Promise<T>,
): Promise<T> {
  const { x, rows } = task.data;
  const sharesColumns = partition.comm.size > 1 || !isWide(task.data);
  const solver = new BatchSolver(partition, await setupsOf(partition, task, numbers), {
    ...settings,
    sharesColumns,
    rows,
    counts: x.counts,
  });
  try {
    return await work(solver);
  } finally {
    solver.release();
  }
}

/** Collective: the same for one problem on all rows, where they were read. */
export function withWholeSolver<T>(
  comm: Communicator,
  task: Task,
  part: number,
  work: (solver: BatchSolver) => Promise<T>,
): Promise<T> {
  const partition = byRows(comm, task.data.x.matrix, task.rows);
  return withSolver(partition, task, [problemNumber(task, part)], { tolerance: 1e-8, maxIterations: 200 }, work);
}

/** In the given matrix's columns. The multinomial loss is the same for any shift of all intercepts: they add up to 0. */
export function modelsOf(task: Task, iterate: Iterate): LinearModel[] {
  const models = iterate.models.map((model) => uncentredModel(task.data.x, model));
  const mean = models.length > 1 ? models.reduce((total, { intercept }) => total + intercept / models.length, 0) : 0;
  return models.map((model) => ({ ...model, intercept: model.intercept - mean }));
}

/** Collective: an l1 at which every penalised weight is zero: for a smooth loss, the least. */
export async function largestL1(comm: Communicator, task: Task): Promise<number> {
  let largest = 0;
  for (let part = 0; part < task.parts; part++) {
    await withWholeSolver(comm, task, part, async (solver) => {
      await solver.moveTo([]);
      if (task.factors?.includes(0)) await solver.solve([{ l1: 1e100, l2: 0 }]);
      for (const point of entryPoints(solver.iterates[0]))
        if (point > largest && Number.isFinite(point)) largest = point;
    });
  }
  return largest;
}
