// Learns the two classes of a target from the fitted rows.
import { shown } from '../data/table/cell-text.ts';
import { RankwiseError } from '../errors.ts';
import { countOthers } from '../linalg/column-passes.ts';
import type { NamedTable } from './named-table.ts';
import type { TargetRule } from './pipeline.ts';
import type { Rows } from './target.ts';

/** A value of the target, and where it first is. */
export interface Sighting {
  value: number;
  place: string;
}

export interface TargetValues {
  /** The first three distinct values, at most. */
  distinct: Sighting[];
  /** The first value that is no proportion, looked for only where proportions are allowed. */
  outside?: Sighting;
}

export function noteValues(seen: TargetValues, target: Float64Array, rows: Rows, allowsProportions: boolean): void {
  const sighting = (index: number): Sighting => ({
    value: target[index],
    place: rows.input.locate(rows.block, rows.selection, index),
  });
  while (seen.distinct.length < 3) {
    const [a = Number.NaN, b = Number.NaN] = seen.distinct.map(({ value }) => value);
    if (countOthers(target, a, b) === 0) break;
    seen.distinct.push(sighting(target.findIndex((value) => value !== a && value !== b)));
  }
  const outside = allowsProportions && !seen.outside ? target.findIndex((value) => value < 0 || value > 1) : -1;
  if (outside >= 0) seen.outside = sighting(outside);
}

export function mergeValues(lower: TargetValues, higher: TargetValues): TargetValues {
  const fresh = higher.distinct.filter(({ value }) => lower.distinct.every((known) => known.value !== value));
  return { distinct: [...lower.distinct, ...fresh].slice(0, 3), outside: lower.outside ?? higher.outside };
}

/** The rule with its classes, or an error if the fitted rows do not have just two. */
export function withClasses(rule: TargetRule, seen: TargetValues, input: NamedTable, weighted: boolean): TargetRule {
  const labels = rule.comparison ? undefined : (rule.order ?? input.levels(rule.column));
  const spelt = (value: number): string => (labels ? shown(labels[value]) : String(value));
  const values = seen.distinct.map(({ value }) => value);
  const target = `the target ${shown(rule.name)}`;
  if (values.length < 2) {
    const always = rule.comparison ? (values[0] ? 'true' : 'false') : spelt(values[0]);
    const wayOut = rule.comparison ? 'compare with another value' : 'choose another --target';
    const fault = `${target} has only one class: it is ${always} in every row that is fitted`;
    throw new RankwiseError('input', `${input.name}: ${fault}; ${wayOut}`);
  }
  if (rule.comparison) return rule;
  if (weighted && !labels && !seen.outside && values.some((value) => value > 0 && value < 1)) return rule;
  if (values.length > 2) {
    const { value, place } = (!labels && seen.outside) || seen.distinct[2];
    const fault = `${target} must have two classes, but holds ${values.map(spelt).join(', ')} and perhaps more`;
    const example = labels ? `${rule.column}==${labels[value]}` : `${rule.column}>=${Math.max(...values)}`;
    const other = labels ? '' : ', or fit it as a number (--family gaussian or poisson, --loss squared)';
    throw new RankwiseError('input', `${place}: ${fault}; make it a comparison, such as --target '${example}'${other}`);
  }
  const [low, high] = values.sort((a, b) => a - b);
  return { ...rule, classes: labels ? [labels[low], labels[high]] : [low, high] };
}
