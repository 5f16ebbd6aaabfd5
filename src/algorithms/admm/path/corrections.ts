// What may be done to the chosen model after it is fitted.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { cholesky, choleskySolve } from '../../../linalg/dense/cholesky.ts';
import { matrixOf, rowOf } from '../../../linalg/dense/matrix.ts';
import { invertLower } from '../../../linalg/dense/triangular.ts';
import { option } from '../../../option-names.ts';
import { bestThreshold } from '../../metrics/classifier.ts';
import { LOSSES } from '../losses/table.ts';
import { columnProducts } from '../matrix/centred-matrix.ts';
import { inWorkspace } from '../matrix/fit-matrix.ts';
import { predictFrom } from '../predict.ts';
import { whereWeighted } from '../problem/data.ts';
import type { LinearModel, Penalty } from '../problem/problem.ts';
import { centredModel, preparedScores } from '../problem/scores.ts';
import type { Task } from '../problem/task.ts';
import type { BatchSolver } from '../solvers/batch-solver.ts';
import { modelsOf, withWholeSolver } from './batches.ts';

const MAX_CORRECTED_TERMS = 4000;
const VECTORS_AT_ONCE = 8;

export function meanModel(models: readonly LinearModel[]): LinearModel {
  const sums = new Map<number, number>();
  for (const { columns, weights } of models) {
    for (const [at, column] of columns.entries())
      sums.set(column, (sums.get(column) ?? 0) + weights[at] / models.length);
  }
  const columns = Int32Array.from(sums.keys())
    .filter((column) => sums.get(column) !== 0)
    .sort();
  const intercept = models.reduce((total, model) => total + model.intercept / models.length, 0);
  return { intercept, columns, weights: Float64Array.from(columns, (column) => sums.get(column) as number) };
}

function atModels<T>(
  comm: Communicator,
  task: Task,
  part: number,
  models: LinearModel[],
  penalty: Penalty,
  work: (solver: BatchSolver) => Promise<T>,
): Promise<T> {
  return withWholeSolver(comm, task, part, async (solver) => {
    await solver.moveTo([models.map((model) => centredModel(task.data.x, model))]);
    solver.iterates[0].usePenalty(penalty);
    return work(solver);
  });
}

/** Collective: on all rows. */
export function objectiveAt(
  comm: Communicator,
  task: Task,
  part: number,
  models: LinearModel[],
  penalty: Penalty,
): Promise<number> {
  return atModels(comm, task, part, models, penalty, async ({ iterates }) => iterates[0].objective);
}

/**
 * Collective: subtracts the bias H⁻¹·Xᵀ·W·ξ, with ξᵢ = xᵢᵀ·H⁻¹·xᵢ·(πᵢ − ½) (King and Zeng, 2001, section 5.1).
 * X has the columns whose weights are not zero, and H is XᵀWX plus l2.
 */
export async function withoutBias(
  comm: Communicator,
  task: Task,
  model: LinearModel,
  penalty: Penalty,
): Promise<LinearModel> {
  const size = model.columns.length + 1;
  if (size > MAX_CORRECTED_TERMS) {
    const limit = `takes ${MAX_CORRECTED_TERMS} terms at most, but the model has ${size}`;
    throw new RankwiseError('limit', `${option('biasCorrection')} ${limit}; raise ${option('l1')}`);
  }
  return atModels(comm, task, 0, [model], penalty, ({ groups: [{ set }], iterates: [iterate] }) =>
    inWorkspace(async (space) => {
      const { matrix } = set;
      const { scores, curvatures } = iterate.rows;
      const sums = space.allocate(Float64Array, size * size);
      matrix.addGram(curvatures, 0, sums);
      await comm.allreduceInto(sums, 'sum');
      for (let j = 0; j < size; j++) sums[j * (size + 1)] += iterate.penalties.l2[j];
      const factor = matrixOf(sums, size, size);
      cholesky(factor, { tolerance: 1e-12 });
      const inverse = invertLower(space, factor);

      const weighted = space.allocate(Float64Array, matrix.rows);
      const products = Array.from({ length: VECTORS_AT_ONCE }, () => space.allocate(Float64Array, matrix.rows));
      for (let first = 0; first < size; first += VECTORS_AT_ONCE) {
        const weights = products.slice(0, size - first).map((_, at) => rowOf(inverse, first + at));
        matrix.pass({ weights, scores: weights.map((_, at) => products[at].fill(0)) });
        for (const own of products.slice(0, weights.length))
          for (let row = 0; row < own.length; row++) weighted[row] += own[row] ** 2;
      }
      for (let row = 0; row < weighted.length; row++)
        weighted[row] *= curvatures[row] * ((LOSSES.logistic.probability?.(scores[row]) ?? 0) - 0.5);
      const [bias] = await columnProducts(comm, space, matrix, [weighted]);
      choleskySolve(factor, matrixOf(bias, size, 1));
      // A system BLAS may round differently on another host.
      await comm.bcastInto(bias, 0);
      for (let j = 0; j < size; j++) iterate.x[j] -= bias[j];
      return modelsOf(task, iterate)[0];
    }),
  );
}

/** Collective: the threshold with the best F1 when each row is scored by the models of its own fold. */
export function thresholdFromFolds(
  comm: Communicator,
  task: Task,
  byFold: LinearModel[][],
): Promise<number | undefined> {
  const { y, weights, foldOfRow } = task.rows;
  const values = new Float64Array(y.length);
  for (const [fold, models] of byFold.entries()) {
    const [all] = predictFrom(task.loss, task.classes, preparedScores(task.data, models)).values;
    for (let row = 0; row < all.length; row++) if (foldOfRow?.[row] === fold) values[row] = all[row];
  }
  const labels = whereWeighted(y, weights).map((label) => Number(label === task.classes?.[1]));
  return bestThreshold(comm, { scores: whereWeighted(values, weights), labels });
}
