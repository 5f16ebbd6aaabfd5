// What a fitted model says of new entities, and of any cell.
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Matrix } from '../../linalg/dense/matrix.ts';
import { asTensor, type CpData } from './distribute/input.ts';
import { withDistributed } from './distribute/redistribute.ts';
import type { CpLoss } from './objective/loss.ts';
import { withProblem } from './objective/with-problem.ts';
import { refitFirstMode } from './results/loadings.ts';
import { withEmptyRows } from './results/summarise.ts';

/** What `cpLoadings` needs of a fit. */
export interface CpModel {
  loss: CpLoss;
  /** The first mode's is not used. */
  factors: readonly Matrix[];
  signed?: boolean;
  absent?: 'zero' | 'missing';
}

/** The loadings, on rank 0 or `everywhere`. */
export async function gatherLoadings(
  comm: Communicator,
  data: CpData,
  model: CpModel,
  everywhere = false,
): Promise<Matrix | undefined> {
  const input = await asTensor(comm, data);
  const known = model.factors.slice(1).map((factor) => factor.shape[0]);
  if (known.length === 0 || `${known}` !== `${input.shape.slice(1)}`) {
    const shapes = `the tensor is ${input.shape.join(' × ')} but the model is ${['any', ...known].join(' × ')}`;
    throw new RankwiseError('usage', `${shapes}; every mode but the first must have the model's rows`);
  }
  const { loss, signed, absent } = model;
  const components = model.factors[1].shape[1];
  // A row that is empty in the new data still has its part in the model's column sums.
  const options = { components, loss, signed, absent, wholeModes: known.map((_, mode) => mode + 1) };
  return withDistributed(comm, input, options, (tensor) =>
    withProblem(tensor, options, async (problem) => {
      const { factors } = problem;
      let point = factors.allocate();
      if (tensor.totals.nonzeros > 0) {
        for (let mode = 1; mode < point.length; mode++)
          factors.fill(point, mode, (i, r) => model.factors[mode].get(i, r));
        point = await refitFirstMode(problem, point);
      }
      const gathered = await factors.gather(point, 0);
      const loadings = everywhere ? await comm.bcast(gathered) : gathered;
      return loadings && withEmptyRows(loadings, tensor.usedRows[0], input.shape[0], components);
    }),
  );
}

/**
 * Loadings for new entities of the first mode, on every rank: a row for each, and a column for each component. They
 * carry the weights, so under the Poisson loss a row sums to the entity's count.
 */
export async function cpLoadings(comm: Communicator, data: CpData, model: CpModel): Promise<Matrix> {
  return (await gatherLoadings(comm, data, model, true)) as Matrix;
}

/** The model's values in some cells, whose rows in each mode are `indices[mode]`. It is not collective. */
export function cpValues(
  { weights, factors }: { weights: readonly number[]; factors: readonly Matrix[] },
  indices: readonly ArrayLike<number>[],
): Float64Array {
  if (indices.length !== factors.length || indices.some(({ length }) => length !== indices[0].length)) {
    throw new RankwiseError(
      'usage',
      `a model of ${factors.length} modes needs as many lists of indices, all of one length`,
    );
  }
  const terms = new Float64Array(weights.length);
  return Float64Array.from(indices[0], (_, cell) => {
    terms.set(weights);
    for (const [mode, factor] of factors.entries()) {
      const [row, size] = [indices[mode][cell], factor.shape[0]];
      if (!(Number.isInteger(row) && row >= 0 && row < size)) {
        throw new RankwiseError('usage', `indices[${mode}][${cell}] is ${row}, not one of 0 to ${size - 1}`);
      }
      for (let r = 0; r < terms.length; r++) terms[r] *= factor.get(row, r);
    }
    return terms.reduce((sum, term) => sum + term);
  });
}
