// One pass over the table that gathers, from the fitted rows alone, all that a pipeline is made from.
import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { addToTotals, countsAsNumbers, EMPTY_TOTALS, tallyCodes } from '../../linalg/columns/column-passes.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import type { MissingRule } from '../options.ts';
import type { NamedTable } from '../table/named-table.ts';
import { ScratchColumns } from '../table/scratch-columns.ts';
import { hasClasses, mergeValues, noteValues, type TargetValues } from './classes.ts';
import { type ColumnUses, groupingColumns } from './column-uses.ts';
import { type Dropped, mergeDropped, RowFilter, type RowRules } from './row-filter.ts';
import { notListed, type Rows, readOffset, readTrials, readWeights, targetReader } from './target.ts';

/** The fitted cells of a column of numbers, not counting the missing ones. */
export interface NumberTotals {
  count: number;
  sum: number;
  min: number;
  max: number;
}

/** What is found of the rows as a whole. */
interface RowCounts {
  fitted: number;
  heldOut: number;
  dropped: Dropped;
  target: TargetValues;
}

export interface ColumnStatistics extends RowCounts {
  /** For each feature of numbers, unless rows with a missing cell are dropped. */
  numbers: Map<string, NumberTotals>;
  /** For each feature of labels, each grouping and the fold column: the fitted rows with no label, then those with each label. */
  labels: Map<string, Float64Array>;
}

/** The statistics as they travel: in two arrays, however wide the table is. */
interface FlatStatistics extends RowCounts {
  /** The four `NumberTotals` of each column of numbers. */
  totals: Float64Array;
  /** The counts of each column of labels, end to end. */
  counts: Float64Array;
}

/** The columns whose statistics are taken. */
interface ColumnsToCount {
  summed: string[];
  labelled: string[];
  /** Where the counts of each labelled one start, and last where they end. */
  starts: number[];
}

const MERGE_TOTAL = [sum, sum, Math.min, Math.max];

function sum(a: number, b: number): number {
  return a + b;
}

function mergeStatistics(a: FlatStatistics, b: FlatStatistics): FlatStatistics {
  return {
    fitted: a.fitted + b.fitted,
    heldOut: a.heldOut + b.heldOut,
    dropped: mergeDropped(a.dropped, b.dropped),
    target: mergeValues(a.target, b.target),
    totals: a.totals.map((total, at) => MERGE_TOTAL[at % 4](total, b.totals[at])),
    counts: a.counts.map((count, at) => count + b.counts[at]),
  };
}

/** Checks that the labels that the rows must have are there: those of ordinal columns, and folds. */
function labelChecker(input: NamedTable, uses: ColumnUses): (rows: Rows) => void {
  const checks = uses.features.flatMap((column) => {
    const order = uses.ordinal.get(column);
    const levels = input.levels(column) ?? [];
    const refused = new Set(order ? [...levels.keys()].filter((code) => !order.includes(levels[code])) : []);
    return refused.size === 0 ? [] : [{ column, refused, fault: (code: number) => notListed(column, levels[code]) }];
  });
  if (uses.foldColumn !== undefined && input.hasMissing(uses.foldColumn)) {
    const fault = `the fold column ${shown(uses.foldColumn)} is missing; give each row a fold, or use ${option('folds')}`;
    checks.push({ column: uses.foldColumn, refused: new Set([-1]), fault: () => fault });
  }
  return ({ block, selection }) => {
    for (let index = 0; checks.length > 0 && index < (selection?.length ?? block.rows); index++) {
      for (const { column, refused, fault } of checks) {
        const code = input.codes(block, column)[selection?.[index] ?? index];
        if (refused.has(code)) throw input.faultAt(block, selection, index, fault(code));
      }
    }
  };
}

function tallyLabels(counts: BigUint64Array[], places: number[], { block, selection, scratch }: Rows): void {
  for (let index = 0; index < places.length; index++) {
    scratch.reset();
    tallyCodes(counts[index], scratch.pick(block.cells[places[index]] as Int32Array, selection));
  }
}

function sumNumbers(totals: Float64Array[], places: number[], { block, selection, scratch }: Rows): void {
  for (let index = 0; index < places.length; index++) {
    scratch.reset();
    addToTotals(totals[index], scratch.pick(block.cells[places[index]] as Float64Array, selection));
  }
}

function localStatistics(
  input: NamedTable,
  uses: ColumnUses,
  rules: RowRules,
  columns: ColumnsToCount,
): FlatStatistics {
  const { summed, labelled, starts } = columns;
  const { target, weights, offset } = uses;
  const filter = new RowFilter(input, rules);
  const found: RowCounts = { fitted: 0, heldOut: 0, dropped: filter.dropped, target: { distinct: [] } };
  const [labelPlaces, numberPlaces] = [labelled, summed].map((names) => names.map((name) => input.placeOf(name)));
  const checkLabels = labelChecker(input, uses);
  const space = new Workspace();
  const scratch = new ScratchColumns();
  try {
    const readTarget = target && targetReader(target, input, space);
    const counts = space.allocate(BigUint64Array, starts[labelled.length]);
    const countsOf = labelled.map((_, index) => counts.subarray(starts[index], starts[index + 1]));
    const totals = space.allocate(Float64Array, 4 * summed.length);
    const totalsOf = summed.map((_, index) => totals.subarray(4 * index, 4 * index + 4));
    for (const each of totalsOf) each.set(EMPTY_TOTALS);

    for (const block of input.blocksOf([
      target?.column,
      target?.failures,
      weights,
      offset?.column,
      ...filter.columns,
      ...labelled,
      ...summed,
    ])) {
      const { fitted: selection, heldOut } = filter.split(block);
      const rows = { input, block, selection, scratch };
      found.fitted += selection?.length ?? block.rows;
      found.heldOut += heldOut.length;
      const values = readTarget?.(rows);
      if (values && hasClasses(target)) noteValues(found.target, target, values, rows, weights !== undefined);
      if (weights !== undefined) readWeights(weights, rows);
      if (target?.failures !== undefined) readTrials(target, rows);
      if (offset) readOffset(offset, rows);
      checkLabels(rows);
      tallyLabels(countsOf, labelPlaces, rows);
      sumNumbers(totalsOf, numberPlaces, rows);
      scratch.reset();
    }

    return { ...found, totals: totals.slice(), counts: countsAsNumbers(counts) };
  } finally {
    filter.release();
    scratch.release();
    space.release();
  }
}

/** Collective: the statistics of all ranks' rows. It throws for the first fitted row that cannot be used. */
export async function gatherStatistics(
  comm: Communicator,
  input: NamedTable,
  uses: ColumnUses,
  rules: RowRules,
  missing: MissingRule,
): Promise<ColumnStatistics> {
  const labelled = [...new Set([...uses.features, uses.foldColumn ?? [], groupingColumns(uses)].flat())].filter(
    (name) => input.levels(name),
  );
  const summed = missing === 'drop' ? [] : uses.features.filter((name) => !input.levels(name));
  const starts = [0];
  for (const name of labelled) starts.push(starts[starts.length - 1] + 1 + (input.levels(name) ?? []).length);

  const local = await onEveryRank(comm, () => localStatistics(input, uses, rules, { summed, labelled, starts }));
  const { totals, counts, ...found } = await comm.allreduce(local, mergeStatistics);
  const statistics: ColumnStatistics = { ...found, numbers: new Map(), labels: new Map() };
  for (let index = 0, at = 0; index < summed.length; index++, at += 4) {
    const range = { min: totals[at + 2], max: totals[at + 3] };
    statistics.numbers.set(summed[index], { count: totals[at], sum: totals[at + 1], ...range });
  }
  for (const [index, name] of labelled.entries())
    statistics.labels.set(name, counts.subarray(starts[index], starts[index + 1]));
  return statistics;
}
