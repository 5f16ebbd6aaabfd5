// Fits every penalty, chooses one, and puts the result together.
import type { Communicator } from '../../../communicator.ts';
import { option } from '../../../option-names.ts';
import type { FitStatus } from '../../fit-controls.ts';
import { hasKinks, isScalar } from '../losses/row-loss.ts';
import { type AdmmOptions, hasAutomaticPath } from '../options.ts';
import { type AdmmModel, defaultThreshold } from '../predict.ts';
import { type LinearModel, sum } from '../problem/problem.ts';
import { problemNumber, type Task } from '../problem/task.ts';
import type { ConsensusLoop } from '../solvers/consensus/iterates.ts';
import type { AdmmRound, Solution } from '../solvers/solution.ts';
import { largestL1 } from './batches.ts';
import { meanModel, objectiveAt, thresholdFromFolds, withoutBias } from './corrections.ts';
import { chooseStep, type HeldOutLoss, heldOutAt } from './cross-validation.ts';
import { type PathPenalty, pathsOf } from './penalties.ts';
import { solvePaths } from './solve-paths.ts';

const MAX_ITERATIONS = 10_000;

/** The fit to all rows at one penalty. With a model for each class against the rest, its figures are their sums. */
export interface AdmmPathStep {
  l1: number;
  l2?: number;
  l1Ratio?: number;
  objective: number;
  nonzeros: number;
  iterations: number;
  converged: boolean;
  /** With folds. */
  heldOut?: HeldOutLoss;
  models: LinearModel[];
}

/** `iterations` counts the rounds and Newton steps of every penalty, class and fold. */
export interface AdmmFit extends AdmmModel, FitStatus {
  rows: number;
  columns: number;
  /** The penalty that `models` were fitted with. */
  l1: number;
  l2: number;
  l1Ratio?: number;
  /** Its place in `path` and, with folds, that of the penalty with the best score. */
  chosenStep: number;
  bestStep?: number;
  /** Before any correction. */
  objective: number;
  /** The duality gap: a bound on how far the objective is above the best, as a share of it. */
  optimality: number;
  /** The same as `optimality`. */
  gap: number;
  /** What `baseRate` added to the intercept. */
  interceptCorrection?: number;
  /** Each problem's iterations at this penalty. */
  history: AdmmRound[][];
  /** From the largest l1 down, for each l2 or `l1Ratio` in turn. */
  path: AdmmPathStep[];
}

function corrected(models: LinearModel[], { interceptCorrection = 0 }: Task): LinearModel[] {
  return models.map((model) => ({ ...model, intercept: model.intercept + interceptCorrection }));
}

function convergenceWarnings(all: Solution[], { tolerance, rho }: AdmmOptions): string[] {
  const short = all.filter(({ converged }) => !converged);
  if (short.length === 0) return [];
  const which = all.length === 1 ? 'the fit' : `${short.length} of the ${all.length} fits`;
  const gap = short.reduce((most, solution) => Math.max(most, solution.gap), 0);
  const excess =
    gap < 0.5 ? `may be ${Number((100 * gap).toPrecision(2))}% above the best` : 'may be far above the best';
  const exhausted = short.find(({ stalled }) => !stalled);
  if (!exhausted) {
    const wayOut = `columns that nearly repeat others are the usual cause: drop them, or give some ${option('l2')}`;
    return [
      `${which} did not converge, since rounding errors hide what is left to gain, and the objective ${excess}; ${wayOut}`,
    ];
  }
  const raise = `raise ${option('maxIterations')}${rho === undefined ? ' or the penalty' : `, or leave out ${option('rho')}`}`;
  const wayOut = tolerance === 0 ? 'a tolerance of 0 is never met' : raise;
  return [`${which} did not converge in ${exhausted.history.length} rounds, and the objective ${excess}; ${wayOut}`];
}

/** Collective. `loop` runs the rounds of ADMM. */
export async function fitPath(
  comm: Communicator,
  task: Task,
  options: AdmmOptions & { seed: number },
  loop: ConsensusLoop,
): Promise<AdmmFit> {
  const { loss, folds, data } = task;
  const { seed, rho, tolerance = hasKinks(loss) ? 1e-3 : 1e-4, maxIterations = MAX_ITERATIONS } = options;
  const paths = pathsOf(options, hasAutomaticPath(options) ? await largestL1(comm, task) : 0, data.rows > data.x.width);
  // ADMM's x-update takes one score for a row.
  const admm = options.solver !== 'auto' && isScalar(loss) ? { seed, rho, loop } : undefined;
  const solutions = await solvePaths(comm, task, paths, { tolerance, maxIterations, admm }, options);

  const penalties = paths.flat();
  const partsAt = (step: number, fold?: number): Solution[] =>
    Array.from({ length: task.parts }, (_, part) => solutions[problemNumber(task, part, fold)][step]);
  const path = penalties.map((penalty, step): AdmmPathStep => {
    const parts = partsAt(step);
    const models = parts.flatMap((solution) => solution.models);
    return {
      ...penalty,
      objective: sum(parts.map(({ objective }) => objective)),
      nonzeros: sum(models.map(({ columns }) => columns.length)),
      iterations: sum(parts.map(({ history }) => history.length)),
      converged: parts.every(({ converged }) => converged),
      heldOut: folds > 0 ? heldOutAt(task, solutions, step) : undefined,
      models: corrected(models, task),
    };
  });

  const { length } = paths[0];
  const heldOut = path.flatMap((step) => step.heldOut ?? []);
  const { best, chosen } =
    folds > 0
      ? chooseStep(heldOut, (step) => step - (step % length), options)
      : { best: undefined, chosen: path.length - 1 };
  const penalty: PathPenalty = penalties[chosen];
  const byFold = Array.from({ length: folds }, (_, fold) => partsAt(chosen, fold));
  const used = options.averageFolds ? byFold.flat() : partsAt(chosen);
  let models = partsAt(chosen).flatMap((solution) => solution.models);
  let { objective } = path[chosen];
  if (options.averageFolds) {
    objective = 0;
    const means = partsAt(chosen).map((solution, part) =>
      solution.models.map((_, output) => meanModel(byFold.map((parts) => parts[part].models[output]))),
    );
    for (const [part, own] of means.entries()) objective += await objectiveAt(comm, task, part, own, penalty);
    models = means.flat();
  }

  const all = solutions.flat();
  const warnings = [...task.warnings, ...convergenceWarnings(all, options)];
  if (used.some(({ separated }) => separated)) {
    const wayOut = task.factors?.includes(0)
      ? `leave the separating terms out of ${option('penaltyFactor')}`
      : `give ${option('l1')} or ${option('l2')}`;
    warnings.push(`the classes are perfectly separated, so with no penalty the weights are arbitrary; ${wayOut}`);
  } else if (options.biasCorrection) models = [await withoutBias(comm, task, models[0], penalty)];
  if (best !== undefined && length > 1 && chosen % length === length - 1) {
    const name = penalty.l1 === penalties[chosen - 1].l1 ? 'l2' : 'l1';
    const value = Number(penalty[name].toPrecision(6));
    if (value > 0)
      warnings.push(`cross-validation chose ${value}, the least ${name} on the path; a smaller one may do better`);
  }
  const foldModels = byFold.map((parts) => corrected(parts[0].models, task));
  const threshold = options.threshold === 'auto' ? await thresholdFromFolds(comm, task, foldModels) : options.threshold;
  const gap = used.reduce((most, solution) => Math.max(most, solution.gap), 0);
  return {
    loss: options.loss ?? 'logistic',
    classes: task.classes,
    models: corrected(models, task),
    threshold: task.classes?.length === 2 ? (threshold ?? defaultThreshold(loss)) : undefined,
    rows: data.rows,
    columns: data.x.width,
    ...penalty,
    chosenStep: chosen,
    bestStep: best,
    objective,
    optimality: gap,
    gap,
    interceptCorrection: task.interceptCorrection,
    history: partsAt(chosen).map(({ history }) => history),
    path,
    converged: all.every(({ converged }) => converged),
    iterations: sum(all.map(({ history }) => history.length)),
    warnings,
  };
}
