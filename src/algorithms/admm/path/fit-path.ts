// Fits each penalty of a path, chooses one, and puts the result together.

import type { Communicator } from '../../../communicator.ts';
import { option } from '../../../option-names.ts';
import type { FitStatus } from '../../fit-controls.ts';
import { bestThreshold } from '../../metrics/classifier.ts';
import { valuesOf } from '../losses/row-losses.ts';
import type { AdmmOptions } from '../options.ts';
import { type AdmmModel, defaultThreshold } from '../predict.ts';
import type { Folds } from '../problem/classes.ts';
import { whereWeighted } from '../problem/data.ts';
import type { LinearModel } from '../problem/problem.ts';
import { sum } from '../problem/problem.ts';
import { solvesOf, type Task } from '../problem/task.ts';
import type { ConsensusLoop } from '../solvers/consensus/iterates.ts';
import type { AdmmRound, Solution } from '../solvers/solver.ts';
import { crossValidate, type HeldOutLoss, outOfFoldScores } from './cross-validation.ts';
import { PathRunner } from './path-runner.ts';

const MAX_ROUNDS = 10_000;
const AUTO_STEPS_PER_DECADE = 6;

/** The fit to all rows at one l1. With more than two classes, its figures are sums over their models. */
export interface AdmmPathStep {
  l1: number;
  objective: number;
  nonzeros: number;
  iterations: number;
  converged: boolean;
  /** With folds. */
  heldOut?: HeldOutLoss;
  models: LinearModel[];
}

/** `iterations` counts the rounds of every step, class and fold. */
export interface AdmmFit extends AdmmModel, FitStatus {
  rows: number;
  columns: number;
  /** The one that `models` were fitted with. */
  l1: number;
  l2: number;
  /** Before any correction of the intercept. */
  objective: number;
  /** How far the objective may be above the best, as a share of it. */
  gap: number;
  /** What `baseRate` added to the intercept. */
  interceptCorrection?: number;
  /** Each model's rounds at this l1. */
  history: AdmmRound[][];
  /** From the largest l1 down. */
  path: AdmmPathStep[];
}

async function l1Path(runner: PathRunner, task: Task, l1: AdmmOptions['l1'] = 0): Promise<number[]> {
  if (l1 !== 'auto') return [...new Set([l1].flat())].sort((a, b) => b - a);
  let largest = 0;
  for (let index = 0; index < task.problems; index++) {
    largest = Math.max(largest, await runner.withSolver(task.problem(index), (solver) => solver.largestL1()));
  }
  // Three digits are easy to type, and the same whatever the rounding on this number of ranks. They
  // may be half a percent short, and the first value must not be.
  const rounded = (value: number): number => Number(value.toPrecision(3));
  const decades = task.rows > task.problem(0).matrix.columns ? 4 : 3;
  const steps = largest > 0 ? decades * AUTO_STEPS_PER_DECADE + 1 : 1;
  return Array.from({ length: steps }, (_, step) => rounded(1.005 * largest * 10 ** (-step / AUTO_STEPS_PER_DECADE)));
}

function corrected(model: LinearModel, { interceptCorrection = 0 }: Task): LinearModel {
  return { ...model, intercept: model.intercept + interceptCorrection };
}

function thresholdFromFolds(
  comm: Communicator,
  task: Task,
  folds: Folds,
  models: LinearModel[],
): Promise<number | undefined> {
  const problem = task.problem(0);
  const correctedModels = models.map((model) => corrected(model, task));
  const scores = whereWeighted(outOfFoldScores(problem, folds, correctedModels), problem.weights);
  return bestThreshold(comm, {
    scores: valuesOf(task.loss, scores),
    labels: whereWeighted(problem.y, problem.weights),
  });
}

function warningsOf(all: readonly Solution[], chosen: Solution[], options: AdmmOptions): string[] {
  const warnings: string[] = [];
  const short = all.filter(({ converged }) => !converged);
  if (short.length > 0) {
    const which = all.length === 1 ? 'the fit' : `${short.length} of the ${all.length} fits`;
    const gap = Math.max(...short.map((solution) => solution.gap));
    const wayOut = `raise ${option('maxIterations')}${options.rho === undefined ? ' or the penalty' : `, or leave out ${option('rho')}`}`;
    warnings.push(
      `${which} did not converge in ${short[0].history.length} rounds, and the objective may be ` +
        `${Number((100 * gap).toPrecision(2))}% above the best; ${options.tolerance === 0 ? 'a tolerance of 0 is never met' : wayOut}`,
    );
  }
  if (chosen.some(({ separated }) => separated)) {
    warnings.push(
      `the classes are perfectly separated, so with no penalty the weights are arbitrary; give ${option('l1')} or ${option('l2')}`,
    );
  }
  return warnings;
}

export async function fitPath(
  comm: Communicator,
  task: Task,
  options: AdmmOptions & { seed: number },
  loop: ConsensusLoop,
): Promise<AdmmFit> {
  const { loss, folds } = task;
  const { seed, l2 = 0, rho, tolerance = loss.curvature ? 1e-4 : 1e-3, maxIterations = MAX_ROUNDS } = options;
  const runner = await PathRunner.start(comm, { tolerance, maxIterations, seed, rho, loop }, options);
  const penalties = (await l1Path(runner, task, options.l1)).map((l1) => ({ l1, l2 }));

  const byProblem: Solution[][] = [];
  for (let index = 0; index < task.problems; index++) {
    byProblem.push(await runner.run(task.problem(index), penalties, solvesOf(task, penalties)));
  }
  const validation = folds && (await crossValidate(comm, runner, task, folds, penalties));
  const path = penalties.map(({ l1 }, step): AdmmPathStep => {
    const solutions = byProblem.map((solutions) => solutions[step]);
    return {
      l1,
      objective: sum(solutions.map(({ objective }) => objective)),
      nonzeros: sum(solutions.map(({ model }) => model.columns.length)),
      iterations: sum(solutions.map(({ history }) => history.length)),
      converged: solutions.every(({ converged }) => converged),
      heldOut: validation?.heldOut[step],
      models: solutions.map(({ model }) => corrected(model, task)),
    };
  });

  const losses = validation?.heldOut.map((heldOut) => heldOut.loss);
  const step = losses ? Math.max(0, losses.indexOf(Math.min(...losses))) : path.length - 1;
  const chosen = byProblem.map((solutions) => solutions[step]);
  const warnings = [...task.warnings, ...warningsOf(runner.solutions, chosen, options)];
  if (losses && step > 0 && step === path.length - 1 && path[step].l1 > 0) {
    warnings.push(`cross-validation chose ${path[step].l1}, the least l1 on the path; a smaller one may do better`);
  }
  let threshold = options.threshold === 'auto' ? undefined : options.threshold;
  if (options.threshold === 'auto' && folds && validation) {
    threshold = await thresholdFromFolds(
      comm,
      task,
      folds,
      validation.models.map((models) => models[step]),
    );
  }
  const { l1, objective, models } = path[step];
  return {
    loss: options.loss ?? 'logistic',
    classes: task.classes,
    models,
    threshold: task.classes?.length === 2 ? (threshold ?? defaultThreshold(loss)) : undefined,
    rows: task.rows,
    columns: task.problem(0).matrix.columns,
    l1,
    l2,
    objective,
    gap: Math.max(...chosen.map(({ gap }) => gap)),
    interceptCorrection: task.interceptCorrection,
    history: chosen.map(({ history }) => history),
    path,
    converged: runner.solutions.every(({ converged }) => converged),
    iterations: runner.rounds,
    warnings,
  };
}
