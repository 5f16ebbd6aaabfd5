// What a fit uses each column for, and what must be read for that. A column here is one of the table's own, or one
// that is computed from them.
import { anyNumberOf } from '../../data/schema/cell-text.ts';
import { RankwiseError } from '../../errors.ts';
import { shown } from '../../wording.ts';
import type { Derivation } from '../formula/derive/derivation.ts';
import { columnsOf } from '../formula/syntax/expression.ts';
import { ColumnNames } from '../formula/syntax/names.ts';
import { parse } from '../formula/syntax/parse.ts';
import type { Term } from '../formula/terms/expand.ts';
import type { OffsetRule, Pipeline, TargetRule } from '../pipeline.ts';
import { type WantedColumns, wantedColumns } from '../table/wanted-columns.ts';

/** A factor that groups the rows and has no terms. */
export interface GroupingUse {
  name: string;
  column: string;
}

export interface FormulaUses {
  text: string;
  /** Whether the formula asks for one. Absorbed factors then stand in for it. */
  intercept: boolean;
  variables: { name: string; columns: string[] }[];
  terms: Term[];
}

export interface ColumnUses {
  features: string[];
  categorical: Set<string>;
  ordinal: Map<string, string[]>;
  target?: TargetRule;
  weights?: string;
  offset?: OffsetRule;
  foldColumn?: string;
  absorbed: GroupingUse[];
  clusters: GroupingUse[];
  formula?: FormulaUses;
  derivations: Derivation[];
  /** The columns of row numbers that would otherwise have been features. */
  skippedIndexes?: string[];
}

/** What a target's column must hold, if that can be told before it is read. */
function kindOfTarget({ comparison, order, classes, kind, failures }: TargetRule): 'label' | 'number' | undefined {
  if (order) return 'label';
  if (classes) return typeof classes[0] === 'string' ? 'label' : 'number';
  if (failures !== undefined) return 'number';
  if (comparison === undefined) return kind === 'class' || kind === 'classes' ? undefined : 'number';
  if (Number.isNaN(anyNumberOf(comparison.value))) return 'label';
  return comparison.operator === '==' || comparison.operator === '!=' ? undefined : 'number';
}

function targetIf(target: TargetRule | undefined, kind: 'label' | 'number'): string | undefined {
  return target && kindOfTarget(target) === kind ? target.column : undefined;
}

/** The columns, with those that are computed replaced by their sources. */
function toRead(columns: (string | undefined)[], derivations: readonly Derivation[]): (string | undefined)[] {
  const computed = new Set<string | undefined>(derivations.flatMap(({ names }) => names));
  return [
    ...columns.filter((name) => !computed.has(name)),
    ...derivations.flatMap(({ parts }) => parts.flatMap(columnsOf)),
  ];
}

export function groupingColumns({
  absorbed = [],
  clusters = [],
}: Partial<Pick<ColumnUses, 'absorbed' | 'clusters'>>): string[] {
  return [...absorbed, ...clusters].map(({ column }) => column);
}

export function columnsToFit(uses: ColumnUses): WantedColumns {
  const { features, target, weights, offset, foldColumn } = uses;
  const numbers = [weights, offset?.column, target?.failures, targetIf(target, 'number')];
  const wanted = wantedColumns(
    toRead([...features, target?.column, ...numbers, foldColumn, ...groupingColumns(uses)], uses.derivations),
    [...uses.categorical, ...uses.ordinal.keys(), foldColumn, targetIf(target, 'label')],
    numbers,
  );
  const clash = wanted.numbers.find((name) => wanted.labels.includes(name));
  if (clash === undefined) return wanted;
  const fault = `column ${shown(clash)} must hold numbers here, so it cannot also be categorical, ordinal or the fold`;
  throw new RankwiseError('usage', fault);
}

/** The columns that a pipeline reads and computes: to predict, or with the target and the weights to score. */
export function columnsToApply(
  pipeline: Pipeline,
  scoring: boolean,
): { wanted: WantedColumns; derivations: Derivation[] } {
  const { features, target, weights, offset, derived = { columns: [], sources: [] } } = pipeline;
  const groupings = groupingColumns(pipeline);
  const scored = scoring ? [target?.column, target?.failures, weights] : [];
  const columns = new Set([...features.map(({ name }) => name), offset?.column, ...groupings, ...scored]);

  const sources = new ColumnNames(
    derived.sources.map(({ name }) => name),
    'the model',
  );
  const derivations = derived.columns
    .filter(({ name }) => columns.has(name))
    .map(({ name, kind, parts }): Derivation => {
      const parsed = parts.map((text) => sources.resolve(parse(text, 'formula')));
      return { names: [name], source: parsed[0].source, parts: parsed.map((each) => each.expression), role: kind };
    });
  const holding = (numbers: boolean): string[] =>
    [...features, ...derived.sources].filter(({ kind }) => (kind === 'number') === numbers).map(({ name }) => name);
  const wanted = wantedColumns(
    toRead([...columns], derivations),
    [...holding(false), ...groupings, targetIf(target, 'label')],
    [...holding(true), offset?.column, ...scored.slice(1), targetIf(target, 'number')],
  );
  return { wanted, derivations };
}

/** The orders of the ordinal columns that a pipeline knows. */
export function ordersOf({ features, target, derived }: Pipeline): Record<string, readonly string[]> {
  return Object.fromEntries([
    ...features.flatMap((rule) => (rule.kind === 'ordinal' ? [[rule.name, rule.levels]] : [])),
    ...(derived?.sources ?? []).flatMap(({ name, order }) => (order ? [[name, order]] : [])),
    ...(target?.order ? [[target.column, target.order]] : []),
  ]);
}
