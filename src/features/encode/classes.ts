// Learns the classes of a target from the fitted rows.

import { RankwiseError } from '../../errors.ts';
import { countOthers } from '../../linalg/columns/column-passes.ts';
import { option } from '../../option-names.ts';
import { counted, shown } from '../../wording.ts';
import type { TargetRule } from '../pipeline.ts';
import type { NamedTable } from '../table/named-table.ts';
import type { Rows } from './target.ts';

/** A value of the target, and where it first is. */
export interface FirstSeen {
  value: number;
  place: string;
}

export interface TargetValues {
  /** The distinct values in order of first sight, up to one more than the target may have. */
  distinct: FirstSeen[];
  /** The first value that is no proportion, looked for only where proportions are allowed. */
  outside?: FirstSeen;
}

const MAX_CLASSES = 1000;

export function hasClasses(rule: TargetRule | undefined): rule is TargetRule & { kind: 'class' | 'classes' } {
  return (rule?.kind === 'class' && rule.failures === undefined) || rule?.kind === 'classes';
}

function maxClasses({ kind }: TargetRule): number {
  return kind === 'class' ? 2 : MAX_CLASSES;
}

export function noteValues(
  seen: TargetValues,
  rule: TargetRule,
  target: Float64Array,
  rows: Rows,
  weighted: boolean,
): void {
  const { distinct } = seen;
  const firstSeen = (index: number): FirstSeen => ({
    value: target[index],
    place: rows.input.locate(rows.block, rows.selection, index),
  });
  if (distinct.length < 2 || countOthers(target, distinct[0].value, distinct[1].value) > 0) {
    const known = new Set(distinct.map(({ value }) => value));
    for (let index = 0; index < target.length && known.size <= maxClasses(rule); index++) {
      if (known.has(target[index])) continue;
      known.add(target[index]);
      distinct.push(firstSeen(index));
    }
  }
  const outside = weighted && !seen.outside ? target.findIndex((value) => value < 0 || value > 1) : -1;
  if (outside >= 0) seen.outside = firstSeen(outside);
}

export function mergeValues(lower: TargetValues, higher: TargetValues): TargetValues {
  const known = new Set(lower.distinct.map(({ value }) => value));
  const distinct = [...lower.distinct, ...higher.distinct.filter(({ value }) => !known.has(value))];
  return { distinct: distinct.slice(0, MAX_CLASSES + 1), outside: lower.outside ?? higher.outside };
}

function tooManyClasses(rule: TargetRule, seen: TargetValues, labels: readonly string[] | undefined): RankwiseError {
  const values = seen.distinct.slice(0, 3).map(({ value }) => value);
  const { value, place } = (!labels && seen.outside) || seen.distinct[2];
  const allowed = rule.kind === 'class' ? 'two classes' : `at most ${counted(MAX_CLASSES, 'label')} or whole numbers`;
  const spelt = values.map((each) => (labels ? shown(labels[each]) : each)).join(', ');
  const fault = `the target ${shown(rule.name)} must have ${allowed}, but holds ${spelt} and perhaps more`;
  const example = labels ? `${rule.column}==${labels[value]}` : `${rule.column}>=${Math.max(...values)}`;
  const asNumber = rule.kind === 'class' ? option('family', 'gaussian') : option('loss', 'squared');
  const wayOut = `make it a comparison, such as ${option('target', example)}${labels ? '' : `, or fit it as a number with ${asNumber}`}`;
  return new RankwiseError('input', `${place}: ${fault}; ${wayOut}`);
}

/** The rule with its classes, or an error if the fitted rows have too few or too many. */
export function withClasses(rule: TargetRule, seen: TargetValues, input: NamedTable, weighted: boolean): TargetRule {
  const labels = rule.comparison ? undefined : (rule.order ?? input.levels(rule.column));
  const values = seen.distinct.map(({ value }) => value).sort((a, b) => a - b);
  if (values.length < 2) {
    const only = labels ? shown(labels[values[0]]) : values[0];
    const always = rule.comparison ? values[0] === 1 : only;
    const wayOut = rule.comparison ? 'compare with another value' : `choose another ${option('target')}`;
    const fault = `the target ${shown(rule.name)} has only one class: it is ${always} in every row that is fitted`;
    throw new RankwiseError('input', `${input.name}: ${fault}; ${wayOut}`);
  }
  const hasFractions = !values.every(Number.isInteger);
  const areProportions = rule.kind === 'class' && weighted && hasFractions && !seen.outside;
  if (rule.comparison || areProportions) return rule;
  if (values.length > (hasFractions ? 2 : maxClasses(rule))) throw tooManyClasses(rule, seen, labels);
  return { ...rule, classes: labels ? values.map((code) => labels[code]) : values };
}
