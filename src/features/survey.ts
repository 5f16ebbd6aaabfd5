// One pass over the table that gathers, from the fitted rows alone, all that a pipeline is made from.
import type { Communicator } from '../communicator.ts';
import { onEveryRank } from '../data/files/first-fault.ts';
import { addToTotals, EMPTY_TOTALS, tallyCodes } from '../linalg/column-passes.ts';
import { Workspace } from '../linalg/heap.ts';
import { shown } from '../wording.ts';
import { hasClasses, mergeValues, noteValues, type TargetValues } from './classes.ts';
import type { ColumnUses } from './column-uses.ts';
import type { NamedTable } from './named-table.ts';
import type { MissingRule } from './options.ts';
import { type Dropped, mergeDropped, RowFilter, type RowRules } from './row-filter.ts';
import { ScratchColumns } from './scratch-columns.ts';
import { notListed, type Rows, readOffset, readWeights, targetReader } from './target.ts';

/** The fitted cells of a column of numbers, not counting the missing ones. */
export interface NumberTotals {
  count: number;
  sum: number;
  least: number;
  greatest: number;
}

export interface Survey {
  fitted: number;
  heldOut: number;
  dropped: Dropped;
  /** For each feature of numbers, unless rows with a missing cell are dropped. */
  numbers: Map<string, NumberTotals>;
  /** For each feature of labels and the fold column: the fitted rows with no label, then those with each label. */
  labels: Map<string, Float64Array>;
  target: TargetValues;
}

function mergeSurveys(a: Survey, b: Survey): Survey {
  const numbers = [...a.numbers].map(([name, x]): [string, NumberTotals] => {
    const y = b.numbers.get(name) as NumberTotals;
    const range = { least: Math.min(x.least, y.least), greatest: Math.max(x.greatest, y.greatest) };
    return [name, { count: x.count + y.count, sum: x.sum + y.sum, ...range }];
  });
  const labels = [...a.labels].map(([name, counts]): [string, Float64Array] => {
    const others = b.labels.get(name) as Float64Array;
    return [name, counts.map((count, code) => count + others[code])];
  });
  return {
    fitted: a.fitted + b.fitted,
    heldOut: a.heldOut + b.heldOut,
    dropped: mergeDropped(a.dropped, b.dropped),
    numbers: new Map(numbers),
    labels: new Map(labels),
    target: mergeValues(a.target, b.target),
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
    const fault = `the fold column ${shown(uses.foldColumn)} is missing; give each row a fold, or use --folds`;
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

function tallyLabels(counts: BigUint64Array[], columns: string[], { input, block, selection, scratch }: Rows): void {
  for (let index = 0; index < columns.length; index++) {
    scratch.reset();
    tallyCodes(counts[index], scratch.pick(input.codes(block, columns[index]), selection));
  }
}

function sumNumbers(totals: Float64Array[], columns: string[], { input, block, selection, scratch }: Rows): void {
  for (let index = 0; index < columns.length; index++) {
    scratch.reset();
    addToTotals(totals[index], scratch.pick(input.numbers(block, columns[index]), selection));
  }
}

function surveyLocally(input: NamedTable, uses: ColumnUses, rules: RowRules, missing: MissingRule): Survey {
  const filter = new RowFilter(input, rules);
  const found: Survey = {
    fitted: 0,
    heldOut: 0,
    dropped: filter.dropped,
    numbers: new Map(),
    labels: new Map(),
    target: { distinct: [] },
  };
  const { target, weights, offset, foldColumn } = uses;
  const labelled = [...uses.features, foldColumn ?? []].flat().filter((name) => input.levels(name));
  const summed = missing === 'drop' ? [] : uses.features.filter((name) => !input.levels(name));
  const checkLabels = labelChecker(input, uses);
  const space = new Workspace();
  const scratch = new ScratchColumns();
  try {
    const readTarget = target && targetReader(target, input, space);
    const counts = labelled.map((name) => space.allocate(BigUint64Array, (input.levels(name) ?? []).length + 1));
    const totals = space.allocate(Float64Array, 4 * summed.length);
    const totalsOf = summed.map((_, index) => totals.subarray(4 * index, 4 * index + 4));
    for (const each of totalsOf) each.set(EMPTY_TOTALS);

    for (const block of input.blocksOf([
      target?.column,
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
      if (offset) readOffset(offset, rows);
      checkLabels(rows);
      tallyLabels(counts, labelled, rows);
      sumNumbers(totalsOf, summed, rows);
      scratch.reset();
    }

    for (const [index, name] of labelled.entries()) found.labels.set(name, Float64Array.from(counts[index], Number));
    for (const [index, name] of summed.entries()) {
      const [count, sum, least, greatest] = totalsOf[index];
      found.numbers.set(name, { count, sum, least, greatest });
    }
    return found;
  } finally {
    scratch.release();
    space.release();
  }
}

/** Collective: the survey of all ranks' rows. It throws for the first fitted row that cannot be used. */
export async function surveyRows(
  comm: Communicator,
  input: NamedTable,
  uses: ColumnUses,
  rules: RowRules,
  missing: MissingRule,
): Promise<Survey> {
  return comm.allreduce(await onEveryRank(comm, () => surveyLocally(input, uses, rules, missing)), mergeSurveys);
}
