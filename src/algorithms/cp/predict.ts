// The first mode's rows for a tensor, with the other factors held fixed. The problem is convex, so one start will do.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { type Matrix, matrixOf } from '../../linalg/dense/matrix.ts';
import { asTensor, type CpData } from './distribute/input.ts';
import type { CpLoss } from './objective/loss.ts';
import { Problem } from './objective/problem.ts';
import { withProblem } from './objective/with-problem.ts';
import type { Factors } from './schedule/factors.ts';
import { wholeEpochSolver } from './solvers/em.ts';
import type { Descent } from './solvers/solver.ts';
import { hasConverged } from './solvers/stopping.ts';

const TOLERANCE = 1e-11;
const MAX_ITERATIONS = 2000;

/** A new point with the other modes of `point`, and the first mode that fits best without any regulariser. */
export async function refitFirstMode({ tensor, factors, ring, loss }: Problem, point: Factors): Promise<Factors> {
  const problem = new Problem(tensor, factors, ring, loss);
  const solver = wholeEpochSolver(problem, [0]);
  const kept: Descent['kept'] = [factors.allocate(), factors.allocate()];
  const descent: Descent = { best: factors.allocate(), kept, objective: 0, stepSize: 1, age: 0 };
  factors.copy(descent.best, point);
  await factors.normalise(descent.best);
  factors.fill(descent.best, 0, () => problem.columnMass(0) / factors.layout.shape[0]);
  await solver.begin(descent);
  const history = [descent.objective];
  for (let step = 0; step < MAX_ITERATIONS && !hasConverged(history, TOLERANCE, problem.lossScale); step++) {
    const outcome = await solver.advance(descent);
    if (outcome === 'stalled') break;
    if (outcome === 'moved') history.push(descent.objective);
  }
  problem.clearFloor(descent.best, 0);
  return descent.best;
}

/** What `cpLoadings` needs of a fit. */
export interface CpModel {
  loss: CpLoss;
  /** The first mode's is not used. */
  factors: readonly Matrix[];
}

/** The loadings, on rank 0. */
export async function gatherLoadings(
  comm: Communicator,
  data: CpData,
  model: CpModel,
): Promise<Float64Array | undefined> {
  const tensor = await asTensor(comm, data);
  const known = model.factors.slice(1).map((factor) => factor.shape[0]);
  if (known.length === 0 || `${known}` !== `${tensor.shape.slice(1)}`) {
    const shapes = `the tensor is ${tensor.shape.join(' × ')} but the model is ${['any', ...known].join(' × ')}`;
    throw new RankwiseError('usage', `${shapes}; every mode but the first must have the model's rows`);
  }
  const components = model.factors[1].shape[1];
  return withProblem(comm, tensor, { components, loss: model.loss }, async (problem) => {
    const { factors } = problem;
    const point = factors.allocate();
    if (problem.tensor.totals.nonzeros === 0) return factors.gather(point, 0);
    for (let mode = 1; mode < point.length; mode++) factors.fill(point, mode, (i, r) => model.factors[mode].get(i, r));
    return factors.gather(await refitFirstMode(problem, point), 0);
  });
}

/**
 * Loadings for new entities of the first mode, on every rank: a row for each, and a column for each component. They
 * carry the weights, so under the Poisson loss a row sums to the entity's count.
 */
export async function cpLoadings(comm: Communicator, data: CpData, model: CpModel): Promise<Matrix> {
  const loadings = await comm.bcast(await gatherLoadings(comm, data, model));
  const components = model.factors[1].shape[1];
  return matrixOf(loadings, loadings.length / components, components);
}
