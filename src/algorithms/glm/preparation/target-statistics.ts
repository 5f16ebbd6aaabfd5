// One pass over the target, the weights and the offset: their checks, and the sums that no coefficient changes.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { type Design, type DesignBlock, rowNumber } from '../../../features/design.ts';
import { addToTotals, EMPTY_TOTALS } from '../../../linalg/columns/column-passes.ts';
import { withScratch } from '../../../linalg/dense/vectors.ts';
import { option } from '../../../option-names.ts';
import { targetOf } from '../../linear/errors-of-fit.ts';
import { mergeSpreads, NO_SPREAD, type Spread, spreadOf } from '../../linear/spread.ts';
import { countOnes } from '../equations/working-values.ts';
import { type FamilyEntry, rangeOf } from '../families/family.ts';
import { type FamilyAndLink, isMulticlass } from '../options.ts';

const NO_SUMS = {
  /** Rows whose weight is above 0. Nothing else here counts the others. */
  rows: 0,
  logConstant: 0,
  /** Rows whose counts are not whole. */
  fractional: 0,
  /** Rows whose target is 0 or 1. */
  binary: 0,
  /** Rows whose target is the lower limit of the family's range, and the upper one. */
  atLow: 0,
  atHigh: 0,
};

export type TargetStatistics = typeof NO_SUMS & {
  spread: Spread;
  largest: number;
  /** The least and the greatest offset, if there is one. */
  offsets?: [number, number];
  /** The first target that the family cannot have. */
  impossible?: { value: number; place: string };
};

function merge(a: TargetStatistics, b: TargetStatistics): TargetStatistics {
  const total = {
    ...a,
    spread: mergeSpreads(a.spread, b.spread),
    largest: Math.max(a.largest, b.largest),
    impossible: a.impossible ?? b.impossible,
  };
  const [first = b.offsets, second = a.offsets] = [a.offsets, b.offsets];
  if (first && second) total.offsets = [Math.min(first[0], second[0]), Math.max(first[1], second[1])];
  for (const key of Object.keys(NO_SUMS) as (keyof typeof NO_SUMS)[]) total[key] += b[key];
  return total;
}

/** Rows of weight 1 with the same whole target below this are added together. */
const TABULATED = 256;

function addAlike(
  target: Float64Array,
  { weights, trials }: DesignBlock,
  add: (row: number, count: number) => void,
): void {
  const [counts, firstRows] = [new Int32Array(TABULATED), new Int32Array(TABULATED)];
  for (let row = 0; row < target.length; row++) {
    const y = target[row] & (TABULATED - 1);
    if (y !== target[row] || (weights && weights[row] !== 1) || trials) add(row, 1);
    else if (counts[y]++ === 0) firstRows[y] = row;
  }
  for (const [y, count] of counts.entries()) if (count > 0) add(firstRows[y], count);
}

function statisticsOf(design: Design, block: DesignBlock, family: FamilyEntry): TargetStatistics {
  const [target, { rows, weights, trials, offset }] = [targetOf(block), block];
  const ones = weights ? undefined : countOnes(target);
  const spread = ones
    ? { weight: rows, mean: ones / rows, squares: ones * (1 - ones / rows) }
    : spreadOf(target, weights);
  const sums: TargetStatistics = { ...NO_SUMS, spread, largest: Number.NEGATIVE_INFINITY };
  const [low, high] = rangeOf(family);
  const [mustBeWhole, { excludesLimits, counts }] = [isMulticlass(family), family];
  let firstImpossible = rows;
  /** Adds `count` rows like this one. */
  const add = (row: number, count: number): void => {
    const [y, weight] = [target[row], weights ? weights[row] : 1];
    if (weight === 0) return;
    sums.rows += count;
    if (y === 0 || y === 1) sums.binary += count;
    if (y === low) sums.atLow += count;
    if (y === high) sums.atHigh += count;
    if (y > sums.largest) sums.largest = y;
    if (y < low || y > high || (excludesLimits && (y === low || y === high)) || (mustBeWhole && y % 1 !== 0)) {
      const number = rowNumber(block, row);
      if (row < firstImpossible)
        sums.impossible = { value: y, place: design.locate?.(number) ?? `row ${number}, counting from 0` };
      firstImpossible = Math.min(firstImpossible, row);
      return;
    }
    // A row with trials of its own stands for weight/trials rows like it.
    const own = trials ? trials[row] : weight;
    if (family.logConstant) sums.logConstant += count * (weight / own) * family.logConstant(y, own);
    if (counts && !counts.areWhole(y, own)) sums.fractional += count;
  };
  if (ones === undefined) addAlike(target, block, add);
  else for (const [y, count] of [rows - ones, ones].entries()) if (count > 0) add(target.indexOf(y), count);
  if (offset) {
    sums.offsets = withScratch((space) => {
      const totals = space.copy(Float64Array.from(EMPTY_TOTALS));
      addToTotals(totals, offset);
      return [totals[2], totals[3]];
    });
  }
  return sums;
}

/** Collective. `alsoSee` gets each block too, which spares it a pass of its own. */
export function targetStatistics(
  comm: Communicator,
  design: Design,
  family: FamilyEntry,
  alsoSee?: (block: DesignBlock) => void,
): Promise<TargetStatistics> {
  let sums: TargetStatistics = { ...NO_SUMS, spread: NO_SPREAD, largest: Number.NEGATIVE_INFINITY };
  for (const block of design.blocks()) {
    sums = merge(sums, statisticsOf(design, block, family));
    alsoSee?.(block);
  }
  return comm.allreduce(sums, merge);
}

export function checkRange({ impossible }: TargetStatistics, family: FamilyEntry, name: string): void {
  if (impossible === undefined) return;
  const expects = family.expects ?? `a number from ${family.range?.join(' to ')}`;
  throw new RankwiseError(
    'input',
    `${name} has the value ${impossible.value} (${impossible.place}), but the ${family.name} family needs ${expects}; ` +
      `choose another ${option('family')}, or leave out such rows with ${option('where')}`,
  );
}

/** Refuses a target that the family and the link cannot fit. */
export function checkTarget(statistics: TargetStatistics, { family, link }: FamilyAndLink, name: string): void {
  const { rows, spread } = statistics;
  const refusal = (reason: string): RankwiseError => new RankwiseError('input', reason);
  if (rows === 0) throw refusal('every row has weight 0, so there is nothing to fit');
  checkRange(statistics, family, name);
  if (!Number.isFinite(spread.squares)) throw refusal(`${name} has values too large to square; rescale it`);
  const constant = `is ${spread.mean} in all ${rows} rows`;
  if (
    isMulticlass(family) ? spread.squares === 0 : family.targetKind === 'class' && family.range?.includes(spread.mean)
  ) {
    throw refusal(`${name} has only one class: it ${constant} that are fitted, and a fit needs both`);
  }
  if (family.range?.includes(spread.mean)) throw refusal(`${name} ${constant}: there is no rate to fit`);
  if (!isMulticlass(family) && !Number.isFinite(link.link(spread.mean))) {
    const mean = Number(spread.mean.toPrecision(6));
    throw refusal(
      `${name} has the mean ${mean}, which the ${link.name} link cannot give; choose another ${option('link')}`,
    );
  }
}
