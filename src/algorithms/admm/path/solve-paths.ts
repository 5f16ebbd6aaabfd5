// Solves every problem for every penalty. Problems go in batches, which advance a penalty at a time. If each solve
// belongs to one rank, the ranks take different problems or, where those are too few, take turns with the penalties.
import type { Communicator } from '../../../communicator.ts';
import type { AdmmOptions } from '../options.ts';
import { choosePartition, partitionOf } from '../partitions/choose.ts';
import type { Partition } from '../partitions/partition.ts';
import type { Penalty } from '../problem/problem.ts';
import { centredModel } from '../problem/scores.ts';
import { problemNumber, type Task } from '../problem/task.ts';
import { isCertified } from '../solvers/certificate.ts';
import type { Iterate } from '../solvers/iterate.ts';
import type { Solution } from '../solvers/solution.ts';
import { batchSize, modelsOf, type SolveSettings, withSolver } from './batches.ts';
import { foldScorer } from './cross-validation.ts';
import { restoreSolves, type SavedSolves } from './saved-solves.ts';

/** A problem, and the numbers of the penalties that it is solved for in turn. */
interface Job {
  problem: number;
  steps: number[];
  isOwn: boolean;
}

interface Run {
  comm: Communicator;
  task: Task;
  partition: Partition;
  penalties: Penalty[];
  saved: SavedSolves;
  settings: SolveSettings;
  options: AdmmOptions;
  /** The solves that are over. */
  done: number;
}

/** Every rank makes the same batches. `owners` is the number of ranks that solve alone, or 1 if all solve together. */
function batchesOf(problems: number, steps: number[], owners: number, size: number, rank: number): Job[][] {
  const turns = Math.min(steps.length, Math.max(1, Math.floor(owners / problems)));
  const jobs = Array.from({ length: problems * turns }, (_, job) => ({
    problem: Math.floor(job / turns),
    steps: steps.filter((_, at) => at % turns === job % turns),
    isOwn: job % owners === rank % owners,
  }));
  const count = Math.ceil(jobs.length / (size * owners));
  const each = owners * Math.ceil(jobs.length / count / owners);
  return Array.from({ length: Math.ceil(jobs.length / each) }, (_, batch) =>
    jobs.slice(batch * each, (batch + 1) * each),
  );
}

function report({ options, saved, penalties, done, settings }: Run, iterate?: Iterate): void {
  const total = saved.solutions.length * penalties.length;
  const place =
    total > 1
      ? { done, total, counts: 'work' as const }
      : { done: iterate?.history.length ?? 0, total: settings.maxIterations };
  options.onProgress?.({ phase: 'fitting', ...place, objective: iterate?.history.at(-1)?.objective });
}

async function solveBatch(run: Run, jobs: Job[]): Promise<void> {
  const { comm, task, partition, penalties, saved, settings, options } = run;
  const { solutions, starts } = saved;
  const own = jobs.filter(({ isOwn }) => isOwn);
  const isTogether = partition.comm === comm;
  let [turn, iterates]: [number, Iterate[]] = [0, []];
  const isDue = ({ problem, steps }: Job): boolean => turn < steps.length && !solutions[problem][steps[turn]];
  const snapshot = (): SavedSolves => {
    const now = starts.map((row) => [...row]);
    for (const [at, job] of own.entries()) {
      if (isDue(job))
        now[job.problem][job.steps[turn]] = {
          models: modelsOf(task, iterates[at]),
          history: iterates[at].history,
          rho: iterates[at].rho,
        };
    }
    return { ...saved, starts: now };
  };
  const onIteration = async (): Promise<void> => {
    report(run, iterates[0]);
    if (isTogether) await options.checkpoint?.offer(snapshot);
  };

  await withSolver(
    partition,
    task,
    own.map(({ problem }) => problem),
    { ...settings, onIteration },
    async (solver) => {
      iterates = solver.iterates;
      const scorers = iterates.map((iterate) => foldScorer(partition.comm, iterate, options.score === 'auc'));
      for (let isInPlace = false; turn < jobs[0].steps.length; turn++) {
        const due = jobs.filter(isDue);
        if (due.length > 0 && (!isInPlace || due.some(({ problem, steps }) => starts[problem][steps[turn]]))) {
          const from = own.map(
            ({ problem, steps }) => starts[problem][steps[turn]] ?? solutions[problem][steps[turn - 1]],
          );
          await solver.moveTo(from.map((start) => start?.models.map((model) => centredModel(task.data.x, model))));
          for (const [at, start] of from.entries()) iterates[at].rho = start?.rho ?? 0;
        }
        isInPlace = due.length === jobs.length;
        if (due.length === 0) continue;
        for (const [at, { problem, steps }] of own.entries())
          iterates[at].history = [...(starts[problem][steps[turn]]?.history ?? [])];
        await solver.solve(own.map((job) => (isDue(job) ? penalties[job.steps[turn]] : undefined)));

        const found: [problem: number, step: number, Solution][] = [];
        for (const [at, job] of own.entries()) {
          if (!isDue(job)) continue;
          const { objective, gap, separated, stalled, rho, history } = iterates[at];
          const status = { gap, separated, stalled, converged: isCertified(iterates[at], settings.tolerance) };
          const heldOut = await scorers[at]?.();
          found.push([
            job.problem,
            job.steps[turn],
            { ...status, models: modelsOf(task, iterates[at]), objective, rho, history, heldOut },
          ]);
        }
        for (const [problem, step, solution] of isTogether ? found : (await comm.allgather(found)).flat()) {
          [solutions[problem][step], starts[problem][step]] = [solution, undefined];
          run.done++;
        }
        report(run, iterates[0]);
        await options.checkpoint?.offer(() => saved);
      }
    },
  );
}

/** Collective: the solutions by problem, and then by penalty in the order of `paths.flat()`. */
export async function solvePaths(
  comm: Communicator,
  task: Task,
  paths: Penalty[][],
  settings: SolveSettings,
  options: AdmmOptions,
): Promise<Solution[][]> {
  const penalties = paths.flat();
  const problems = problemNumber(task, task.parts);
  const saved = restoreSolves(await options.checkpoint?.restore(), task, penalties.length, settings.maxIterations);
  const workload = {
    problemsAtOnce: Math.min(Math.ceil(problems / comm.size), batchSize(task, 0, Number.POSITIVE_INFINITY)),
    solves: problems * paths[0].length,
    isSparse: penalties.every(({ l1, l2 }) => l1 > l2),
  };
  const name = options.solver === 'auto' ? await choosePartition(comm, task.data, workload) : 'rows';
  const partition = await partitionOf(comm, name, task.data, task.rows);
  try {
    const size = await comm.allreduce(batchSize(task, partition.rows.y.length, task.data.budget.bytes), 'min');
    const run = {
      comm,
      task,
      partition,
      penalties,
      saved,
      settings,
      options,
      done: saved.solutions.flat().filter(Boolean).length,
    };
    for (const path of paths) {
      const steps = path.map((penalty) => penalties.indexOf(penalty));
      for (const jobs of batchesOf(problems, steps, name === 'rows' ? 1 : comm.size, size, comm.rank)) {
        if (jobs.some((job) => job.steps.some((step) => !saved.solutions[job.problem][step])))
          await solveBatch(run, jobs);
      }
    }
    return saved.solutions as Solution[][];
  } finally {
    await partition.release();
  }
}
