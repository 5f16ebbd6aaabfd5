// One pass over the target and the weights: their checks, and the sums that no coefficient changes.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import type { Design, DesignBlock } from '../../../features/design.ts';
import { option } from '../../../option-names.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { mergeSpreads, NO_SPREAD, type Spread, spreadOf } from '../../linear/spread.ts';
import type { FamilyEntry } from '../families/family.ts';
import { countOnes } from '../equations/working-values.ts';

const NO_SUMS = {
  /** Rows whose weight is above 0. Nothing else here counts the others. */
  rows: 0,
  logConstant: 0,
  /** Rows whose counts are not whole. */
  fractional: 0,
  /** Rows whose target is 0 or 1. */
  binary: 0,
  withOffset: 0,
};

export type TargetStatistics = typeof NO_SUMS & {
  spread: Spread;
  /** The first target that the family cannot have. */
  impossible?: number;
};

/** `alsoSee` gets each block too, which spares it a pass of its own. */
export function targetStatistics(
  comm: Communicator,
  design: Design,
  family: FamilyEntry,
  alsoSee?: (block: DesignBlock) => void,
): Promise<TargetStatistics> {
  const sums: TargetStatistics = { ...NO_SUMS, spread: NO_SPREAD };
  const [low, high] = family.range ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const add = (y: number, weight: number, rows: number): void => {
    if (weight === 0 || rows === 0) return;
    sums.rows += rows;
    if (y === 0 || y === 1) sums.binary += rows;
    if (!(y >= low && y <= high)) sums.impossible ??= y;
    else sums.logConstant += rows * (family.logConstant?.(y, weight) ?? 0);
    if (family.counts?.areWhole(y, weight) === false) sums.fractional += rows;
  };
  for (const block of design.blocks()) {
    const [target, { rows, weights }] = [targetOf(block), block];
    const ones = weights ? undefined : countOnes(target);
    if (ones === undefined) for (let i = 0; i < rows; i++) add(target[i], weights ? weights[i] : 1, 1);
    else for (const y of [0, 1]) add(y, 1, y ? ones : rows - ones);
    const spread = ones ? { weight: rows, mean: ones / rows, squares: ones * (1 - ones / rows) } : undefined;
    sums.spread = mergeSpreads(sums.spread, spread ?? spreadOf(target, weights));
    if (block.offset) sums.withOffset += rows;
    alsoSee?.(block);
  }
  return comm.allreduce(sums, (a, b) => {
    const total = { ...a, spread: mergeSpreads(a.spread, b.spread), impossible: a.impossible ?? b.impossible };
    for (const key of Object.keys(NO_SUMS) as (keyof typeof NO_SUMS)[]) total[key] += b[key];
    return total;
  });
}

export function checkRange({ impossible }: TargetStatistics, family: FamilyEntry, name: string): void {
  if (impossible === undefined) return;
  const expects = family.expects ?? `a number from ${family.range?.join(' to ')}`;
  throw new RankwiseError(
    'input',
    `${name} has the value ${impossible}, but the ${family.name} family needs ${expects}; ` +
      `choose another ${option('family')}, or a comparison as the target`,
  );
}

/** Refuses a target that the family cannot fit. */
export function checkTarget(statistics: TargetStatistics, family: FamilyEntry, name: string): void {
  const { rows, spread } = statistics;
  const refusal = (reason: string): RankwiseError => new RankwiseError('input', reason);
  if (rows === 0) throw refusal('every row has weight 0, so there is nothing to fit');
  checkRange(statistics, family, name);
  if (!Number.isFinite(spread.squares)) throw refusal(`${name} has values too large to square; rescale it`);
  if (!family.range?.includes(spread.mean)) return;
  const constant = `is ${spread.mean} in all ${rows} rows`;
  throw refusal(
    family.targetKind === 'class'
      ? `${name} has only one class: it ${constant} that are fitted, and a fit needs both`
      : `${name} ${constant}: there is no rate to fit`,
  );
}
