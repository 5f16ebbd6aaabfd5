// From the flags of `rankwise cp` to its regularisers, once the tensor's modes are known.
import { angularPenalty } from '../../algorithms/cp/regularisers/angular.ts';
import { l2Penalty } from '../../algorithms/cp/regularisers/l2.ts';
import type { Regulariser } from '../../algorithms/cp/regularisers/regulariser.ts';
import { simplexProjection } from '../../algorithms/cp/regularisers/simplex.ts';
import { topK } from '../../algorithms/cp/regularisers/top-k.ts';
import type { CpSupervision } from '../../algorithms/cp/supervision.ts';
import type { StoredTensor } from '../../data/tensor/tensor.ts';
import { RankwiseError } from '../../errors.ts';
import { isHeldOut } from '../../features/splits.ts';
import { shown } from '../../wording.ts';
import type { FitContext } from '../fit-command.ts';
import type { CpSettings, ModeAmount } from './cp-outcome.ts';

/** The paper's split is 80 to 20. */
const DEFAULT_HOLDOUT = 0.2;

function findMode(flag: string, given: string, names: readonly string[]): number {
  const mode = names.includes(given) ? names.indexOf(given) : Number(/^(?:mode ?)?(\d+)$/.exec(given)?.[1]) - 1;
  if (mode >= 0 && mode < names.length) return mode;
  const known = `give one of ${names.join(', ')}, or a number from 1 to ${names.length}`;
  throw new RankwiseError('usage', `${flag} names the mode ${shown(given)}, which the tensor lacks; ${known}`);
}

export function regularisersOf(settings: CpSettings, names: readonly string[]): Regulariser[] {
  const later = [...names.keys()].slice(1);
  function each(flag: string, given: ModeAmount[] | undefined, usual: number[]): [mode: number, amount: number][] {
    const amounts = new Map<number, number>();
    for (const { mode, amount } of given ?? []) {
      if (mode !== undefined) amounts.set(findMode(flag, mode, names), amount);
      else for (const other of usual) amounts.set(other, amounts.get(other) ?? amount);
    }
    return [...amounts].filter(([, amount]) => amount > 0);
  }
  const { angular, angularThreshold, l2, simplex } = settings;
  return [
    ...each('--angular', angular, later).map(([mode, strength]) => angularPenalty(mode, strength, angularThreshold)),
    ...each('--l2', l2, [0]).map(([mode, strength]) => l2Penalty(mode, strength)),
    ...each('--simplex', simplex, later).map(([mode, share]) => simplexProjection(mode, share)),
    ...each('--top-k', settings.topK, later).map(([mode, k]) => topK(mode, k)),
  ];
}

export interface LabelledEntities {
  supervision: CpSupervision;
  name: string;
  warnings: string[];
}

/** Reads `--labels`, and keeps the held-out outcomes apart from those that the fit may see. */
export async function supervisionOf(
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
    warnings.push('some entities are in both --labels and --test; they were held out');
  }
  if (!test.includes(0) || !test.includes(1)) {
    warnings.push('the held-out outcomes are not of both classes, so there is no AUC; hold more out');
  }
  return { supervision: { train, test, strength }, name, warnings: [...warnings, ...(given?.warnings ?? [])] };
}
