// The target, the weights and the offset: what each row must have, and how it becomes a number.
import { anyNumberOf } from '../../data/schema/cell-text.ts';
import type { TableBlock } from '../../data/table/table.ts';
import {
  compareCells,
  countMissing,
  countOthers,
  firstBelow,
  type Outcomes,
} from '../../linalg/columns/column-passes.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import { option } from '../../option-names.ts';
import { printable, shown } from '../../wording.ts';
import type { DesignBlock } from '../design.ts';
import { binary, choose, unary } from '../formula/evaluate/operations.ts';
import { nameText } from '../formula/syntax/deparse.ts';
import type { OffsetRule, Operator, TargetRule } from '../pipeline.ts';
import type { NamedTable } from '../table/named-table.ts';
import type { ScratchColumns, Selection } from '../table/scratch-columns.ts';
import { matchLevels } from './match-levels.ts';

const OUTCOMES: Record<Operator, Outcomes> = {
  '<': [1, 0, 0],
  '<=': [1, 1, 0],
  '==': [0, 1, 0],
  '!=': [1, 0, 1],
  '>=': [0, 1, 1],
  '>': [0, 0, 1],
};

/** Some rows of a block, with room to work on them. */
export interface Rows {
  input: NamedTable;
  block: TableBlock;
  selection: Selection;
  scratch: ScratchColumns;
}

export function notListed(column: string, label: string): string {
  const wayOut = `add it to that list, or to ${option('na')} if it stands for a missing value`;
  return `column ${shown(column)} holds ${shown(label)}, which ${option('ordinal')} does not list; ${wayOut}`;
}

/** Each label's value as a target: NaN if it has none, and its code while the classes are yet to be learnt. */
function valuesOfLabels({ comparison, order, classes }: TargetRule, labels: readonly string[]): number[] {
  const known = (classes as string[] | undefined) ?? order;
  const places =
    known && Array.from(matchLevels(labels, known, true).subarray(1), (place) => (place < 0 ? Number.NaN : place));
  if (comparison === undefined) return places ?? [...labels.keys()];
  const { operator, value } = comparison;
  if (order && places)
    return places.map((place) => OUTCOMES[operator][1 + Math.sign(place - order.indexOf(value))] ?? Number.NaN);
  const isValue = matchLevels(labels, [value], true);
  return labels.map(
    (label, code) => OUTCOMES[operator][Number(isValue[1 + code] === 0 || anyNumberOf(label) === anyNumberOf(value))],
  );
}

function notAClass({ column, classes = [0, 1] }: TargetRule, value: string | number): string {
  const [given, first, second] = [value, classes[0], classes[1]].map((each) => shown(String(each)));
  const more = classes.length > 2 ? `, and ${classes.length - 2} more` : '';
  const wayOut = `correct it, or name the class of interest, as in ${option('target', `${column}==${classes[1]}`)}`;
  return `the target ${shown(column)} is ${given}, but the fitted rows' classes are ${first} and ${second}${more}; ${wayOut}`;
}

/** Reads the target of rows that have one. It throws for a value that the rule does not allow. */
export function targetReader(rule: TargetRule, table: NamedTable, space: Workspace): (rows: Rows) => Float64Array {
  const levels = table.levels(rule.column);
  if (levels === undefined) return (rows) => numericTarget(rule, rows);
  const values = space.copy(Float64Array.from([0, ...valuesOfLabels(rule, levels)]));
  return ({ input, block, selection, scratch }) => {
    const codes = input.codes(block, rule.column);
    const target = scratch.lookUp(codes, selection, values);
    if (countMissing(target) === 0) return target;
    const index = target.findIndex(Number.isNaN);
    const label = levels[codes[selection?.[index] ?? index]];
    const fault = rule.order?.includes(label) === false ? notListed(rule.column, label) : notAClass(rule, label);
    throw input.faultAt(block, selection, index, fault);
  };
}

function numericTarget(rule: TargetRule, { input, block, selection, scratch }: Rows): Float64Array {
  const cells = scratch.pick(input.numbers(block, rule.column), selection);
  const compared = (operator: Operator, value: number, values = cells): Float64Array => {
    const target = scratch.take(Float64Array, cells.length);
    compareCells(target, values, value, OUTCOMES[operator]);
    return target;
  };
  if (rule.comparison) {
    const [operator, value] = [rule.comparison.operator, anyNumberOf(rule.comparison.value)];
    if (!input.isSingle(rule.column)) return compared(operator, value);
    return compared(operator, Math.fround(value), unary(scratch, 'single', cells));
  }
  if (rule.classes) {
    const classes = rule.classes as number[];
    const [first, second] = classes;
    if (countOthers(cells, first, second) === 0) return first === 0 && second === 1 ? cells : compared('==', second);
    const places = new Map(classes.map((value, place) => [value, place]));
    const target = scratch.take(Float64Array, cells.length);
    for (let row = 0; row < cells.length; row++) {
      const place = places.get(cells[row]);
      if (place === undefined) throw input.faultAt(block, selection, row, notAClass(rule, cells[row]));
      target[row] = place;
    }
    return target;
  }
  const negative = rule.kind === 'count' ? firstBelow(cells, 0) : -1;
  if (negative < 0) return cells;
  const fault = `the target ${shown(rule.column)} is ${cells[negative]}, but a count cannot be negative`;
  throw input.faultAt(
    block,
    selection,
    negative,
    `${fault}; use ${option('family', 'gaussian')}, or ${option('na')} if it marks a missing value`,
  );
}

/** For cbind(successes, failures): the proportion, and the weights times the trials. A row of no trials has 0 of both. */
export function readTrials(
  { column, failures = column }: TargetRule,
  { input, block, selection, scratch }: Rows,
  weights?: Float64Array,
): Pick<DesignBlock, 'target' | 'weights' | 'trials'> {
  const [successes, others] = [column, failures].map((name) => {
    const counts = scratch.pick(input.numbers(block, name), selection);
    const negative = firstBelow(counts, 0);
    if (negative < 0) return counts;
    const fault = `${shown(name)} is ${counts[negative]}, but cbind() takes the counts of successes and of failures`;
    throw input.faultAt(block, selection, negative, `${fault}, and neither can be negative`);
  });
  const trials = binary(scratch, '+', successes, others);
  const target = choose(scratch, trials, binary(scratch, '/', successes, trials), trials);
  return { target, trials, weights: weights ? binary(scratch, '*', weights, trials) : trials };
}

export function readWeights(column: string, { input, block, selection, scratch }: Rows): Float64Array {
  const weights = scratch.pick(input.numbers(block, column), selection);
  const negative = firstBelow(weights, 0);
  if (negative < 0) return weights;
  const fault = `the weight ${shown(column)} is ${weights[negative]}, but cannot be negative`;
  throw input.faultAt(
    block,
    selection,
    negative,
    `${fault}; correct it, or use ${option('na')} if it marks a missing value`,
  );
}

export function readOffset({ column, log }: OffsetRule, { input, block, selection, scratch }: Rows): Float64Array {
  const cells = scratch.pick(input.numbers(block, column), selection);
  if (!log) return cells;
  const unfit = firstBelow(cells, Number.MIN_VALUE);
  if (unfit >= 0) {
    const fault = `the offset log(${printable(column)}) is the logarithm of ${shown(column)}, which is ${cells[unfit]}`;
    throw input.faultAt(
      block,
      selection,
      unfit,
      `${fault}; keep the rows where it is above 0 with ${option('where', `${nameText(column)} > 0`)}`,
    );
  }
  return unary(scratch, 'log', cells);
}
