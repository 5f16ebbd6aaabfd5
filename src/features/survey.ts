// One pass over the table that gathers, from the fitted rows alone, all that a pipeline is made from.
import type { Communicator } from '../communicator.ts';
import { onEveryRank } from '../data/files/first-fault.ts';
import { addToTotals, EMPTY_TOTALS } from '../linalg/column-passes.ts';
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

function countLabels(counts: Float64Array, codes: Int32Array, selection: Int32Array | undefined): void {
  if (selection === undefined) for (let row = 0; row < codes.length; row++) counts[codes[row] + 1]++;
  else for (let row = 0; row < selection.length; row++) counts[codes[selection[row]] + 1]++;
}

/** Checks that the labels that the rows must have are there: those of ordinal columns, and folds. */
function labelChecker(input: NamedTable, uses: ColumnUses): (rows: Rows) => void {
  const checks = uses.features.flatMap((column) => {
    const order = uses.ordinal.get(column);
    const levels = input.levels(column) ?? [];
    const refused = new Set(order ? [...levels.keys()].filter((code) => !order.includes(levels[code])) : []);
    return refused.size === 0 ? [] : [{ column, refused, fault: (code: number) => notListed(column, levels[code]) }];
  });
  if (uses.foldColumn !== undefined) {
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
  for (const name of [...uses.features, ...(uses.foldColumn === undefined ? [] : [uses.foldColumn])]) {
    const levels = input.levels(name);
    if (levels) found.labels.set(name, new Float64Array(levels.length + 1));
  }
  const readTarget = uses.target && targetReader(uses.target, input);
  const checkLabels = labelChecker(input, uses);
  const summed = missing === 'drop' ? [] : uses.features.filter((name) => !found.labels.has(name));
  const space = new Workspace();
  const scratch = new ScratchColumns();
  try {
    const totals = summed.map(() => space.copy(Float64Array.from(EMPTY_TOTALS)));
    for (const block of input.table.blocks()) {
      const { fitted: selection, heldOut } = filter.split(block);
      const rows = { input, block, selection, scratch };
      found.fitted += selection?.length ?? block.rows;
      found.heldOut += heldOut.length;
      const target = readTarget?.(rows);
      if (target && hasClasses(uses.target))
        noteValues(found.target, uses.target, target, rows, uses.weights !== undefined);
      if (uses.weights !== undefined) readWeights(uses.weights, rows);
      if (uses.offset) readOffset(uses.offset, rows);
      checkLabels(rows);
      for (const [name, counts] of found.labels) countLabels(counts, input.codes(block, name), selection);
      for (const [index, name] of summed.entries()) {
        scratch.reset();
        addToTotals(totals[index], scratch.pick(input.numbers(block, name), selection));
      }
      scratch.reset();
    }
    for (const [index, [count, sum, least, greatest]] of totals.entries()) {
      found.numbers.set(summed[index], { count, sum, least, greatest });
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
