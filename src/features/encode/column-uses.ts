// Which columns a fit uses and for what, from its options and the columns' names alone.
import { anyNumberOf, tidy } from '../../data/schema/cell-text.ts';
import { columnFinder, unknownColumn } from '../../data/schema/column-names.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import type { FeatureOptions } from '../options.ts';
import type { OffsetRule, Operator, Pipeline, TargetRule } from '../pipeline.ts';

export interface ColumnUses {
  features: string[];
  categorical: Set<string>;
  ordinal: Map<string, string[]>;
  target?: TargetRule;
  weights?: string;
  offset?: OffsetRule;
  foldColumn?: string;
}

/** The columns to read, with those of them that must hold labels or numbers. */
export interface WantedColumns {
  columns: string[];
  labels: string[];
  numbers: string[];
  keys?: string[];
}

const COMPARISON = /(>=|<=|==|!=|=|>|<)/g;

function usage(message: string): RankwiseError {
  return new RankwiseError('usage', message);
}

/** Gives a column's name as the files spell it. */
class Names {
  private readonly find: (name: string) => number;

  constructor(
    readonly all: readonly string[],
    private readonly where: string,
  ) {
    this.find = columnFinder(all);
  }

  has(name: string): boolean {
    return this.find(name) >= 0;
  }

  spelling(name: string): string {
    const index = this.find(name);
    if (index < 0) throw unknownColumn(name, this.all, this.where);
    return this.all[index];
  }
}

function parseTarget(text: string, names: Names): Pick<TargetRule, 'name' | 'column' | 'comparison'> {
  const signs = [...text.matchAll(COMPARISON)];
  if (names.has(text) || signs.length === 0) return { name: names.spelling(text), column: names.spelling(text) };
  // Both a column's name and a label may hold such a sign, as in income==>50K.
  const sign = signs.find(({ index }) => names.has(text.slice(0, index))) ?? signs[0];
  const column = names.spelling(text.slice(0, sign.index).trim());
  const value = tidy(text.slice(sign.index + sign[0].length)).replace(/^(["'])(.*)\1$/, '$2');
  if (value === '')
    throw usage(`${option('target')} ${shown(text)} compares with nothing; put a value after ${sign[0]}`);
  const operator = (sign[0] === '=' ? '==' : sign[0]) as Operator;
  return { name: text.trim(), column, comparison: { operator, value } };
}

function targetOf(text: string, options: FeatureOptions, names: Names, ordinal: Map<string, string[]>): TargetRule {
  const parsed = parseTarget(text, names);
  const order = ordinal.get(parsed.column);
  const { operator, value } = parsed.comparison ?? {};
  if (value !== undefined && order && !order.includes(value)) {
    throw usage(
      `${option('target')} compares with ${shown(value)}, which ${option('ordinal')} does not list for ${shown(parsed.column)}`,
    );
  }
  if (value !== undefined && !order && operator !== '==' && operator !== '!=' && Number.isNaN(anyNumberOf(value))) {
    const wayOut = `compare with a number, use == for a label, or give the order of the labels with ${option('ordinal')}`;
    throw usage(`${option('target')} ${shown(text)}: ${shown(value)} is not a number; ${wayOut}`);
  }
  return { ...parsed, kind: options.targetKind ?? 'number', ...(order && { order }) };
}

function offsetOf(text: string, names: Names): OffsetRule {
  const inner = names.has(text) ? undefined : /^\s*log\((.*)\)\s*$/.exec(text)?.[1];
  return { column: names.spelling(inner ?? text), log: inner !== undefined };
}

function ordinalOf(options: FeatureOptions, names: Names): Map<string, string[]> {
  const ordinal = new Map<string, string[]>();
  for (const [name, given] of Object.entries(options.ordinal ?? {})) {
    const levels = given.map(tidy);
    if (levels.length < 2 || levels.includes('') || new Set(levels).size < levels.length) {
      throw usage(
        `${option('ordinal')} needs two or more labels for ${shown(name)}, each once, as in '${name}=low,mid,high'`,
      );
    }
    ordinal.set(names.spelling(name), levels);
  }
  return ordinal;
}

export function columnUsesOf(options: FeatureOptions, columnNames: readonly string[], where: string): ColumnUses {
  const names = new Names(columnNames, where);
  const spelt = (list: readonly string[] = []): Set<string> => new Set(list.map((name) => names.spelling(name)));
  const ordinal = ordinalOf(options, names);
  const target = options.target === undefined ? undefined : targetOf(options.target, options, names, ordinal);
  const weights = options.weights === undefined ? undefined : names.spelling(options.weights);
  const offset = options.offset === undefined ? undefined : offsetOf(options.offset, names);
  const foldColumn = options.foldColumn === undefined ? undefined : names.spelling(options.foldColumn);
  const categorical = spelt(options.categorical);

  const leftOut = spelt(options.drop);
  const others = [target?.column, weights, offset?.column, foldColumn];
  const chosen = options.features ? [...spelt(options.features)] : names.all.filter((name) => !others.includes(name));
  const features = chosen.filter((name) => !leftOut.has(name) && name !== foldColumn);
  if (target && features.includes(target.column)) {
    throw usage(
      `column ${shown(target.column)} is the target, so it cannot be a feature; take it out of ${option('features')}`,
    );
  }
  const twice = [...ordinal.keys()].find((name) => categorical.has(name));
  if (twice !== undefined)
    throw usage(`column ${shown(twice)} is in both ${option('categorical')} and ${option('ordinal')}; choose one`);

  const uses = { features, categorical, ordinal, target, weights, offset, foldColumn };
  const { labels, numbers } = columnsToFit({ ...uses, features: [] });
  const clash = numbers.find((name) => labels.includes(name));
  if (clash !== undefined) {
    throw usage(`column ${shown(clash)} must hold numbers here, so it cannot also be categorical, ordinal or the fold`);
  }
  return uses;
}

function wanted(
  columns: (string | undefined)[],
  labels: (string | undefined)[],
  numbers: (string | undefined)[],
): WantedColumns {
  const used = new Set(columns.filter((name) => name !== undefined));
  const among = (names: (string | undefined)[]): string[] =>
    [...new Set(names)].filter((name): name is string => used.has(name as string));
  return { columns: [...used], labels: among(labels), numbers: among(numbers) };
}

/** What a target's column must hold, if that can be told before it is read. */
function kindOfTarget({ comparison, order, classes, kind }: TargetRule): 'label' | 'number' | undefined {
  if (order) return 'label';
  if (classes) return typeof classes[0] === 'string' ? 'label' : 'number';
  if (comparison === undefined) return kind === 'class' || kind === 'classes' ? undefined : 'number';
  if (Number.isNaN(anyNumberOf(comparison.value))) return 'label';
  return comparison.operator === '==' || comparison.operator === '!=' ? undefined : 'number';
}

function targetIf(target: TargetRule | undefined, kind: 'label' | 'number'): string | undefined {
  return target && kindOfTarget(target) === kind ? target.column : undefined;
}

export function columnsToFit(uses: ColumnUses): WantedColumns {
  const { features, target, weights, offset, foldColumn } = uses;
  return wanted(
    [...features, target?.column, weights, offset?.column, foldColumn],
    [...uses.categorical, ...uses.ordinal.keys(), foldColumn, targetIf(target, 'label')],
    [weights, offset?.column, targetIf(target, 'number')],
  );
}

/** The columns that a pipeline reads: to predict, or with the target and the weights to score. */
export function columnsToApply({ features, target, weights, offset }: Pipeline, scoring: boolean): WantedColumns {
  const names = (isNumber: boolean): string[] =>
    features.filter(({ kind }) => (kind === 'number') === isNumber).map(({ name }) => name);
  return wanted(
    [...features.map(({ name }) => name), offset?.column, ...(scoring ? [target?.column, weights] : [])],
    [...names(false), targetIf(target, 'label')],
    [...names(true), offset?.column, scoring ? weights : undefined, targetIf(target, 'number')],
  );
}
