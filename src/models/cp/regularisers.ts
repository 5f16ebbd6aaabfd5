// From the flags of `rankwise cp` to its regularisers, once the tensor's modes are known.
import { angularPenalty } from '../../algorithms/cp/regularisers/angular.ts';
import { l2Penalty } from '../../algorithms/cp/regularisers/l2.ts';
import type { Regulariser } from '../../algorithms/cp/regularisers/regulariser.ts';
import { simplexProjection } from '../../algorithms/cp/regularisers/simplex.ts';
import { topK } from '../../algorithms/cp/regularisers/top-k.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import type { CpSettings, ModeAmount, PerMode } from './options.ts';

function findMode(name: string, given: string, names: readonly string[]): number {
  const mode = names.includes(given) ? names.indexOf(given) : Number(/^(?:mode ?)?(\d+)$/.exec(given)?.[1]) - 1;
  if (mode >= 0 && mode < names.length) return mode;
  const known = `give one of ${names.join(', ')}, or a number from 1 to ${names.length}`;
  throw new RankwiseError('usage', `${option(name)} names the mode ${shown(given)}, which the tensor lacks; ${known}`);
}

function listOf(given: PerMode = []): readonly ModeAmount[] {
  if (typeof given === 'number') return [{ amount: given }];
  return Array.isArray(given) ? given : Object.entries(given).map(([mode, amount]) => ({ mode, amount }));
}

export function regularisersOf(settings: CpSettings, names: readonly string[]): Regulariser[] {
  const later = [...names.keys()].slice(1);
  function each(name: string, given: PerMode | undefined, usual: number[]): [mode: number, amount: number][] {
    const amounts = new Map<number, number>();
    for (const { mode, amount } of listOf(given)) {
      if (mode !== undefined) amounts.set(findMode(name, mode, names), amount);
      else for (const other of usual) amounts.set(other, amounts.get(other) ?? amount);
    }
    return [...amounts].filter(([, amount]) => amount !== 0);
  }
  const { angular, angularThreshold, l2, simplex } = settings;
  return [
    ...each('angular', angular, later).map(([mode, strength]) => angularPenalty(mode, strength, angularThreshold)),
    ...each('l2', l2, [0]).map(([mode, strength]) => l2Penalty(mode, strength)),
    ...each('simplex', simplex, later).map(([mode, share]) => simplexProjection(mode, share)),
    ...each('topK', settings.topK, later).map(([mode, k]) => topK(mode, k)),
  ];
}
