// What `rankwise cp` reads: the tensor, and the outcomes of its first mode.
import type { CpLoss } from '../../algorithms/cp/objective/loss.ts';
import type { CpSupervision } from '../../algorithms/cp/regularisers/supervision.ts';
import type { StoredTensor } from '../../data/store/tensor.ts';
import type { TableFormat } from '../../data/table/table.ts';
import { readTns } from '../../data/tensor/read-tensor.ts';
import { RankwiseError } from '../../errors.ts';
import { isHeldOut } from '../../features/split/splits.ts';
import { option } from '../../option-names.ts';
import type { FitContext, RankContext } from '../method.ts';
import type { CpSettings } from './options.ts';
import type { TensorColumns } from './outcome.ts';

/** The paper's split is 80 to 20. */
const DEFAULT_HOLDOUT = 0.2;

export async function readTensor(
  { comm, files, memory }: RankContext,
  { modes, value, loss, where }: TensorColumns & { loss: CpLoss; where?: string },
  format: TableFormat,
): Promise<StoredTensor> {
  const options = { ...format, memory, signed: loss === 'squared' };
  if (modes === undefined && where !== undefined)
    throw new RankwiseError('usage', `${option('where')} is for tables, and the model is of a tensor file`);
  if (modes === undefined) return readTns(comm, files, options);
  const { readTableTensor } = await import('./table-tensor.ts');
  return readTableTensor(comm, files, { ...options, modes, value, where });
}

export interface LabelledEntities {
  supervision: CpSupervision;
  name: string;
  warnings: string[];
}

/** Reads `--labels`, and keeps the held-out outcomes apart from those that the fit may see. */
export async function readLabels(
  { comm, testFiles, holdout = DEFAULT_HOLDOUT, controls }: FitContext,
  { labels, outcome, supervision: strength }: CpSettings,
  tensor: StoredTensor,
): Promise<LabelledEntities | undefined> {
  if (labels === undefined) return undefined;
  const { readOutcomes } = await import('../../data/tensor/outcomes.ts');
  const { name, values, warnings } = await readOutcomes(comm, [labels], tensor, outcome);
  const given = testFiles && (await readOutcomes(comm, testFiles, tensor, outcome));
  const test = given?.values ?? values.map((y, row) => (isHeldOut(controls.seed, row, holdout) ? y : Number.NaN));
  const train = values.map((y, row) => (Number.isNaN(test[row]) ? y : Number.NaN));
  if (given && values.some((y, row) => !Number.isNaN(y + test[row]))) {
    warnings.push(`some entities are in both ${option('labels')} and ${option('test')}; they were held out`);
  }
  if (!test.includes(0) || !test.includes(1)) {
    warnings.push('the held-out outcomes are not of both classes, so there is no AUC; hold more out');
  }
  return { supervision: { train, test, strength }, name, warnings: [...warnings, ...(given?.warnings ?? [])] };
}
