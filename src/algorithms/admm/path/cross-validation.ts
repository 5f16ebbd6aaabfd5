import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import type { Folds } from '../problem/classes.ts';
import { type LinearModel, type Penalty, type Problem, scoresOf } from '../problem/problem.ts';
import { solvesOf, type Task } from '../problem/task.ts';
import type { PathRunner } from './path-runner.ts';

export interface HeldOutLoss {
  /** The weighted mean loss of the rows, each scored by the model that was fitted without its fold. */
  loss: number;
  /** From how much the folds differ. */
  standardError: number;
}

function withoutFold(problem: Problem, folds: Folds, fold: number): Problem {
  return { ...problem, weights: problem.weights.map((weight, row) => (folds.ofRow[row] === fold ? 0 : weight)) };
}

/** Collective: each fold's weight. */
async function weighFolds(comm: Communicator, weights: Float64Array, folds: Folds): Promise<Float64Array> {
  const own = new Float64Array(folds.count);
  for (let row = 0; row < weights.length; row++) if (weights[row] > 0) own[folds.ofRow[row]] += weights[row];
  const totals = await comm.allreduce(own, 'sum');
  if (totals.includes(0)) throw new RankwiseError('input', `fold ${totals.indexOf(0)} has no rows; use fewer folds`);
  return totals;
}

/** The loss of this rank's rows in one fold. */
function lossOfFold({ matrix, y, weights, loss }: Problem, folds: Folds, fold: number, model: LinearModel): number {
  const scores = scoresOf(matrix, model);
  let sum = 0;
  for (let row = 0; row < y.length; row++) {
    if (folds.ofRow[row] === fold && weights[row] > 0) sum += weights[row] * loss.value(y[row], scores[row]);
  }
  return sum;
}

/** From each fold's summed loss and weight. */
function poolFolds(losses: Float64Array, weights: Float64Array): HeldOutLoss {
  const total = weights.reduce((sum, weight) => sum + weight);
  const loss = losses.reduce((sum, part) => sum + part) / total;
  const variance =
    losses.reduce((sum, part, fold) => sum + weights[fold] * (part / weights[fold] - loss) ** 2, 0) / total;
  return { loss, standardError: Math.sqrt(variance / (losses.length - 1)) };
}

/** Fits the path without each fold. `models[fold][step]` are those of the first problem. */
export async function crossValidate(
  comm: Communicator,
  runner: PathRunner,
  task: Task,
  folds: Folds,
  penalties: Penalty[],
): Promise<{ heldOut: HeldOutLoss[]; models: LinearModel[][] }> {
  const weights = await weighFolds(comm, task.problem(0).weights, folds);
  const losses = new Float64Array(penalties.length * folds.count);
  const models: LinearModel[][] = [];
  for (let index = 0; index < task.problems; index++) {
    const problem = task.problem(index);
    for (let fold = 0; fold < folds.count; fold++) {
      const solutions = await runner.run(withoutFold(problem, folds, fold), penalties, solvesOf(task, penalties));
      for (const [step, { model }] of solutions.entries())
        losses[step * folds.count + fold] += lossOfFold(problem, folds, fold, model);
      if (index === 0) models.push(solutions.map(({ model }) => model));
    }
  }
  await comm.allreduceInto(losses, 'sum');
  const heldOut = penalties.map((_, step) =>
    poolFolds(losses.subarray(step * folds.count, (step + 1) * folds.count), weights),
  );
  return { heldOut, models };
}

/** Each local row's score under the model of its own fold, one of `models`. */
export function outOfFoldScores({ matrix }: Problem, folds: Folds, models: readonly LinearModel[]): Float64Array {
  const scores = new Float64Array(matrix.rows);
  for (const [fold, model] of models.entries()) {
    const all = scoresOf(matrix, model);
    for (let row = 0; row < all.length; row++) if (folds.ofRow[row] === fold) scores[row] = all[row];
  }
  return scores;
}
